// The part of an axis that is in view.

/** @import { Axis } from "./data.js" */

export class Scale {
  /** @param {Axis} axis */
  constructor(axis) {
    this.axis = axis;
    /** The ends of the view. On a logarithmic axis they are base-10 logarithms, as in plotly. */
    this.ends = [this.warp(axis.low), this.warp(axis.high)];
    this.isZoomed = false;
  }

  /**
   * @param {number} value
   * @returns {number}
   */
  warp(value) {
    return this.axis.isLogarithmic ? Math.log10(value) : value;
  }

  /**
   * @param {number} value
   * @returns {number} 0 at the low end of the view, and 1 at the high end.
   */
  position(value) {
    return (this.warp(value) - this.ends[0]) / (this.ends[1] - this.ends[0]);
  }

  /**
   * @param {number} position
   * @returns {number}
   */
  value(position) {
    const warped = this.ends[0] + position * (this.ends[1] - this.ends[0]);
    return this.axis.isLogarithmic ? 10 ** warped : warped;
  }

  /**
   * Sets the view, unless the new range is too narrow for floating point to resolve, or far wider than the data.
   * @param {number[]} ends
   * @returns {void}
   */
  show([low, high]) {
    const whole = this.warp(this.axis.high) - this.warp(this.axis.low);
    if (high - low > 1e-12 * Math.max(Math.abs(low), Math.abs(high), 1e-6 * whole) && high - low < 1e9 * whole) {
      this.ends = [low, high];
      this.isZoomed = true;
    }
  }

  /**
   * Shows what lies between two positions.
   * @param {number} from
   * @param {number} to
   * @returns {void}
   */
  move(from, to) {
    const [low, high] = this.ends;
    this.show([low + from * (high - low), low + to * (high - low)]);
  }

  /**
   * @param {number} factor Below 1 to zoom in.
   * @param {number} still The position that stays fixed.
   * @returns {void}
   */
  zoom(factor, still) {
    this.move(still - factor * still, still + factor * (1 - still));
  }

  /** @returns {number} The significant digits needed to tell one pixel from the next. */
  digits() {
    const [low, high] = [this.value(0), this.value(1)];
    return Math.min(15, 4 + Math.floor(Math.log10(Math.max(1, Math.abs(high) / (high - low)))));
  }
}
