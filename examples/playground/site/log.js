// What the session shows. Text reaches the document only as text nodes.

/** @import { Example, Report } from "./engine.js" */

const MOST_ENTRIES = 300;
const MOST_EXAMPLES = 2000;
const MOST_CHARACTERS = 20_000;

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * @param {string} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

/** @type {(label: string, onclick: () => void) => HTMLElement} */
export const button = (label, onclick) => Object.assign(element("button", "", label), { onclick });

/** @type {(className: string, text: string) => HTMLElement} */
const pre = (className, text) =>
  element("pre", className, text.length > MOST_CHARACTERS ? `${text.slice(0, MOST_CHARACTERS)}…` : text);

let frame = 0;
function scrollToEnd() {
  frame ||= requestAnimationFrame(() => {
    frame = 0;
    byId("session").scrollTop = byId("session").scrollHeight;
  });
}

// The session shrinks when the prompt grows, or a phone shows its keyboard.
new ResizeObserver(() => byId("log").firstChild && scrollToEnd()).observe(byId("session"));

/** @param {Node[]} children */
function add(...children) {
  const entry = byId("log").appendChild(element("div", "entry", ...children));
  if (byId("log").childElementCount > MOST_ENTRIES) byId("log").firstChild?.remove();
  scrollToEnd();
  return entry;
}

/** @param {(Node | string)[]} children */
export const showNotice = (...children) => add(element("p", "notice", ...children));

/**
 * Shows code, and returns the means to show what comes of it.
 * @param {string} code
 */
export function showCode(code) {
  const output = element("pre", "output");
  const entry = add(pre("code", code), output);
  return {
    /** @param {string} text */
    print(text) {
      output.append(text);
      scrollToEnd();
    },
    /** @param {string} report */
    fail(report) {
      entry.append(pre("error", report));
      scrollToEnd();
    },
  };
}

/** @param {Example} example */
function row({ line, input, verdict, notes, sides, reason }) {
  const mark = { passed: "✓ ok", failed: "✗ wrong", skipped: "– skipped" }[verdict];
  const remarks = [...(reason ? [reason] : []), ...notes].map((remark) => element("p", "", remark));
  const figures = (sides ?? []).map((rows, side) =>
    element("figure", "", element("figcaption", "", ["expected", "actual"][side]), pre("", rows.join("\n") || "(nothing)")),
  );
  const comparison = sides ? [element("div", "sides", ...figures)] : [];
  const head = [element("b", "", mark), pre("", input), element("span", "", `line ${line}`)];
  return element("div", `example ${verdict}`, ...head, ...comparison, ...remarks);
}

/** @param {Report} report */
export function showReport({ examples, notes, summary, passes }) {
  const isLong = examples.length > MOST_EXAMPLES;
  const shown = examples.filter(({ verdict }) => !isLong || verdict === "failed").slice(0, MOST_EXAMPLES);
  const remarks = [...notes];
  if (isLong) remarks.push(`This page is long, so only its failures are listed, up to ${MOST_EXAMPLES}.`);
  if (examples.length + notes.length === 0) remarks.push("No examples with output were found.");
  const notices = remarks.map((remark) => element("p", "notice", remark));
  add(element("div", "report", ...shown.map(row), ...notices, element("p", `summary ${passes ? "passed" : "failed"}`, summary)));
}
