// The text box: the prefix key, Tab, recall of earlier entries, and the bar of glyphs.

import { button, byId } from "./log.js";

/** @import { Glyph, Offer } from "./engine.js" */

const PREFIX = "`";
const MOST_ROWS = 12;

export const box = /** @type {HTMLTextAreaElement} */ (byId("input"));
/** @type {Map<string, string>} */
const glyphForKey = new Map();
/** @type {string[]} */
const earlier = [];
/** Which of those is shown. One past the last stands for the draft. */
let recalled = 0;
let draft = "";
/** @type {Offer[]} What Tab offered, until the text changes. */
let offers = [];

const beforeCursor = () => box.value.slice(0, box.selectionStart);
const lineBeforeCursor = () => beforeCursor().slice(beforeCursor().lastIndexOf("\n") + 1);

function changed() {
  box.rows = box.value.split("\n", MOST_ROWS).length;
  offers = [];
  byId("offers").replaceChildren();
}

/** @param {string} text */
export function setText(text) {
  box.value = text;
  changed();
}

/**
 * Puts `text` in place of the selection, and of so many characters before it.
 * @param {string} text
 */
export function insert(text, back = 0) {
  box.setRangeText(text, box.selectionStart - back, box.selectionEnd, "end");
  changed();
}

/** Empties the box, and keeps its text for recall. */
export function take() {
  const text = box.value;
  if (text.trim() && text !== earlier.at(-1)) earlier.push(text);
  recalled = earlier.length;
  setText("");
  return text;
}

/**
 * Puts unfinished code back, before whatever has been typed since.
 * @param {string} code
 */
export function resume(code) {
  if (earlier.at(-1) === code) earlier.pop();
  recalled = earlier.length;
  setText(`${code}\n${box.value}`);
}

/** Turns the prefix and a key into a glyph, except inside a string. */
function compose() {
  const line = lineBeforeCursor();
  const glyph = line.at(-2) === PREFIX && glyphForKey.get(line.slice(-1));
  const isInString = () => /^(?:[^'⍝]|'[^']*')*'[^']*$/.test(line.slice(0, -2));
  if (glyph && !isInString()) insert(glyph, 2);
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
    byId("offers").replaceChildren(...found.map((offer) => button(offer.label, () => (accept(offer), box.focus()))));
  }
}

/** @param {number} step */
function recall(step) {
  const beyondCursor = step < 0 ? beforeCursor() : box.value.slice(box.selectionEnd);
  const isUntouched = box.value === earlier[recalled];
  if ((beyondCursor.includes("\n") && !isUntouched) || recalled + step < 0 || recalled + step > earlier.length) return false;
  if (recalled === earlier.length) draft = box.value;
  recalled += step;
  setText(earlier[recalled] ?? draft);
  return true;
}

/**
 * @param {() => void} enter
 * @param {(typed: string) => Promise<Offer[]>} offersFor
 */
export function listen(enter, offersFor) {
  box.addEventListener("input", (event) => {
    changed();
    if (event instanceof InputEvent && event.inputType === "insertText") compose();
  });
  box.addEventListener("compositionend", compose);
  box.addEventListener("keydown", (event) => {
    if (event.isComposing || event.shiftKey || event.ctrlKey || event.altKey || event.metaKey) return;
    if (event.key === "Enter") enter();
    // After a blank there is nothing to complete, and Tab moves on as it does on any page.
    else if (event.key === "Tab" && /\S$/.test(beforeCursor())) complete(offersFor);
    else if (!((event.key === "ArrowUp" && recall(-1)) || (event.key === "ArrowDown" && recall(1)))) return;
    event.preventDefault();
  });
  box.addEventListener("pointerdown", changed);
  box.addEventListener("keyup", ({ key }) => /^(Arrow|Home|End)/.test(key) && changed());
}

/** @param {Glyph[]} glyphs */
export function showGlyphs(glyphs) {
  const buttons = glyphs.map(({ symbol, keys, names, help }, index) => {
    keys.forEach((key) => glyphForKey.set(key, symbol));
    const explain = () => {
      byId("help").textContent = help;
      byId("help").parentElement?.classList.add("asked");
    };
    const key = button(symbol, () => (insert(symbol), explain(), box.focus()));
    key.title = keys.length > 0 ? `${names}  ${PREFIX}${keys[0]}` : names;
    key.ariaDescription = names;
    // The bar is one stop for Tab, and the arrow keys move along it.
    key.tabIndex = index === 0 ? 0 : -1;
    key.onkeydown = (event) => {
      const step = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 }[event.key];
      if (step) buttons.at((index + step) % buttons.length)?.focus();
    };
    key.onfocus = explain;
    // A tap must not take the focus from the box, or a phone would put its keyboard away.
    key.onmousedown = (event) => event.preventDefault();
    return key;
  });
  byId("glyphs").replaceChildren(...buttons);
  byId("help").textContent = glyphs.find(({ symbol }) => symbol === "⌽")?.help ?? "";
}
