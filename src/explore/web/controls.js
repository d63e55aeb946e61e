// The controls of a cable, and those of a netlist.

/** @import { Answer, Offer, Option, Parameter } from "./client.js" */
/** @import { Setting } from "./control.js" */

import { element } from "../../page/web/dom.js";
import { prefixed } from "../../page/web/units.js";
import { Control } from "./control.js";

/** More sliders than this are of no use, and a library may have thousands of parameters. */
const MAX_PARAMETERS = 100;

/**
 * @param {number} value
 * @param {string} unit
 * @returns {string} The value as a flag takes it.
 */
function flagText(value, unit) {
  return prefixed(value, 3).join("").replace("µ", "u") + unit;
}

/**
 * @param {number} value
 * @param {number} digits
 * @returns {string} The value as a netlist number, with only the prefixes that every dialect reads alike.
 */
function netlistText(value, digits) {
  const [number, prefix] = prefixed(value, digits);
  const suffix = { f: "f", p: "p", n: "n", µ: "u", m: "m", k: "k", M: "meg", G: "g" }[prefix];
  const isPlain = !suffix || (prefix === "m" && Math.abs(value) >= 0.01);
  return isPlain ? String(Number(value.toPrecision(digits))) : number + suffix;
}

const metres = (/** @type {number} */ value) => `${Number(value.toPrecision(3))}m`;
const seconds = (/** @type {number} */ value) => flagText(value, "s");
const plain = (/** @type {number} */ value) => flagText(value, "");
/** The ends of the load's slider are a short and an open. */
const ohms = (/** @type {number} */ value) => (value < 1.01 ? "short" : value > 2490 ? "open" : plain(value));
const sourceOhms = (/** @type {number} */ value) => (value < 1.01 ? "0" : plain(value));

/**
 * How each option that the server lists is drawn. A `hint` shortens a default that the table gives as a long rule.
 * @type {Record<string, Omit<Setting, "name" | "help" | "hint"> & { hint?: string }>}
 */
const SLIDERS = {
  length: { label: "Length", start: "30m", ends: [0.3, 3000], value: 30, write: metres },
  source: { label: "Source, Ω", start: "", hint: "matched", ends: [1, 2500], value: 50, write: sourceOhms },
  load: { label: "Load, Ω", start: "", hint: "matched", ends: [1, 2500], value: 50, write: ohms },
  width: { label: "Width", start: "", ends: [1e-10, 1e-5], value: 1e-8, write: seconds },
  rise: { label: "Edge", start: "", hint: "auto", ends: [1e-11, 1e-6], value: 1e-9, write: seconds },
  bitrate: { label: "Bit rate", start: "200M", ends: [2e5, 2e10], value: 2e8, write: plain },
};

/**
 * @param {Control[]} controls
 * @param {Answer["numbers"]} numbers
 * @returns {void}
 */
function placeAll(controls, numbers = {}) {
  for (const control of controls.filter((own) => Object.hasOwn(numbers, own.setting.name))) {
    control.place(numbers[control.setting.name] ?? Number.POSITIVE_INFINITY);
  }
}

/**
 * @param {Control[]} controls
 * @returns {Record<string, string>} The text of each that is in use.
 */
function textsOf(controls) {
  const given = controls.filter((control) => !control.root.hidden && control.box.value.trim());
  return Object.fromEntries(given.map((control) => [control.setting.name, control.box.value.trim()]));
}

export class CableControls {
  /**
   * @param {Option[]} options
   * @param {() => void} changed
   */
  constructor(options, changed) {
    this.controls = options.map(
      ({ name, help, default: hint }) => new Control({ name, help, hint: hint ?? "", ...SLIDERS[name] }, changed),
    );
    this.shape = element("select", { id: "shape" }, element("option", {}, "pulse"), element("option", {}, "step"));
    this.shape.addEventListener("change", () => {
      this.controls[3].root.hidden = this.shape.value === "step";
      changed();
    });
    const rows = this.controls.map((control) => control.root);
    rows.splice(3, 0, element("div", { class: "control" }, element("label", { for: "shape" }, "Shape"), this.shape));
    this.root = element("div", { class: "controls" }, ...rows);
  }

  /**
   * @param {Offer} offer
   * @returns {void}
   */
  suit(offer) {
    this.controls[0].root.hidden = offer.kind !== "cable";
  }

  /** @returns {Record<string, string>} */
  values() {
    return { ...textsOf(this.controls), ...(this.shape.value === "step" ? { shape: "step" } : {}) };
  }

  /**
   * @param {Answer} answer
   * @returns {boolean} Whether the answer has changed the values, which it never does for a cable.
   */
  follow(answer) {
    placeAll(this.controls, answer.numbers);
    return false;
  }
}

export class NetlistControls {
  /** @param {() => void} changed */
  constructor(changed) {
    this.changed = changed;
    /** @type {Control[]} */
    this.controls = [];
    /** @type {Map<string, Control>} Every control made so far. Parameters vanish while a file is half saved. */
    this.made = new Map();
    /** The parameters that the controls were made for. */
    this.known = "";
    this.root = element("div", { class: "controls" });
  }

  /** @returns {Record<string, string>} */
  values() {
    return textsOf(this.controls);
  }

  /**
   * A control keeps what was dragged, unless its value in the file has changed: the later of the two is meant.
   * @param {Parameter[]} parameters
   * @returns {void}
   */
  make(parameters) {
    this.controls = parameters.slice(0, MAX_PARAMETERS).map(({ name, written: value }) => {
      const old = this.made.get(name);
      if (old?.setting.value === value) return old;
      const ends = value > 0 ? [value / 10, value * 10] : value < 0 ? [value * 10, value / 10] : [-1, 1];
      const write = (/** @type {number} */ own) => netlistText(own, 3);
      return new Control({ name, label: name, help: "", start: "", hint: "", ends, value, write }, this.changed);
    });
    for (const control of this.controls) this.made.set(control.setting.name, control);
    const more = parameters.length - this.controls.length;
    const remark = more
      ? `${more} more have no control.`
      : "Each .param that the netlist gets will have a control here.";
    const remarks = more || parameters.length === 0 ? [element("p", { class: "left-out" }, remark)] : [];
    this.root.replaceChildren(...this.controls.map((control) => control.root), ...remarks);
  }

  /**
   * @param {Answer} answer
   * @returns {boolean} Whether the values have changed, so that the answer is not theirs.
   */
  follow({ parameters, numbers = {}, stepped = [] }) {
    const before = JSON.stringify(this.values());
    if (parameters && JSON.stringify(parameters) !== this.known) {
      this.known = JSON.stringify(parameters);
      this.make(parameters);
    }
    for (const { box, setting } of this.controls) {
      const value = Object.hasOwn(numbers, setting.name) ? numbers[setting.name] : null;
      box.placeholder = stepped.includes(setting.name) ? "stepped" : netlistText(value ?? setting.value, 6);
    }
    placeAll(this.controls, numbers);
    return before !== JSON.stringify(this.values());
  }
}
