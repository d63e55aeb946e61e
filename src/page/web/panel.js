// One pair of axes in the page: its legend, its plot, and what the pointer and the keys do to it.

/** @import { Axis, Panel, Series } from "./data.js" */
/** @import { Data, PlotlyHTMLElement } from "plotly.js" */

import { button, element, press } from "./dom.js";
import { backdrop, colourOf, DARK, layoutOf, margins, traces } from "./figure.js";
import { Readout } from "./readout.js";
import { Scale } from "./scale.js";

const KEYS = "The arrows pan, plus and minus zoom, and 0 shows all.";

/**
 * @param {Axis} a
 * @param {Axis} b
 * @returns {boolean}
 */
export function areAlike(a, b) {
  return a.label === b.label && a.unit === b.unit && a.isLogarithmic === b.isLogarithmic;
}

export class PanelView {
  /**
   * @param {Panel} panel
   * @param {(view: PanelView) => void} onMove Called after a zoom or a pan.
   */
  constructor(panel, onMove = () => {}) {
    this.panel = panel;
    this.onMove = onMove;
    this.scales = [new Scale(panel.x), new Scale(panel.y)];
    /** @type {string[]} The names of the series, in the order of their colours. */
    this.names = [];
    /** @type {Set<string>} */
    this.hidden = new Set();
    /** @type {"zoom" | "pan" | false} What a drag does. */
    this.drag = false;
    /** @type {Data[]} */
    this.behind = [];
    this.size = { width: 0, height: 0 };
    this.isListening = false;
    this.readout = new Readout(this);
    this.legend = element("div", { class: "legend", role: "group", "aria-label": "Traces to show" });
    this.plot = element("div", { class: "plot" });
    this.stage = element("div", { class: "stage", tabindex: "0", role: "group" }, this.plot, this.readout.frame);
    this.root = element("div", { class: "panel" }, this.legend, this.stage, this.readout.table);
    this.listen();
  }

  /** @returns {void} */
  listen() {
    const { stage, readout } = this;
    stage.addEventListener("pointermove", (event) => readout.point(event));
    stage.addEventListener("pointerleave", (event) => event.pointerType === "touch" || readout.point(null));
    stage.addEventListener("blur", () => readout.point(null));
    // Plotly covers the page during a press, so a click is detected from the press and the release.
    stage.addEventListener("pointerdown", (down) => {
      stage.focus({ preventScroll: true });
      readout.point(down);
      const release = (/** @type {PointerEvent} */ up) => {
        if (Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) < 4) readout.moveCursorTo(up);
      };
      window.addEventListener("pointerup", release, { once: true });
    });
    // A plain wheel scrolls the page. A pinch on a touchpad comes as a wheel with Ctrl.
    stage.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoom(Math.exp(Math.max(-50, Math.min(50, event.deltaY)) / 100), readout.positions(event));
    });
    stage.addEventListener("keydown", (event) => this.key(event));
    new ResizeObserver(() => {
      if (stage.clientWidth !== this.size.width || stage.clientHeight !== this.size.height) this.draw();
    }).observe(stage);
    DARK.addEventListener("change", () => this.show(this.panel, this.names));
  }

  /**
   * @param {KeyboardEvent} event
   * @returns {void}
   */
  key(event) {
    const pan = (/** @type {number} */ axis, /** @type {number} */ part) => () => {
      this.scales[axis].move(part, 1 + part);
      this.moved();
    };
    const act = {
      ArrowLeft: pan(0, -0.1),
      ArrowRight: pan(0, 0.1),
      ArrowDown: pan(1, -0.1),
      ArrowUp: pan(1, 0.1),
      "+": () => this.zoom(0.5),
      "=": () => this.zoom(0.5),
      "-": () => this.zoom(2),
      0: () => this.reset(),
    }[event.key];
    if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    act();
  }

  /**
   * @param {number} factor Below 1 to zoom in.
   * @param {number[]} still The x and y positions that stay fixed: by default cursor A, or else the middle.
   * @returns {void}
   */
  zoom(factor, still = this.readout.handles[0].hidden ? [0.5, 0.5] : this.readout.placed(0)) {
    this.scales[0].zoom(factor, still[0]);
    if (this.readout.isPlane()) this.scales[1].zoom(factor, still[1]);
    this.moved();
  }

  /** @returns {void} */
  reset() {
    this.scales = [new Scale(this.panel.x), new Scale(this.panel.y)];
    this.moved();
  }

  /** @returns {void} */
  moved() {
    this.readout.point(null);
    this.draw();
    this.onMove(this);
  }

  /** @returns {Series[]} */
  shown() {
    return this.panel.series.filter((series) => !this.hidden.has(series.name));
  }

  /**
   * @param {Series} series
   * @returns {HTMLElement}
   */
  swatch(series) {
    const made = element("i", { class: `swatch ${series.isPinned ? "pinned" : series.hasLine ? "" : "dot"}` });
    made.style.color = colourOf(series.name, this.names);
    return made;
  }

  /**
   * Shows a new panel. A zoom is kept on each axis that still shows the same quantity.
   * @param {Panel} panel
   * @param {string[]} names
   * @returns {void}
   */
  show(panel, names) {
    [this.panel, this.names, this.behind] = [panel, names, backdrop(panel)];
    this.scales = [panel.x, panel.y].map((axis, k) => {
      const old = this.scales[k];
      return old.isZoomed && areAlike(old.axis, axis) ? Object.assign(old, { axis }) : new Scale(axis);
    });
    const toggles = [...new Map(panel.series.map((series) => [series.name, series]))].map(([name, series]) => {
      const toggle = button(name, () => {
        if (!this.hidden.delete(name)) this.hidden.add(name);
        press(toggle, !this.hidden.has(name));
        this.draw();
      });
      toggle.prepend(this.swatch(series));
      press(toggle, !this.hidden.has(name));
      return toggle;
    });
    this.legend.replaceChildren(...toggles);
    this.stage.setAttribute("aria-label", `${panel.y.label} against ${panel.x.label}. ${KEYS}`);
    this.draw();
  }

  /** @returns {void} */
  draw() {
    this.size = { width: this.stage.clientWidth, height: this.stage.clientHeight };
    if (this.size.width === 0) return;
    const { t, r, b, l } = margins(this.panel, this.scales[1]);
    this.readout.frame.style.inset = `${t}px ${r}px ${b}px ${l}px`;
    const data = [...this.behind, ...traces(this.shown(), this.names, this.scales[0], this.size.width)];
    const layout = { ...layoutOf(this.panel, this.scales, this.size), dragmode: this.drag };
    Plotly.react(this.plot, data, layout, { displayModeBar: false, doubleClick: false, showTips: false });
    this.readout.draw();
    if (this.isListening) return;
    this.isListening = true;
    const plot = /** @type {PlotlyHTMLElement} */ (/** @type {HTMLElement} */ (this.plot));
    plot.on("plotly_doubleclick", () => this.reset());
    plot.on("plotly_relayout", () => {
      [plot.layout.xaxis, plot.layout.yaxis].forEach(({ range = [] }, k) => {
        if (range.some((end, side) => end !== this.scales[k].ends[side])) this.scales[k].show(range);
      });
      this.moved();
    });
  }
}
