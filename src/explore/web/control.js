// One value, as text to type and as a slider to drag. The text is what is sent.

import { button, element } from "../../page/web/dom.js";

/**
 * @typedef {object} Setting
 * @property {string} name
 * @property {string} label
 * @property {string} help The tooltip.
 * @property {string} start The initial text. Empty text leaves the value to the program or to the netlist.
 * @property {string} hint What empty text means.
 * @property {number[]} ends The slider's range, which is logarithmic unless it includes zero.
 * @property {number} value Where the slider is at first.
 * @property {(value: number) => string} write
 */

/** The number of positions on a slider. An arrow key moves it by one. */
const PLACES = 200;

export class Control {
  /**
   * @param {Setting} setting
   * @param {() => void} changed
   */
  constructor(setting, changed) {
    this.setting = setting;
    const { name, label, help, start, hint } = setting;
    const id = `text-${name}`;
    this.box = element("input", { id, type: "text", value: start, placeholder: hint, spellcheck: "false" });
    this.slider = element("input", { type: "range", max: String(PLACES), "aria-label": `${label} slider` });
    this.box.addEventListener("change", () => {
      this.box.value = this.box.value.trim() || start;
      changed();
    });
    this.slider.addEventListener("input", () => {
      this.box.value = this.dragged();
      this.slider.setAttribute("aria-valuetext", this.box.value);
      changed();
    });
    const restore = () => {
      this.box.value = start;
      this.place(setting.value);
      changed();
    };
    const parts = [
      element("label", { for: id, title: help }, label),
      this.box,
      button("↺", restore, `Reset ${label}`),
      this.slider,
    ];
    this.root = element("div", { class: "control" }, ...parts);
    this.place(setting.value);
  }

  /** @returns {string} The text for where the slider is. */
  dragged() {
    const [[low, high], part] = [this.setting.ends, this.slider.valueAsNumber / PLACES];
    return this.setting.write(low * high > 0 ? low * (high / low) ** part : low + part * (high - low));
  }

  /**
   * Moves the slider to a value, unless that came from the slider.
   * @param {number} value
   * @returns {void}
   */
  place(value) {
    this.slider.setAttribute("aria-valuetext", this.box.value || this.box.placeholder);
    if (this.box.value === this.dragged()) return;
    const [low, high] = this.setting.ends;
    const part =
      low * high > 0 ? Math.log(Math.max(0, value / low)) / Math.log(high / low) : (value - low) / (high - low);
    this.slider.valueAsNumber = Math.round(PLACES * Math.min(1, Math.max(0, part)));
  }
}
