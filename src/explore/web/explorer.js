// The explorer's page: which views run when a control moves or a file is saved.

/** @import { Offer, Option } from "./client.js" */

import { byId, element } from "../../page/web/dom.js";
import { Card } from "./card.js";
import { ask, generation } from "./client.js";
import { CableControls, NetlistControls } from "./controls.js";

/** During a drag, a run is awaited for this many milliseconds, and then cancelled by the next. */
const DRAG_WAIT = 150;
/** The controls must be still for this many milliseconds before the slower views run. */
const DEBOUNCE = 120;
/** The milliseconds between polls for saved files. */
const POLL_INTERVAL = 300;
/** The milliseconds before a failed run is retried, in case a missing file has appeared. A slow run waits longer. */
const RETRY_DELAY = 700;

/**
 * @param {number} milliseconds
 * @returns {Promise<void>}
 */
function pause(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

class Explorer {
  /** @param {{ subjects: Offer[], controls: Option[], generation: number }} start */
  constructor({ subjects, controls, generation }) {
    this.offers = subjects;
    this.generation = generation;
    /** How many times the runs have started, and whether the controls have moved since. */
    this.sequence = 0;
    this.hasMoved = false;
    /** @type {Promise<unknown> | null} The first view's run, while it may still be quick. */
    this.waiting = null;
    const ofPulse = ["length", "shape", "width", "rise", "source", "load"];
    this.cable = {
      controls: new CableControls(controls, () => this.changed()),
      cards: [
        new Card("pulse", "Pulse", ofPulse, true),
        new Card("loss", "Loss", ["length", "load"], false),
        new Card("eye", "Eye", ["length", "bitrate", "rise", "source", "load"], true),
        new Card("along", "Along the line", ofPulse, false),
      ],
    };
    /** @type {Map<number, { controls: NetlistControls, cards: Card[] }>} */
    this.netlists = new Map();
    /** @type {{ controls: CableControls | NetlistControls, cards: Card[] }} */
    this.current = this.cable;
    this.picker = /** @type {HTMLSelectElement} */ (byId("subject"));
    const options = subjects.map(({ name, description }) => {
      return element("option", { value: name }, description ? `${name}: ${description}` : name);
    });
    this.picker.append(...options);
    // If only the catalogue is offered, start with the cable of the README's first example.
    if (subjects[0].description) this.picker.value = "rg58";
    this.picker.addEventListener("change", () => this.pick());
    byId("pin").addEventListener("click", () => this.pin());
    byId("unpin").addEventListener("click", () => {
      for (const card of this.current.cards) card.unpin();
    });
  }

  /** @returns {void} */
  pick() {
    const index = this.picker.selectedIndex;
    const offer = this.offers[index];
    if (offer.kind === "netlist" && !this.netlists.has(index)) {
      const controls = new NetlistControls(() => this.changed());
      this.netlists.set(index, { controls, cards: [new Card("netlist", offer.name, null, true)] });
    }
    this.cable.controls.suit(offer);
    this.cable.cards[3].root.hidden = offer.kind !== "cable";
    this.current = this.netlists.get(index) ?? this.cable;
    byId("controls").replaceChildren(this.current.controls.root);
    byId("views").replaceChildren(...this.current.cards.map((card) => card.root));
    this.changed();
  }

  /** @returns {void} */
  pin() {
    for (const card of this.current.cards) {
      const [subject, values] = JSON.parse(card.shown || "[0, {}]");
      const words = Object.entries(values).map(([name, text]) => (name === "length" ? text : `${name}=${text}`));
      const name = this.current === this.cable ? [this.offers[subject].name] : [`pin ${card.pinned.length + 1}`];
      card.pin([...name, ...words].join(", "));
    }
  }

  /**
   * @param {Card} card
   * @returns {[number, Record<string, string>, number]} Everything that the card's plot depends on.
   */
  wanted(card) {
    return [this.picker.selectedIndex, card.own(this.current.controls.values()), this.generation];
  }

  /** @returns {Card[]} The cards whose answer is out of date, which are also marked as busy. */
  outdated() {
    return this.current.cards.filter((card) => {
      const isOutdated = !card.root.hidden && card.answered !== JSON.stringify(this.wanted(card));
      card.root.setAttribute("aria-busy", String(isOutdated));
      return isOutdated;
    });
  }

  /** @returns {void} */
  changed() {
    this.outdated();
    this.hasMoved = true;
    if (!this.waiting) this.runAll();
  }

  /** @returns {Promise<void>} */
  async runAll() {
    this.hasMoved = false;
    const sequence = ++this.sequence;
    const [first, ...others] = this.outdated();
    if (!first) return;
    const running = this.run(first, sequence);
    this.waiting = Promise.race([running, pause(DRAG_WAIT)]);
    await this.waiting;
    this.waiting = null;
    if (this.hasMoved) return this.runAll();
    await running;
    for (const card of others) {
      if (card.view !== "loss") await pause(DEBOUNCE);
      if (sequence !== this.sequence) return;
      await this.run(card, sequence);
    }
  }

  /**
   * @param {Card} card
   * @param {number} sequence
   * @returns {Promise<void>}
   */
  async run(card, sequence) {
    const [{ controls }, wanted] = [this.current, this.wanted(card)];
    // If the controls return to what is shown, this run must still be replaced.
    [card.answered, card.asked, card.retry] = ["", sequence, Number.POSITIVE_INFINITY];
    const start = performance.now();
    const answer = await ask({ sequence, subject: wanted[0], view: card.view, values: wanted[1] });
    if (answer.isStale || sequence < card.sequence) return;
    // A slider that has moved on must not be put back.
    if (sequence === this.sequence && !this.hasMoved && controls.follow(answer)) return this.changed();
    if (!answer.plots) card.retry = performance.now() + RETRY_DELAY + 10 * (performance.now() - start);
    await card.show(answer, sequence, JSON.stringify(wanted));
    this.outdated();
  }

  /** @returns {Promise<void>} */
  async watch() {
    for (;;) {
      await pause(POLL_INTERVAL);
      const now = await generation();
      byId("gone").hidden = now !== null;
      if (now === null) await pause(10 * POLL_INTERVAL);
      else if (now !== this.generation) {
        this.generation = now;
        this.changed();
      } else {
        const due = this.current.cards.filter((card) => !card.root.hidden && card.retry < performance.now());
        for (const card of due) this.run(card, this.sequence);
      }
    }
  }
}

const explorer = new Explorer(JSON.parse(byId("data").textContent));
explorer.pick();
explorer.watch();
