// Joins the page's parts, and takes in what is pasted, dropped or linked.

import { byId, showNotice } from "./log.js";
import { box, insert, listen, resume, setText, showGlyphs, take } from "./prompt.js";
import { Session, entriesOf } from "./session.js";

const LARGEST_PAGE = 8_000_000;

const session = new Session();
const picker = /** @type {HTMLInputElement} */ (byId("file"));

session.onbusy = () => void byId("stop").toggleAttribute("disabled", !session.isBusy);
session.onunfinished = resume;

function enter() {
  const text = take();
  byId("help").parentElement?.classList.remove("asked");
  if (text.trim()) session.submit([{ verb: "enter", text }]);
}

/** @param {number} size */
function isTooLarge(size) {
  if (size > LARGEST_PAGE) showNotice(`That is over ${LARGEST_PAGE / 1e6} MB, which is too much to take here.`);
  return size > LARGEST_PAGE;
}

/**
 * A page is checked at once, and code waits for Enter.
 * @param {ClipboardEvent} event
 */
async function paste(event) {
  const [text, html] = ["text/plain", "text/html"].map((type) => event.clipboardData?.getData(type) ?? "");
  if (box.value.trim() || !text.trim().includes("\n")) return;
  event.preventDefault();
  if (isTooLarge(text.length)) return;
  setText("");
  insert(text);
  const pasted = box.value;
  if ((await session.interpreter.ask("classify", pasted)) !== "page" || box.value !== pasted) return;
  take();
  // The examples of a web page are in its pre elements, whose spacing only the HTML keeps.
  const hasBlocks = /<pre[\s>]/i.test(html) && html.length <= LARGEST_PAGE;
  session.submit([{ verb: "check", text: hasBlocks ? `<!doctype html>${html}` : pasted }]);
}

/** @param {Iterable<File>} files */
async function open(files) {
  for (const file of [...files].filter(({ size }) => !isTooLarge(size))) {
    try {
      const bytes = new Uint8Array(await file.arrayBuffer());
      const encoding = { "255,254": "utf-16le", "254,255": "utf-16be" }[String(bytes.subarray(0, 2))] ?? "utf-8";
      const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
      session.submit([{ verb: file.name.endsWith(".apl") ? "enter" : "check", text }]);
    } catch {
      showNotice(`${file.name} cannot be read as text in UTF-8 or UTF-16.`);
    }
  }
}

async function share() {
  const link = session.link();
  if (link === null) return void showNotice("This session is too long for a link.");
  try {
    await navigator.clipboard.writeText(link);
    showNotice("The link is copied. Opening it replays this session.");
  } catch {
    showNotice("Copy the address of this page. Opening it replays this session.");
  }
}

/** @param {string} fragment */
function startFrom(fragment) {
  session.reset();
  byId("log").replaceChildren();
  session.submit(entriesOf(fragment));
}

listen(enter, (typed) => session.interpreter.ask("complete", typed));
box.addEventListener("paste", paste);
byId("run").onclick = () => (enter(), box.focus());
byId("stop").onclick = () => (session.stop(), box.focus());
byId("clear").onclick = () => (startFrom(""), box.focus());
byId("share").onclick = share;
byId("open").onclick = () => picker.click();
picker.onchange = () => open(picker.files ?? []).then(() => (picker.value = ""));
for (const example of byId("examples").querySelectorAll("button")) {
  example.onclick = () => (setText(example.value), enter());
}
addEventListener("keydown", ({ key, ctrlKey }) => {
  const isCopying = String(getSelection()) !== "" || box.selectionStart !== box.selectionEnd;
  if (session.isBusy && (key === "Escape" || (ctrlKey && key === "c" && !isCopying))) session.stop();
});
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  if (!event.dataTransfer?.files.length) return;
  event.preventDefault();
  open(event.dataTransfer.files);
});
addEventListener("hashchange", () => startFrom(location.hash));

session.interpreter.ask("glyphs").then(showGlyphs);
session.submit(entriesOf(location.hash));
