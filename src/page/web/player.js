// Animates a heat map: shows the voltage along the line at one instant, with a play button and a time slider.

/** @import { Field, Panel } from "./data.js" */

import { ordered } from "./data.js";
import { button, element } from "./dom.js";
import { PanelView } from "./panel.js";
import { quantity } from "./units.js";

/** The time that the whole record takes to play, in milliseconds. */
const PLAYING_TIME = 8000;

/**
 * @param {Panel} panel
 * @param {Field} field
 * @param {number} frame
 * @returns {Panel}
 */
function moment(panel, { xs, ys, values, z }, frame) {
  const along = ys.map((_, row) => values[row * xs.length + frame]);
  const series = { name: z.label, hasLine: true, hasDots: false, xs: ys, ys: along, rows: 0, error: 0, grain: 0 };
  return { x: panel.y, y: z, series: [ordered(series)], marks: [], density: null, field: null };
}

/**
 * @param {Field} field
 * @returns {number} The frame at which the first wave passes the middle of the line.
 */
function halfway({ xs, ys, values }) {
  const row = values.subarray((ys.length >> 1) * xs.length).subarray(0, xs.length);
  const moves = row.map((value) => Math.abs(value - row[0]));
  const most = Math.max(...moves);
  return moves.findIndex((move) => move >= most / 2);
}

export class Player {
  /**
   * @param {PanelView} map The heat map, on which a line marks the instant that is shown.
   * @param {Field} field
   */
  constructor(map, field) {
    this.map = map;
    this.field = field;
    this.view = new PanelView(moment(map.panel, field, 0));
    /** The request id of the next animation frame, or 0 while paused. */
    this.request = 0;
    this.isChosen = false;
    this.now = element("div", { class: "now" });
    map.readout.frame.append(this.now);
    this.clock = element("output");
    this.toggle = button("Play", () => (this.request ? this.pause() : this.play()));
    this.scrub = element("input", { type: "range", "aria-label": "Time" });
    this.scrub.addEventListener("input", () => {
      this.pause();
      this.draw();
    });
    this.view.root.append(element("div", { class: "player" }, this.toggle, this.scrub, this.clock));
    this.view.legend.hidden = true;
  }

  /**
   * Shows a new heat map. If the user has chosen an instant, it stays at the same fraction of the record.
   * @param {Field} field
   * @returns {void}
   */
  show(field) {
    this.scrub.max = String(field.xs.length - 1);
    if (!this.isChosen) this.scrub.valueAsNumber = halfway(field);
    // The colour scale is symmetric about zero, but the trace's axis need only span the values.
    const [low, high] = [Math.min, Math.max].map((pick) => field.values.reduce((a, b) => pick(a, b)));
    const room = 0.05 * (high - low) || 1;
    this.field = { ...field, z: { ...field.z, low: low - room, high: high + room } };
    this.draw();
  }

  /** @returns {void} */
  draw() {
    const { map, field, scrub } = this;
    this.view.show(moment(map.panel, field, scrub.valueAsNumber), [field.z.label]);
    this.clock.textContent = quantity(field.xs[scrub.valueAsNumber], map.panel.x.unit);
    scrub.setAttribute("aria-valuetext", this.clock.textContent);
    this.mark();
  }

  /** @returns {void} */
  mark() {
    const position = this.map.scales[0].position(this.field.xs[this.scrub.valueAsNumber]);
    this.now.hidden = position < 0 || position > 1;
    this.now.style.left = `${100 * position}%`;
  }

  /** @returns {void} */
  play() {
    const first = (this.scrub.valueAsNumber / Number(this.scrub.max)) % 1;
    const start = performance.now();
    const advance = () => {
      const part = first + (performance.now() - start) / PLAYING_TIME;
      this.scrub.valueAsNumber = Math.round(Math.min(1, part) * Number(this.scrub.max));
      this.draw();
      if (part < 1) this.request = requestAnimationFrame(advance);
      else this.pause();
    };
    this.toggle.textContent = "Pause";
    advance();
  }

  /** @returns {void} */
  pause() {
    cancelAnimationFrame(this.request);
    [this.request, this.isChosen] = [0, true];
    this.toggle.textContent = "Play";
  }
}
