// The page of one result.

/** @import { Packed } from "./data.js" */
/** @import { Note } from "./dom.js" */

import { ChartView } from "./chart.js";
import { inflate, unpack } from "./data.js";
import { byId, element, showNotes, showSummary } from "./dom.js";
import { counted } from "./units.js";

/**
 * @typedef {object} Result
 * @property {string} title
 * @property {string} summary
 * @property {Note[]} notes
 * @property {{ name: string, text: string }[]} sources
 * @property {Packed} plots
 * @property {{ data: string, rows: number, allRows: number }} csv
 */

/**
 * @param {Result["csv"]} csv
 * @returns {Promise<void>}
 */
async function download({ data, rows, allRows }) {
  const href = URL.createObjectURL(new Blob([await inflate(data)], { type: "text/csv" }));
  const name = /([\w.-]+)\.html$/i.exec(location.pathname)?.[1] ?? "result";
  element("a", { href, download: `${name}${rows < allRows ? "_thinned" : ""}.csv` }).click();
}

/**
 * @param {Result} result
 * @returns {Promise<void>}
 */
async function showResult({ title, summary, notes, sources, plots, csv }) {
  byId("title").textContent = title;
  showSummary(byId("summary"), summary);
  showNotes(byId("notes"), notes);
  for (const { name, text } of sources) {
    const source = element("pre", { tabindex: "0", class: "prose" }, text);
    byId("sources").append(element("section", { class: "card" }, element("h2", {}, name), source));
  }
  byId("download").addEventListener("click", () => download(csv));
  if (csv.rows < csv.allRows) {
    const count = `${counted(csv.rows)} of its ${counted(csv.allRows)} rows`;
    byId("rows").textContent = `The download holds fewer samples than the run: ${count}. A .csv output has them all.`;
  }
  for (const [index, chart] of (await unpack(plots)).entries()) {
    const view = new ChartView(index === 0 ? "" : chart.title);
    byId(index === 0 ? "first" : "further").append(view.root);
    view.show(chart);
    // Let the browser paint each chart before the next is drawn.
    await new Promise((resolve) => setTimeout(resolve));
  }
  document.body.dataset.ready = "";
}

showResult(JSON.parse(byId("data").textContent));
