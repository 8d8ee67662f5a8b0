// The text box: the prefix key, Tab, and edits that can be undone.

import { button, byId } from "./dom.js";

/** @import { Offer } from "./engine.js" */

export const PREFIX = "`";
const MOST_ROWS = 12;
/** An edit that can be undone takes a browser quadratic time, so a longer text is put in without that. */
const LONGEST_UNDONE = 5000;

export const box = /** @type {HTMLTextAreaElement} */ (byId("input"));
/** @type {Map<string, string>} */
export const glyphForKey = new Map();
/** @type {Offer[]} What Tab offered, until the text changes. */
let offers = [];
/** Whether the text is being changed from here, and not by a key. */
let isInserting = false;
let onchange = () => {};

export const beforeCursor = () => box.value.slice(0, box.selectionStart);
const lineBeforeCursor = () => beforeCursor().slice(beforeCursor().lastIndexOf("\n") + 1);

function dropOffers() {
  offers = [];
  byId("offers").replaceChildren();
}

function changed() {
  box.rows = box.value.split("\n", MOST_ROWS).length;
  dropOffers();
  onchange();
}

/** @param {string} text */
export function setText(text) {
  box.value = text;
  box.scrollTop = box.scrollHeight;
  changed();
}

/**
 * Puts `text` in place of the selection, and of so many characters before it, as if it had been typed.
 * @param {string} text
 */
export function insert(text, back = 0) {
  box.focus();
  box.setSelectionRange(box.selectionStart - back, box.selectionEnd);
  isInserting = true;
  // Only this command lets Ctrl-Z undo the change.
  const isDone = text.length <= LONGEST_UNDONE && document.execCommand(text ? "insertText" : "delete", false, text);
  isInserting = false;
  if (!isDone) box.setRangeText(text, box.selectionStart, box.selectionEnd, "end");
  changed();
}

/**
 * The glyph that `line` ends in, as the prefix and a key, except inside a string.
 * @param {string} line
 */
function glyphEnding(line) {
  const glyph = line.at(-2) === PREFIX ? glyphForKey.get(line.slice(-1)) : undefined;
  return glyph && !/^(?:[^'⍝]|'[^']*')*'[^']*$/.test(line.slice(0, -2)) ? glyph : undefined;
}

function compose() {
  const glyph = glyphEnding(lineBeforeCursor());
  if (glyph) insert(glyph, 2);
}

/**
 * `text` as it would be if it were typed now.
 * @param {string} text
 */
export function withGlyphs(text) {
  /** @type {(line: string, key: string) => string} */
  const typed = (line, key) => {
    const glyph = glyphEnding(line + key);
    return glyph ? line.slice(0, -1) + glyph : line + key;
  };
  return text.replace(/.+/g, (line) => (line.includes(PREFIX) ? [...line].reduce(typed, "") : line));
}

/** @param {(typed: string) => Promise<Offer[]>} offersFor */
async function complete(offersFor) {
  /** @type {(offer: Offer) => void} */
  const accept = ({ text, replaced }) => insert(text, replaced.length);
  if (offers.length > 0) return accept(offers[0]);
  const typed = beforeCursor();
  const found = await offersFor(lineBeforeCursor());
  if (found.length === 1 && box.value.startsWith(typed)) {
    // More keys may have come in the meantime.
    const later = box.selectionStart - typed.length;
    if (later >= 0) insert(found[0].text + beforeCursor().slice(typed.length), found[0].replaced.length + later);
  } else if (beforeCursor() === typed) {
    offers = found;
    byId("offers").replaceChildren(...found.map((offer) => button(offer.label, () => accept(offer))));
  }
}

/**
 * @param {{enter: () => void, change: () => void, step: (by: number) => boolean,
 *   offersFor: (typed: string) => Promise<Offer[]>}} on `step` moves to another entry, if there is one.
 */
export function listen(on) {
  onchange = on.change;
  box.addEventListener("input", (event) => {
    if (isInserting) return;
    changed();
    if (event instanceof InputEvent && event.inputType === "insertText") compose();
  });
  box.addEventListener("compositionend", compose);
  box.addEventListener("keydown", (event) => {
    if (event.isComposing || event.shiftKey || event.ctrlKey || event.altKey || event.metaKey) return;
    // The arrow keys leave the text only from its first line or its last.
    const leavesUp = event.key === "ArrowUp" && !beforeCursor().includes("\n");
    const leavesDown = event.key === "ArrowDown" && !box.value.slice(box.selectionEnd).includes("\n");
    if (event.key === "Enter") on.enter();
    // After a blank there is nothing to complete, and Tab moves on as it does on any page.
    else if (event.key === "Tab" && /\S$/.test(beforeCursor())) complete(on.offersFor);
    else if (!((leavesUp && on.step(-1)) || (leavesDown && on.step(1)))) return;
    event.preventDefault();
  });
  box.addEventListener("pointerdown", dropOffers);
  box.addEventListener("keyup", ({ key }) => /^(Arrow|Home|End)/.test(key) && dropOffers());
}
