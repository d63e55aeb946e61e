// One view in the explorer: its last good plot, the traces that are pinned on it, and the notes of its last run.

/** @import { Axis, Chart, Panel } from "../../page/web/data.js" */
/** @import { Answer } from "./client.js" */

import { ChartView } from "../../page/web/chart.js";
import { unpack } from "../../page/web/data.js";
import { element, showNotes, showSummary } from "../../page/web/dom.js";
import { areAlike } from "../../page/web/panel.js";

/**
 * Keeps the previous axis while the data fill most of it, so that dragging a slider moves the trace, not the ticks.
 * @param {Axis} axis
 * @param {Axis | undefined} before
 * @param {number} margin The fraction of the axis's span at either end that holds no data.
 * @returns {Axis}
 */
function steadied(axis, before, margin) {
  if (!before || !areAlike(axis, before) || axis.isLogarithmic) return axis;
  const [span, slack] = [before.high - before.low, margin * (axis.high - axis.low)];
  const fits = axis.low >= before.low - slack && axis.high <= before.high + slack;
  return fits && axis.high - axis.low > 0.6 * span ? before : axis;
}

/**
 * @param {Axis[]} axes
 * @returns {Axis}
 */
function spanning(axes) {
  return { ...axes[0], low: Math.min(...axes.map((own) => own.low)), high: Math.max(...axes.map((own) => own.high)) };
}

export class Card {
  /**
   * @param {string} view The view's name in a request.
   * @param {string} heading
   * @param {string[] | null} controls The controls that the view depends on, or null for all.
   * @param {boolean} hasFigures Whether the summary is expanded at first.
   */
  constructor(view, heading, controls, hasFigures) {
    this.view = view;
    this.controls = controls;
    this.chartView = new ChartView(heading);
    /** @type {Chart | undefined} */
    this.chart = undefined;
    /** @type {Panel[]} */
    this.pinned = [];
    /** @type {Panel[]} The panels as drawn, with their pinned traces. */
    this.panels = [];
    /** The request that was answered last, and the last that gave a plot. */
    this.answered = "";
    this.shown = "";
    /** The sequence numbers of the last request that was sent, and of the last whose answer is shown. */
    this.asked = 0;
    this.sequence = 0;
    /** When a run that failed is tried again, on the page's clock. */
    this.retry = Number.POSITIVE_INFINITY;
    this.notes = element("div", { role: "status" });
    this.title = element("p", { class: "title" });
    this.command = element("pre", { class: "command" });
    this.summary = element("pre", { tabindex: "0" });
    const figures = element("details", hasFigures ? { open: "" } : {}, element("summary", {}, "Figures"), this.summary);
    this.root = this.chartView.root;
    this.root.id = view;
    this.chartView.grid.before(this.title);
    this.root.append(this.notes, figures, this.command);
  }

  /**
   * @param {Record<string, string>} values
   * @returns {Record<string, string>}
   */
  own(values) {
    return Object.fromEntries(Object.entries(values).filter(([name]) => this.controls?.includes(name) ?? true));
  }

  /**
   * Shows an answer. After a failure the last good plot stays, with its title, summary and command.
   * @param {Answer} answer
   * @param {number} sequence
   * @param {string} request
   * @returns {Promise<void>}
   */
  async show({ plots, notes = [], title = "", summary = "", command = "" }, sequence, request) {
    const charts = plots && (await unpack(plots));
    if (sequence < this.sequence) return;
    [this.sequence, this.answered] = [sequence, sequence === this.asked ? request : ""];
    const isAsBefore = this.notes.textContent === notes.map((note) => note.text).join("");
    if (!charts && isAsBefore) return;
    showNotes(this.notes, notes);
    this.root.classList.toggle("failed", !charts);
    // An error goes above the plot. A warning goes below, so that it cannot shift the plot during a drag.
    if (!charts) return this.title.before(this.notes);
    this.chartView.leftOut.after(this.notes);
    [this.chart, this.shown] = [charts[0], request];
    this.title.textContent = title;
    showSummary(this.summary, summary);
    // A line breaks between flags, and not at their dashes.
    this.command.replaceChildren(...command.split(/(?<= )(?=--)/).map((flag) => element("span", {}, flag)));
    this.draw();
  }

  /** @returns {void} */
  draw() {
    this.panels = (this.chart?.panels ?? []).map((panel, k) => {
      if (panel.density || panel.field) return panel;
      const pins = this.pinned.filter((own) => own.x.unit === panel.x.unit && own.y.unit === panel.y.unit);
      const [x, y] = [spanning([panel, ...pins].map((own) => own.x)), spanning([panel, ...pins].map((own) => own.y))];
      const series = [panel, ...pins].flatMap((own) => own.series);
      return { ...panel, series, x: steadied(x, this.panels[k]?.x, 0), y: steadied(y, this.panels[k]?.y, 0.02) };
    });
    this.chartView.tools.hidden = this.panels.length === 0;
    this.chartView.show({ title: "", columns: this.chart?.columns ?? 1, panels: this.panels });
  }

  /**
   * Pins the visible traces for comparison. The pulse view pins only its last trace, leaving out the near end.
   * @param {string} label
   * @returns {void}
   */
  pin(label) {
    for (const [k, panel] of (this.chart?.panels ?? []).entries()) {
      const shown = panel.series.filter((series) => !this.chartView.views[k].hidden.has(series.name));
      const kept = this.view === "pulse" ? shown.slice(-1) : shown;
      const series = kept.map((own) => ({ ...own, name: `${label}: ${own.name}`, isPinned: true }));
      if (series.length > 0) this.pinned.push({ ...panel, series });
    }
    this.draw();
  }

  /** @returns {void} */
  unpin() {
    this.pinned = [];
    this.draw();
  }
}
