// Requests to the server that this page came from.

/** @import { Packed } from "../../page/web/data.js" */
/** @import { Note } from "../../page/web/dom.js" */

/** @typedef {{ name: string, kind: "cable" | "data" | "netlist", description: string | null }} Offer */
/** @typedef {{ name: string, help: string, default: string | null }} Option An entry of the table of options. */
/** @typedef {{ name: string, written: number }} Parameter */

/**
 * A run that fails has no plots, and an error among its notes.
 * @typedef {object} Answer
 * @property {boolean} [isStale] A later request has superseded this one.
 * @property {Note[]} [notes]
 * @property {string} [command]
 * @property {string} [title]
 * @property {string} [summary]
 * @property {Packed} [plots]
 * @property {Record<string, number | null>} [numbers] Each control's value in the run, or null for an open end.
 * @property {Parameter[]} [parameters] A netlist's parameters.
 * @property {string[]} [stepped] The parameters that the netlist sweeps.
 */

/** A random id that distinguishes this page's runs from another tab's. */
const PAGE = crypto.getRandomValues(new Uint32Array(1))[0];

/**
 * @param {{ sequence: number, subject: number, view: string, values: Record<string, string> }} request
 * @returns {Promise<Answer>}
 */
export async function ask(request) {
  const body = JSON.stringify({ page: PAGE, ...request });
  try {
    const response = await fetch(`/run${location.search}`, { method: "POST", body });
    if (response.ok) return await response.json();
    return { notes: [{ severity: "error", text: `error: ${await response.text()}` }] };
  } catch {
    return { notes: [{ severity: "error", text: "error: the explorer does not answer" }] };
  }
}

/** @returns {Promise<number | null>} A count that rises when a file is saved, or null if the server has stopped. */
export async function generation() {
  try {
    return await (await fetch(`/generation${location.search}`)).json();
  } catch {
    return null;
  }
}
