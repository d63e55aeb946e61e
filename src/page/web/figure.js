// Converts a panel to plotly's traces and layout.

/** @import { Axis, Panel } from "./data.js" */
/** @import { Scale } from "./scale.js" */
/** @import { Annotations, Data, Layout, LayoutAxis, Shape } from "plotly.js" */

import { inView } from "./trace.js";
import { quantity, takesPrefix } from "./units.js";

export const DARK = matchMedia("(prefers-color-scheme: dark)");

/** Each theme has a palette for traces, and the stops of its colour maps. The light palette matches the PNG's. */
const THEMES = {
  light: {
    traces: "#0072b2 #d55e00 #009e73 #cc79a7 #e69f00 #56b4e9 #282828 #7846be #8c5a32 #8c961e",
    density: "#aad2f0 #051e64",
    faint: "#e1e1e1 #969696",
    field: "#051e64 #20559b #3c8cd2 #9dc5e8 #ffffff #f5c098 #eb8232 #b64823 #820f14",
  },
  dark: {
    traces: "#56b4e9 #ff8c42 #2fd0a2 #e79ac4 #f0c13a #8f9dff #e8e8e8 #b48cff #cf9a6b #bcc84a",
    density: "#1d4468 #d5f0ff",
    faint: "#2a2f36 #6a727c",
    field: "#d5f0ff #81b7e1 #2d7fc4 #204b70 #14171c #764323 #d9702a #ecac6d #ffe9b0",
  },
};

/**
 * @param {keyof typeof THEMES.light} use
 * @returns {string[]}
 */
function colours(use) {
  return THEMES[DARK.matches ? "dark" : "light"][use].split(" ");
}

/**
 * If there are more names than the palette has colours, they are spread over the hues instead.
 * @param {string} name
 * @param {string[]} names
 * @returns {string}
 */
export function colourOf(name, names) {
  const [palette, index] = [colours("traces"), names.indexOf(name)];
  if (names.length <= palette.length) return palette[index];
  return `hsl(${Math.round(270 - (270 * index) / (names.length - 1))}, 75%, ${DARK.matches ? 62 : 42}%)`;
}

/**
 * Escapes text, because plotly interprets some HTML tags in any label.
 * @param {string} text
 * @returns {string}
 */
function literal(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

/**
 * The margins around the frame, in pixels. They are fixed, so that a pointer position converts to a value.
 * @param {Panel} panel
 * @param {Scale} up
 * @returns {{ l: number, r: number, t: number, b: number }}
 */
export function margins(panel, up) {
  return { l: 80 + 8 * Math.max(0, up.digits() - 5), r: panel.field ? 78 : 18, t: 8, b: 44 };
}

/**
 * @param {Axis} axis
 * @returns {Partial<LayoutAxis>}
 */
function ticks({ unit }) {
  return takesPrefix(unit) ? { exponentformat: "SI", minexponent: 2, ticksuffix: unit } : { exponentformat: "e" };
}

/**
 * Left to itself, plotly labels the ticks between decades with only their first digit.
 * @param {Scale} scale
 * @param {number} nticks
 * @returns {Partial<LayoutAxis>}
 */
function spacing({ axis, ends: [low, high] }, nticks) {
  if (!axis.isLogarithmic || high - low < 1) return { tickmode: "auto", nticks };
  if (3 * (high - low) > nticks + 2) return { tickmode: "linear", tick0: 0, dtick: Math.ceil((high - low) / nticks) };
  const decades = Array.from({ length: Math.ceil(high - low) + 1 }, (_, k) => 10 ** (Math.floor(low) + k));
  const tickvals = decades.flatMap((decade) => [decade, 2 * decade, 5 * decade]);
  const unit = takesPrefix(axis.unit) ? axis.unit : "";
  return { tickmode: "array", tickvals, ticktext: tickvals.map((value) => quantity(value, unit).replace(" ", "")) };
}

/**
 * @param {Scale} scale
 * @param {number} nticks
 * @param {(name: string) => string} colour
 * @returns {Partial<LayoutAxis>}
 */
function axisLayout(scale, nticks, colour) {
  const { axis, ends } = scale;
  const text = literal(axis.unit && !takesPrefix(axis.unit) ? `${axis.label} (${axis.unit})` : axis.label);
  return {
    ...ticks(axis),
    ...spacing(scale, nticks),
    title: { text, standoff: 6 },
    type: axis.isLogarithmic ? "log" : "linear",
    range: [...ends],
    autorange: false,
    gridcolor: colour("grid"),
    linecolor: colour("line"),
    showline: true,
    mirror: true,
    zeroline: false,
    tickangle: 0,
    ticks: "",
  };
}

/**
 * @param {ArrayLike<number>} values
 * @param {number} width
 * @param {keyof typeof THEMES.light} use
 * @returns {Data}
 */
function heatmap(values, width, use) {
  const all = Array.from(values);
  const z = Array.from({ length: all.length / width }, (_, row) => all.slice(row * width, (row + 1) * width));
  // A heat map's colour follows the square root of the magnitude, so that a faint reflection shows.
  const place = (/** @type {number} */ part) =>
    use === "field" ? 0.5 + 2 * (part - 0.5) * Math.abs(part - 0.5) : part;
  /** @type {[number, string][]} */
  const colorscale = colours(use).map((colour, k, stops) => [place(k / (stops.length - 1)), colour]);
  return { type: "heatmap", z, colorscale, zsmooth: "fast", hoverinfo: "skip", showscale: false };
}

/**
 * The heat map or density map behind the traces. A density's colour is logarithmic, so that a single trace shows.
 * @param {Panel} panel
 * @returns {Data[]}
 */
export function backdrop({ x, y, density, field }) {
  if (field) {
    const colorbar = { ...ticks(field.z), thickness: 12, outlinewidth: 0, x: 1, xpad: 8, ypad: 0 };
    const place = { x: Array.from(field.xs), y: Array.from(field.ys), zmin: field.z.low, zmax: field.z.high };
    const values = field.values.map((value, k) => value + field.spikes[k]);
    return [Object.assign(heatmap(values, field.xs.length, "field"), place, { colorbar, showscale: true })];
  }
  if (!density) return [];
  const shades = density.counts.map((count) => (count > 0 ? Math.log1p(count) : Number.NaN));
  const [dx, dy] = [(x.high - x.low) / density.width, ((y.high - y.low) * density.width) / shades.length];
  const place = { x0: x.low + dx / 2, dx, y0: y.low + dy / 2, dy };
  return [Object.assign(heatmap(shades, density.width, density.isFaint ? "faint" : "density"), place)];
}

/**
 * @param {Panel["series"]} shown
 * @param {string[]} names
 * @param {Scale} across
 * @param {number} width
 * @returns {Data[]}
 */
export function traces(shown, names, across, width) {
  return shown.map((series) => ({
    type: "scatter",
    name: literal(series.name),
    ...inView(series, across, width),
    mode: series.hasDots ? (series.hasLine ? "lines+markers" : "markers") : "lines",
    line: { color: colourOf(series.name, names), width: 2, simplify: false, dash: series.isPinned ? "dot" : "solid" },
    hoverinfo: "skip",
  }));
}

/**
 * Each label goes in the first row from the top that has room for it.
 * @param {Panel["marks"]} marks
 * @param {Scale} across
 * @param {number} width
 * @param {string} bgcolor
 * @returns {Partial<Annotations>[]}
 */
function markLabels(marks, across, width, bgcolor) {
  const taken = Array(6).fill(Number.NEGATIVE_INFINITY);
  return marks.flatMap((mark) => {
    const [at, size] = [across.position(mark.x) * width, 7 * mark.label.length + 10];
    const left = at + size > width ? at - size : at;
    const row = taken.findIndex((end) => end <= left);
    if (!mark.label || at < 0 || at > width || row < 0) return [];
    taken[row] = left + size;
    const place = { x: across.warp(mark.x), y: 1, xshift: left < at ? -2 : 2, yshift: -2 - 20 * row };
    const [text, xanchor] = [literal(mark.label), /** @type {"left" | "right"} */ (left < at ? "right" : "left")];
    return [{ ...place, text, xanchor, yref: "paper", yanchor: "top", showarrow: false, bgcolor }];
  });
}

/**
 * @param {Panel} panel
 * @param {Scale[]} scales
 * @param {{ width: number, height: number }} size
 * @returns {Partial<Layout>}
 */
export function layoutOf(panel, [across, up], { width, height }) {
  const [style, margin] = [getComputedStyle(document.body), margins(panel, up)];
  const colour = (/** @type {string} */ name) => style.getPropertyValue(`--${name}`).trim();
  /** @type {Partial<Shape>} */
  const upright = {
    type: "line",
    yref: "paper",
    y0: 0,
    y1: 1,
    line: { color: colour("error"), width: 1, dash: "dot" },
  };
  return {
    width,
    height,
    margin: Object.assign({ autoexpand: false }, margin),
    showlegend: false,
    hovermode: false,
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    font: { family: style.fontFamily, size: 12, color: colour("text") },
    xaxis: axisLayout(across, Math.max(3, Math.floor(width / (50 + 10 * across.digits()))), colour),
    yaxis: axisLayout(up, Math.floor(height / 40), colour),
    shapes: panel.marks.map((mark) => ({ ...upright, x0: mark.x, x1: mark.x })),
    annotations: markLabels(panel.marks, across, width - margin.l - margin.r, colour("card")),
  };
}
