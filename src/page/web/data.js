// Charts as `charts.rs` writes them, and as they are drawn. All values are in SI units.

/** @typedef {{ label: string, unit: string, low: number, high: number, isLogarithmic: boolean }} Axis */

/**
 * @template Values
 * @typedef {object} SeriesOf
 * @property {string} name
 * @property {boolean} hasLine
 * @property {boolean} hasDots
 * @property {Values} xs
 * @property {Values} ys A NaN is a gap.
 * @property {number} rows The number of rows in the result.
 * @property {number} error The largest deviation from the result, as a fraction of the trace's swing.
 * @property {number} grain The longest x interval that is reduced to its ends, its minimum and its maximum.
 */

/**
 * @template Values, Trace
 * @typedef {object} PanelOf
 * @property {Axis} x
 * @property {Axis} y
 * @property {Trace[]} series
 * @property {{ x: number, label: string }[]} marks
 * @property {{ width: number, counts: Values, isFaint: boolean } | null} density Row by row from the bottom.
 * @property {{ xs: Values, ys: Values, values: Values, spikes: Values, z: Axis, rows: number } | null} field
 *   A heat map with a row for each y. `spikes` holds what a spike near each x adds to the value that is drawn.
 */

/**
 * @template Plot
 * @typedef {{ title: string, columns: number, panels: Plot[] }} ChartOf
 */

/** @typedef {SeriesOf<Float64Array> & { isRising: boolean, isPinned: boolean }} Series */
/** @typedef {PanelOf<Float64Array, Series>} Panel */
/** @typedef {NonNullable<Panel["field"]>} Field */
/** @typedef {ChartOf<Panel>} Chart */
/** @typedef {{ charts: ChartOf<PanelOf<number, SeriesOf<number>>>[], lengths: number[], arrays: string }} Packed */

/**
 * @param {string} text Zlib in base 64.
 * @returns {Promise<ArrayBuffer>}
 */
export function inflate(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = letters.charCodeAt(k);
  return new Response(new Response(bytes).body?.pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
}

/**
 * Undoes the delta coding and the byte shuffle of `packing.rs`.
 * @param {Uint8Array} changes
 * @param {number[]} lengths
 * @returns {Float64Array[]}
 */
function unshuffle(changes, lengths) {
  let next = 0;
  return lengths.map((length) => {
    const bytes = new Uint8Array(8 * length);
    for (let plane = 0; plane < 8; plane++) {
      for (let at = plane, byte = 0; at < bytes.length; at += 8) {
        byte = (byte + changes[next++]) & 255;
        bytes[at] = byte;
      }
    }
    return new Float64Array(bytes.buffer);
  });
}

/**
 * @param {SeriesOf<Float64Array>} series
 * @returns {Series} The series with x increasing, unless x goes both ways, as on a contour.
 */
export function ordered(series) {
  const { xs, ys } = series;
  if (xs[0] > xs[xs.length - 1]) for (const values of [xs, ys]) values.reverse();
  return { ...series, isRising: xs.every((x, k) => k === 0 || x >= xs[k - 1]), isPinned: false };
}

/**
 * @param {Packed} packed
 * @returns {Promise<Chart[]>}
 */
export async function unpack(packed) {
  const arrays = unshuffle(new Uint8Array(await inflate(packed.arrays)), packed.lengths);
  return packed.charts.map((chart) => ({
    ...chart,
    panels: chart.panels.map(({ series, density, field, ...rest }) => ({
      ...rest,
      series: series.map((own) => ordered({ ...own, xs: arrays[own.xs], ys: arrays[own.ys] })),
      density: density && { ...density, counts: arrays[density.counts] },
      field: field && {
        ...field,
        xs: arrays[field.xs],
        ys: arrays[field.ys],
        values: arrays[field.values],
        spikes: arrays[field.spikes],
      },
    })),
  }));
}
