// DOM helpers. They insert text only as text nodes, so nothing that a user names can become markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/**
 * @param {string} id
 * @returns {HTMLElement}
 */
export function byId(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found;
}

/**
 * @param {string} text
 * @param {() => void} act
 * @param {string} name The accessible name, for a button whose text is only a symbol.
 * @returns {HTMLButtonElement}
 */
export function button(text, act, name = "") {
  const made = element("button", name ? { type: "button", "aria-label": name, title: name } : { type: "button" }, text);
  made.addEventListener("click", act);
  return made;
}

/**
 * @param {HTMLElement} toggle
 * @param {boolean} isPressed
 * @returns {void}
 */
export function press(toggle, isPressed) {
  toggle.setAttribute("aria-pressed", String(isPressed));
}

/** @typedef {{ severity: "error" | "warning" | "notice", text: string }} Note */

/**
 * @param {HTMLElement} list
 * @param {Note[]} notes
 * @returns {void}
 */
export function showNotes(list, notes) {
  list.replaceChildren(...notes.map((note) => element("pre", { class: `note ${note.severity}` }, note.text)));
}

/**
 * Shows a summary. Sentences wrap, but table rows, which are recognised by their double spaces, do not.
 * @param {HTMLElement} block
 * @param {string} summary
 * @returns {void}
 */
export function showSummary(block, summary) {
  const lines = summary.split(/(?<=\n)/).filter((line) => line);
  block.replaceChildren(
    ...lines.map((line) => (line.includes("  ") ? line : element("span", { class: "prose" }, line))),
  );
}
