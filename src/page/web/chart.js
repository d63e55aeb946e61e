// One chart in the page: its toolbar, its panels, and the note on how the result was decimated.

/** @import { Chart, Panel } from "./data.js" */

import { button, element, press } from "./dom.js";
import { areAlike, PanelView } from "./panel.js";
import { Player } from "./player.js";
import { counted, quantity } from "./units.js";

/**
 * @param {Panel[]} panels
 * @returns {string[]} The names of the series, without repeats.
 */
function namesOf(panels) {
  return [...new Set(panels.flatMap((panel) => panel.series.map((series) => series.name)))];
}

/**
 * @param {Panel[]} panels
 * @returns {string} A note on what the panels leave out, or an empty string if they hold the whole result.
 */
function whatIsLeftOut(panels) {
  const field = panels[0]?.field;
  if (field) {
    const fewer = field.xs.length < field.rows ? `fewer samples than the run's ${counted(field.rows)} rows: ` : "";
    const spikes = "A spike between two of them is drawn at the nearer one.";
    return `This plot holds ${fewer}${counted(field.xs.length)} time points. ${spikes}`;
  }
  const all = panels.flatMap(({ series, x }) =>
    series.flatMap((own) => (own.isPinned ? [] : { ...own, unit: x.unit })),
  );
  if (!all.some((own) => own.xs.length < own.rows || own.grain > 0 || own.error > 1e-3)) return "";
  const [points, rows] = all.reduce(([a, b], own) => [a + own.xs.length, b + own.rows], [0, 0]);
  const count = points < rows ? `: ${counted(points)} points for ${counted(rows)}` : "";
  const { grain, unit } = all.reduce((a, b) => (b.grain > a.grain ? b : a));
  const error = quantity(100 * Math.max(...all.map((own) => own.error)), "");
  const kept = grain
    ? `It keeps the lowest and the highest value of every ${quantity(grain, unit, 2)}, and a closer zoom shows no more.`
    : `It keeps every peak, and stays within ${error}% of each trace's swing at any zoom.`;
  return `This plot holds fewer samples than the run${count}. ${kept}`;
}

export class ChartView {
  /** @param {string} heading */
  constructor(heading) {
    /** @type {PanelView[]} */
    this.views = [];
    /** @type {Player | null} */
    this.player = null;
    /** @type {"zoom" | "pan" | false} A finger scrolls the page unless one of the two is chosen. */
    const plain = matchMedia("(pointer: coarse)").matches ? false : "zoom";
    /** @type {"zoom" | "pan" | false} */
    this.drag = plain;
    this.hasCursors = false;
    this.toggles = {
      zoom: button("Zoom", () => this.choose(this.drag === "zoom" ? plain : "zoom", this.hasCursors)),
      pan: button("Pan", () => this.choose(this.drag === "pan" ? plain : "pan", this.hasCursors)),
      cursors: button("Cursors", () => this.choose(this.drag, !this.hasCursors)),
    };
    const closer = button("+", () => this.zoom(0.5), "Zoom in");
    const further = button("−", () => this.zoom(2), "Zoom out");
    this.all = button("Show all", () => this.reset());
    this.tools = element("div", { class: "tools" }, ...Object.values(this.toggles), closer, further, this.all);
    this.grid = element("div", { class: "panels" });
    this.leftOut = element("p", { class: "left-out" });
    const header = element("header", {}, ...(heading ? [element("h2", {}, heading)] : []), this.tools);
    this.root = element("section", { class: "card" }, header, this.grid, this.leftOut);
    this.choose(this.drag, false);
  }

  /** @returns {PanelView[]} */
  allViews() {
    return this.player ? [this.player.view, ...this.views] : this.views;
  }

  /**
   * @param {"zoom" | "pan" | false} drag
   * @param {boolean} hasCursors
   * @returns {void}
   */
  choose(drag, hasCursors) {
    [this.drag, this.hasCursors] = [drag, hasCursors];
    press(this.toggles.zoom, drag === "zoom");
    press(this.toggles.pan, drag === "pan");
    press(this.toggles.cursors, hasCursors);
    for (const view of this.allViews()) {
      if (hasCursors !== view.readout.cursors.length > 0) view.readout.showCursors(hasCursors);
      if (view.drag !== drag) Object.assign(view, { drag }).draw();
    }
  }

  /**
   * @param {number} factor
   * @returns {void}
   */
  zoom(factor) {
    const leaders = this.views.filter((view) => view === this.views.find((own) => areAlike(own.panel.x, view.panel.x)));
    for (const view of leaders) view.zoom(factor);
  }

  /** @returns {void} */
  reset() {
    for (const view of this.allViews()) view.reset();
  }

  /**
   * Panels with the same x axis zoom and pan together.
   * @param {PanelView} moved
   * @returns {void}
   */
  follow(moved) {
    for (const view of this.views.filter((own) => own !== moved && areAlike(own.panel.x, moved.panel.x))) {
      Object.assign(view.scales[0], { ends: moved.scales[0].ends, isZoomed: moved.scales[0].isZoomed });
      view.draw();
    }
    this.markView();
  }

  /**
   * Highlights "Show all" while a view is zoomed, since a zoom persists across results and may hide a new one.
   * @returns {void}
   */
  markView() {
    this.player?.mark();
    this.all.classList.toggle(
      "due",
      this.views.some((view) => view.scales.some((scale) => scale.isZoomed)),
    );
  }

  /**
   * @param {Chart} chart
   * @returns {void}
   */
  show({ panels, columns }) {
    const field = panels[0]?.field;
    if (panels.length !== this.views.length) {
      for (const view of this.allViews()) Plotly.purge(view.plot);
      this.views = panels.map((panel) => new PanelView(panel, (moved) => this.follow(moved)));
      this.player = field ? new Player(this.views[0], field) : null;
      for (const view of this.allViews()) view.drag = this.drag;
      this.grid.replaceChildren(...this.allViews().map((view) => view.root));
    }
    this.grid.classList.toggle("side-by-side", columns > 1 && panels.length > 1);
    this.grid.classList.toggle("several", this.allViews().length > columns);
    // A name keeps its colour from panel to panel, if the palette has enough colours.
    const all = namesOf(panels);
    for (const [k, panel] of panels.entries()) this.views[k].show(panel, all.length <= 10 ? all : namesOf([panel]));
    if (field) this.player?.show(field);
    this.markView();
    this.leftOut.textContent = whatIsLeftOut(panels);
    this.choose(this.drag, this.hasCursors);
  }
}
