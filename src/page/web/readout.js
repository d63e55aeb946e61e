// A plot's readouts: the values under the pointer, and the values at two cursors with their difference.

/** @import { Panel, Series } from "./data.js" */
/** @import { Scale } from "./scale.js" */

import { element } from "./dom.js";
import { nearest, valueAt } from "./trace.js";
import { quantity } from "./units.js";

/** More lines in the tooltip would cover the plot. The traces closest to the pointer are the ones listed. */
const MAX_IN_TIP = 6;

/** @typedef {{ panel: Panel, scales: Scale[], shown(): Series[], swatch(series: Series): HTMLElement }} Host */
/** @typedef {{ name: (Node | string)[], unit: string, value: number, digits: number }} Reading */

/**
 * @param {number} position
 * @returns {boolean}
 */
function isInView(position) {
  return position >= -1e-9 && position <= 1 + 1e-9;
}

export class Readout {
  /** @param {Host} host */
  constructor(host) {
    this.host = host;
    /** @type {number[][]} The x and y of each cursor. There are two, or none. */
    this.cursors = [];
    this.hair = element("div", { class: "hair", hidden: "" });
    this.tip = element("div", { class: "tip", hidden: "" });
    this.handles = ["A", "B"].map((name, index) => this.handle(name, index));
    /** An overlay that exactly covers the plotting area. */
    this.frame = element("div", { class: "frame" }, this.hair, ...this.handles, this.tip);
    this.table = element("div", { class: "cursors", hidden: "" });
  }

  /** @returns {boolean} Whether a cursor has a y as well as an x, as on an eye diagram or a heat map. */
  isPlane() {
    return Boolean(this.host.panel.density || this.host.panel.field);
  }

  /**
   * @param {MouseEvent} event
   * @returns {number[]} From 0 to 1 within the frame, across and upwards.
   */
  positions(event) {
    const box = this.frame.getBoundingClientRect();
    return [(event.clientX - box.left) / box.width, (box.bottom - event.clientY) / box.height];
  }

  /**
   * @param {number[]} place
   * @returns {Reading[]} The coordinates first, and then the values there.
   */
  readings([x, y]) {
    const { panel, scales } = this.host;
    const own = (this.isPlane() ? [x, y] : [x]).map((value, k) => {
      return { name: [scales[k].axis.label], unit: scales[k].axis.unit, value, digits: scales[k].digits() };
    });
    if (panel.field) {
      const { xs, ys, values, z } = panel.field;
      own.push({
        name: [z.label],
        unit: z.unit,
        value: values[nearest(ys, y) * xs.length + nearest(xs, x)],
        digits: 3,
      });
    }
    const traces = this.host.shown().filter((series) => series.isRising || !this.isPlane());
    const ofTraces = traces.map((series) => {
      const [name, value] = [[this.host.swatch(series), series.name], valueAt(series, x, scales)];
      return { name, unit: panel.y.unit, value, digits: scales[1].digits() };
    });
    return [...own, ...ofTraces];
  }

  /**
   * @param {MouseEvent | null} event
   * @returns {void}
   */
  point(event) {
    const at = event ? this.positions(event) : [-1, -1];
    this.tip.hidden = this.hair.hidden = !at.every(isInView);
    if (this.tip.hidden) return;
    const { scales } = this.host;
    const [first, ...others] = this.readings(at.map((position, k) => scales[k].value(position)));
    const known = others.filter((reading) => !Number.isNaN(reading.value));
    const distance = (/** @type {Reading} */ reading) => Math.abs(scales[1].position(reading.value) - at[1]);
    if (known.length > MAX_IN_TIP) known.sort((a, b) => distance(a) - distance(b));
    const line = (/** @type {Reading} */ { name, unit, value, digits }) =>
      element("div", {}, element("span", {}, ...name), element("b", {}, quantity(value, unit, digits)));
    this.tip.replaceChildren(...[first, ...known.slice(0, MAX_IN_TIP)].map(line));
    this.hair.style.left = `${100 * at[0]}%`;
    const [width, own] = [this.frame.clientWidth, this.tip.offsetWidth];
    const left = at[0] * width + 14 + own > width ? at[0] * width - 14 - own : at[0] * width + 14;
    this.tip.style.left = `${Math.max(-60, left)}px`;
    this.tip.style.top = `${100 * (1 - at[1])}%`;
    this.tip.style.translate = at[1] > 0.5 ? "0 10px" : "0 calc(-100% - 10px)";
  }

  /**
   * @param {string} name
   * @param {number} index
   * @returns {HTMLElement}
   */
  handle(name, index) {
    const grip = element("span", { role: "slider", tabindex: "0", "aria-label": `Cursor ${name}` }, name);
    const handle = element("div", { class: "cursor", hidden: "" }, element("i"), element("u"), grip);
    handle.addEventListener("pointerdown", (event) => {
      event.stopPropagation();
      handle.setPointerCapture(event.pointerId);
    });
    handle.addEventListener("pointermove", (event) => {
      if (handle.hasPointerCapture(event.pointerId)) this.put(index, this.positions(event));
    });
    grip.addEventListener("keydown", (event) => {
      const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] }[event.key];
      if (!way) return;
      event.preventDefault();
      event.stopPropagation();
      const step = event.shiftKey ? 0.04 : 0.002;
      this.put(
        index,
        this.placed(index).map((position, k) => position + step * way[k]),
      );
    });
    return handle;
  }

  /**
   * @param {number} index
   * @returns {number[]}
   */
  placed(index) {
    return this.cursors[index].map((value, k) => this.host.scales[k].position(value));
  }

  /**
   * @param {number} index
   * @param {number[]} positions
   * @returns {void}
   */
  put(index, positions) {
    this.cursors[index] = positions.map((at, k) => this.host.scales[k].value(Math.min(1, Math.max(0, at))));
    this.draw();
  }

  /**
   * Moves a cursor to a click: one that is out of view, or else the nearer one.
   * @param {MouseEvent} event
   * @returns {void}
   */
  moveCursorTo(event) {
    const at = this.positions(event);
    if (this.cursors.length === 0 || !at.every(isInView)) return;
    const [a, b] = [0, 1].map((index) => {
      const [x, y] = this.placed(index);
      return this.handles[index].hidden ? -1 : Math.hypot(x - at[0], this.isPlane() ? y - at[1] : 0);
    });
    this.put(a <= b ? 0 : 1, at);
  }

  /**
   * @param {boolean} areShown
   * @returns {void}
   */
  showCursors(areShown) {
    this.cursors = (areShown ? [1 / 3, 2 / 3] : []).map((at) => this.host.scales.map((scale) => scale.value(at)));
    this.draw();
  }

  /** @returns {void} */
  draw() {
    this.table.hidden = this.cursors.length === 0;
    this.frame.classList.toggle("plane", this.isPlane());
    for (const handle of this.handles) handle.hidden = this.table.hidden;
    if (this.table.hidden) return;
    const [a, b] = this.cursors.map((place) => this.readings(place));
    this.handles.forEach((handle, index) => {
      const [[x, y], { value, unit, digits }] = [this.placed(index), [a, b][index][0]];
      handle.hidden = !isInView(x) || (this.isPlane() && !isInView(y));
      handle.style.setProperty("--x", `${100 * x}%`);
      handle.style.setProperty("--y", `${100 * (1 - y)}%`);
      handle.lastElementChild?.setAttribute("aria-valuenow", (100 * x).toFixed(1));
      handle.lastElementChild?.setAttribute("aria-valuetext", quantity(value, unit, digits));
    });
    const rows = a.map(({ name, unit, value, digits }, k) => {
      const both = [value, b[k].value].map((own) => quantity(own, unit, digits));
      const cells = [...both, quantity(b[k].value - value, unit)].map((text) => element("td", {}, text));
      return element("tr", {}, element("th", { scope: "row" }, ...name), ...cells);
    });
    const headings = ["", "A", "B", "B − A"].map((text) => element("th", { scope: "col" }, text));
    this.table.replaceChildren(element("table", {}, element("tr", {}, ...headings), ...rows));
  }
}
