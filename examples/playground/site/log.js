// The log: a view of the record, with what each entry gave.

import { button, byId, counted, element, pre } from "./dom.js";
import { bringDifferencesIntoView, reportElement } from "./report.js";

/**
 * @import { Report } from "./engine.js"
 * @import { Entry, Record } from "./record.js"
 */

const MOST_ENTRIES = 300;

/** What the buttons in the log do. */
export const actions = {
  /** @type {(entry: Entry) => void} */
  recall: () => {},
  replay: () => {},
  undoClear: () => {},
};

/** @type {Element | undefined} A report whose start stays in view. Otherwise the end of the log does. */
let anchor;
let frame = 0;

function scroll() {
  frame ||= requestAnimationFrame(() => {
    frame = 0;
    const session = byId("session");
    session.scrollTop = session.scrollHeight;
    const hidden = anchor?.isConnected ? session.getBoundingClientRect().top - anchor.getBoundingClientRect().top : 0;
    session.scrollTop -= Math.max(0, hidden);
  });
}

// The session shrinks when the prompt grows, or a phone shows its keyboard.
new ResizeObserver(() => byId("log").firstChild && scroll()).observe(byId("session"));

/** @type {(entry: Entry) => boolean} */
const isPage = ({ verb }) => verb !== "run";

class View {
  #entry;
  #head = element("div", "");
  #result = element("div", "");
  #output = element("pre", "output");
  #state = element("p", "state");
  /** What the head and the state were last made from. */
  #drawn = { head: "", text: "", state: "" };
  element = element("div", "entry", this.#head, this.#result, this.#state);
  /** Whether it shows all that its entry gave. */
  hasResult = false;

  /** @param {Entry} entry */
  constructor(entry) {
    this.#entry = entry;
  }

  begin() {
    this.#output.replaceChildren();
    this.#result.replaceChildren(...(isPage(this.#entry) ? [] : [this.#output]));
    this.#drawHead();
  }

  /** @param {string} text */
  print = (text) => {
    this.#output.append(text);
    scroll();
  };

  /** @param {string} error Its first line is the message, and the rest its place. */
  fail(error) {
    const end = error.indexOf("\n") + 1 || error.length;
    const place = pre("", error.slice(end));
    this.#result.append(element("div", "error", pre("message", error.slice(0, end)), place));
    const caret = error.slice(end).split("\n").find((line) => /^ *\^$/.test(line));
    const longest = Math.max(...error.slice(end).split("\n").map((line) => line.length));
    if (caret) place.scrollLeft = (caret.length / longest) * place.scrollWidth - place.clientWidth * 0.8;
    scroll();
  }

  /** @param {Report} report */
  report(report) {
    this.#result.replaceChildren(reportElement(report));
    bringDifferencesIntoView(this.#result);
    if (this.element === byId("log").lastChild) anchor = this.element;
    scroll();
  }

  #drawHead() {
    const { verb, text, name } = this.#entry;
    if (this.#drawn.head === verb && this.#drawn.text === text) return;
    Object.assign(this.#drawn, { head: verb, text });
    const recall = Object.assign(button("", () => actions.recall(this.#entry)), { ariaLabel: "Edit this again", tabIndex: -1 });
    // A tap must not take the focus from the box, or a phone would put its keyboard away.
    recall.onmousedown = (event) => event.preventDefault();
    const isCode = !isPage(this.#entry) || verb === "enter";
    const head = isCode ? element("div", "code", recall, pre("", text)) : element("p", "title", name ?? "A pasted page");
    this.#head.replaceWith(head);
    this.#head = head;
  }

  /** @param {Record} record */
  draw(record) {
    const entry = this.#entry;
    this.#drawHead();
    const state = entry.state === "finished" && !this.hasResult ? "waiting" : entry.state;
    this.element.className = `entry ${state}${/^\s*[)\]](help|\?)/i.test(entry.text) ? " help" : ""}`;
    const words = {
      waiting: "Waiting…",
      running: isPage(entry) ? "Checking the page…" : "",
      finished: "",
      stopped: "Stopped. The workspace is as it was before this.",
      omitted: "This was stopped when it ran again, so the workspace is without it.",
    }[state];
    const lacks = [record.notInLink.has(entry) && "the link", record.notStored.has(entry) && "what a reload brings back"].filter(Boolean);
    const said = lacks.length > 0 ? `${words} This is too large to be in ${lacks.join(", or in ")}.`.trim() : words;
    if (said === this.#drawn.state) return;
    this.#drawn.state = said;
    this.#state.replaceChildren(said, ...(state === "omitted" ? [button("Replay", () => actions.replay())] : []));
  }
}

/** @type {WeakMap<Entry, View>} */
const views = new WeakMap();

/** @param {Entry} entry */
export function viewOf(entry) {
  const view = views.get(entry) ?? new View(entry);
  views.set(entry, view);
  return view;
}

const undo = element("p", "notice");

/** @param {Record} record */
export function showLog(record) {
  const [log, entries] = [byId("log"), record.entries.slice(-MOST_ENTRIES)];
  entries.forEach((entry) => viewOf(entry).draw(record));
  const cleared = record.cleared.at(-1)?.length ?? 0;
  if (undo.dataset.count !== String(cleared)) {
    undo.dataset.count = String(cleared);
    undo.replaceChildren(`${counted(cleared, "earlier entry was", "earlier entries were")} cleared.`, button("Undo", () => actions.undoClear()));
  }
  const wanted = [...(cleared > 0 ? [undo] : []), ...entries.map((entry) => viewOf(entry).element)];
  if (wanted.at(-1) !== log.lastChild) {
    anchor = undefined;
    scroll();
  }
  // What stays is not moved, so that it keeps its selection and where it is scrolled to.
  const kept = new Set(wanted);
  for (const child of [...log.children]) if (!kept.has(/** @type {HTMLElement} */ (child))) child.remove();
  wanted.forEach((child, index) => log.children[index] === child || log.insertBefore(child, log.children[index] ?? null));
}
