// The bar of glyphs, and the help beside it.

import { button, byId } from "./dom.js";
import { PREFIX, glyphForKey, insert } from "./prompt.js";

/** @import { Glyph } from "./engine.js" */

/** On a narrow screen the help is shown only from when a glyph is chosen. */
export const closeHelp = () => byId("help").parentElement?.classList.remove("asked");

byId("close").onclick = closeHelp;
byId("close").onmousedown = (event) => event.preventDefault();

/** @param {Glyph[]} glyphs */
export function showGlyphs(glyphs) {
  const buttons = glyphs.map(({ symbol, keys, names, help }, index) => {
    keys.forEach((key) => glyphForKey.set(key, symbol));
    const explain = () => {
      byId("help").textContent = help;
      byId("help").parentElement?.classList.add("asked");
    };
    const key = button(symbol, () => (insert(symbol), explain()));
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
