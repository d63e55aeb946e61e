// Reading a series: its value at a given x, and the points that a view needs.

/** @import { Series } from "./data.js" */
/** @import { Scale } from "./scale.js" */

/**
 * @param {Float64Array} xs In increasing order.
 * @param {number} x
 * @returns {number} How many of them lie below x.
 */
function countBelow(xs, x) {
  let [low, high] = [0, xs.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (xs[middle] < x) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * @param {Float64Array} xs In increasing order.
 * @param {number} x
 * @returns {number} The index of the value nearest to x.
 */
export function nearest(xs, x) {
  const next = Math.min(countBelow(xs, x), xs.length - 1);
  return next > 0 && x - xs[next - 1] < xs[next] - x ? next - 1 : next;
}

/**
 * The y at x, on the line as it is drawn or at a nearby dot. NaN where there is neither.
 * @param {Series} series
 * @param {number} x
 * @param {Scale[]} scales
 * @returns {number}
 */
export function valueAt({ xs, ys, isRising, hasLine, hasDots }, x, [across, up]) {
  // A line that doubles back has one value only at its own points.
  if (!isRising)
    return ys[xs.findIndex((own) => Math.abs(across.position(own) - across.position(x)) <= 0.01)] ?? Number.NaN;
  if (xs.length === 0) return Number.NaN;
  const [next, closest] = [countBelow(xs, x), nearest(xs, x)];
  const distance = Math.abs(across.position(xs[closest]) - across.position(x));
  if (distance <= (hasDots ? 0.005 : 1e-9)) return ys[closest];
  if (!hasLine || next === 0 || next === xs.length) return Number.NaN;
  const [from, to] = [across.warp(xs[next - 1]), across.warp(xs[next])];
  const [part, before, after] = [(across.warp(x) - from) / (to - from), ys[next - 1], ys[next]];
  return up.axis.isLogarithmic ? before * (after / before) ** part : before + part * (after - before);
}

/**
 * Keeps the first, lowest, highest and last point of each column of pixels, so that no spike is lost at any zoom.
 * The points extend one view's width to either side, so that a pan uncovers data.
 * @param {Series} series
 * @param {Scale} scale
 * @param {number} columns
 * @returns {{ x: number[], y: number[] }}
 */
export function inView({ xs, ys, isRising }, scale, columns) {
  const first = isRising ? Math.max(0, countBelow(xs, scale.value(-1)) - 1) : 0;
  const end = isRising ? Math.min(xs.length, countBelow(xs, scale.value(2)) + 1) : xs.length;
  /** @type {number[]} */
  const kept = [];
  for (let start = first; start < end; ) {
    const edge = scale.value((Math.floor(scale.position(xs[start]) * columns) + 1) / columns);
    let [last, low, high] = [start, start, start];
    while (isRising && last + 1 < end && xs[last + 1] < edge && !Number.isNaN(ys[last] + ys[last + 1])) {
      last++;
      if (ys[last] < ys[low]) low = last;
      else if (ys[last] > ys[high]) high = last;
    }
    kept.push(...new Set([start, Math.min(low, high), Math.max(low, high), last]));
    start = last + 1;
  }
  return { x: kept.map((k) => xs[k]), y: kept.map((k) => ys[k]) };
}
