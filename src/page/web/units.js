// Numbers as engineers write them.

/** The SI prefixes from 1e-18 to 1e15. */
const PREFIXES = ["a", "f", "p", "n", "µ", "m", "", "k", "M", "G", "T", "P"];

/**
 * @param {string} unit
 * @returns {boolean}
 */
export function takesPrefix(unit) {
  return !/^(|dB.*|rad.*|°|%|UI)$/.test(unit);
}

/**
 * @param {number} value
 * @param {number} digits
 * @returns {[string, string]} The digits, and the prefix that goes with them.
 */
export function prefixed(value, digits) {
  const rounded = Number(value.toPrecision(digits));
  const thousands = rounded === 0 ? 0 : Math.floor(Math.log10(Math.abs(rounded)) / 3 + 1e-12);
  const prefix = PREFIXES[thousands + 6];
  if (prefix === undefined) return [String(rounded), ""];
  return [String(Number((rounded / 1000 ** thousands).toPrecision(digits))), prefix];
}

/**
 * Formats a value such as `152.3 ns`, or gives a dash where there is no value.
 * @param {number} value
 * @param {string} unit
 * @param {number} digits
 * @returns {string}
 */
export function quantity(value, unit, digits = 4) {
  if (!Number.isFinite(value)) return "–";
  if (takesPrefix(unit)) return prefixed(value, digits).join(" ") + unit;
  const rounded = Number(value.toPrecision(digits));
  const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e7);
  return `${isPlain ? rounded : rounded.toExponential()} ${unit}`.trim();
}

/**
 * @param {number} number
 * @returns {string}
 */
export function counted(number) {
  return number.toLocaleString("en");
}
