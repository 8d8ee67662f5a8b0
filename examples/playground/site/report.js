// The report on a page: its summary and failures first, and the rest on request.

import { counted, element, pre } from "./dom.js";

/** @import { Example, Report } from "./engine.js" */

const MOST_LISTED = 2000;
/** How much of a large output is shown on each side of its first difference. */
const ROWS_AROUND = 100;
const COLUMNS_AROUND = 400;

/**
 * Where each side first differs from the other: the row, and for each the columns of the item. Copying may have
 * squeezed the page's blanks, so they count only where all the items agree.
 * @param {string[][]} sides
 */
function firstDifference(sides) {
  const height = Math.max(sides[0].length, sides[1].length);
  for (const pattern of [/[^\s│]+|│/gu, /\s+|\S+/gu]) {
    for (let row = 0; row < height; row++) {
      const items = sides.map((rows) => [...(rows[row] ?? "").matchAll(pattern)]);
      const longer = items[Number(items[1].length > items[0].length)];
      const index = longer.findIndex((_, index) => items[0][index]?.[0] !== items[1][index]?.[0]);
      if (index < 0) continue;
      const [first, second] = items.map((own) => own[index]?.[0] ?? "");
      // In a long word, the start that both have is left unmarked.
      let same = 0;
      while (Math.min(first.length, second.length) > 20 && same < first.length - 1 && first[same] === second[same]) same++;
      const spans = items.map((own, side) => {
        const start = own[index]?.index ?? (sides[side][row] ?? "").length;
        return [start + same, start + Math.min(own[index]?.[0].length ?? 0, same + COLUMNS_AROUND)];
      });
      return { row, spans };
    }
  }
  return { row: 0, spans: [[0, 0], [0, 0]] };
}

/**
 * @param {string[]} rows
 * @param {number} row
 * @param {number[]} span
 */
function marked(rows, row, [start, end]) {
  if (rows.length === 0) return pre("", "(nothing)");
  const [left, right] = [Math.max(0, start - COLUMNS_AROUND), end + COLUMNS_AROUND];
  const lead = left > 0 ? "…" : "";
  const cut = (/** @type {string} */ text, from = left) => text.slice(from, right) + (text.length > right ? "…" : "");
  const lines = (/** @type {string[]} */ some) => some.map((text) => lead + cut(text));
  const above = [...(row > ROWS_AROUND ? ["…"] : []), ...lines(rows.slice(Math.max(0, row - ROWS_AROUND), row))];
  const below = [...lines(rows.slice(row + 1, row + ROWS_AROUND)), ...(rows.length > row + ROWS_AROUND ? ["…"] : [])];
  const own = rows[row] ?? "";
  // Where this side lacks the item, a blank is marked.
  const mark = element("mark", "", own.slice(start, end) || " ");
  const isError = rows.length === 1 && /^[A-Z ]+: /.test(own);
  return element("pre", isError ? "message" : "", [...above, lead + own.slice(left, start)].join("\n"), mark, [cut(own, end), ...below].join("\n"));
}

/** @param {string[][]} sides */
function comparison(sides) {
  const { row, spans } = firstDifference(sides);
  const figure = (/** @type {string} */ label, /** @type {number} */ side) =>
    element("figure", "", element("figcaption", "", label), marked(sides[side], row, spans[side]));
  return element("div", "sides", ...["the page shows", "aplomb gives"].map(figure));
}

/** @param {HTMLElement} report It must be in the document. */
export function bringDifferencesIntoView(report) {
  // All are measured before any is moved, so that the page is laid out once.
  const places = [...report.querySelectorAll("mark")].map((mark) => {
    const box = /** @type {HTMLElement} */ (mark.parentElement);
    const isInView = mark.offsetLeft + mark.offsetWidth < box.clientWidth;
    return { box, left: isInView ? 0 : mark.offsetLeft - box.clientWidth / 3, top: mark.offsetTop - box.clientHeight / 2 };
  });
  for (const { box, left, top } of places) box.scrollTo(left, top);
}

/** @param {Report} report */
export function reportElement({ examples, notes, summary, passes, usedWorkspace, usedHtml }) {
  /** The lines of the clipboard's HTML are none that the user can see, and those of a notebook hardly. */
  const placeOf = (/** @type {Example} */ { line, cell, heading }) =>
    [cell ? `cell ${cell}` : !usedHtml && `line ${line}`, heading && `under “${heading}”`].filter(Boolean).join(", ");
  /** @type {Map<Example, Example[]>} */
  const followers = new Map(examples.map((example) => [example, []]));
  for (const example of examples) if (example.follows !== null) followers.get(examples[example.follows])?.push(example);

  /** @param {Example} example */
  function row(example) {
    const { input, verdict, notes, sides, reason } = example;
    const mark = { passed: "✓ ok", failed: "✗ wrong", skipped: "– skipped" }[verdict];
    const remarks = [...(reason ? [reason] : []), ...notes].map((remark) => element("p", "", remark));
    const others = (followers.get(example) ?? []).slice(0, MOST_LISTED).map((other) => {
      const place = placeOf({ ...other, heading: null });
      return element("p", "follower", `And so this fails too${place && ` (${place})`}: `, element("code", "", other.input.split("\n")[0].slice(0, 200)));
    });
    const parts = [element("b", "", mark), pre("input", input), element("p", "place", placeOf(example))];
    return element("div", `example ${verdict}`, ...parts, ...(sides ? [comparison(sides)] : []), ...remarks, ...others);
  }

  /** @param {Example[]} some */
  const rows = (some) => [
    ...some.slice(0, MOST_LISTED).map(row),
    ...(some.length > MOST_LISTED ? [element("p", "notice", `Only the first ${MOST_LISTED} are listed.`)] : []),
  ];

  /** @param {Example["verdict"]} verdict */
  function onRequest(verdict) {
    const some = examples.filter((example) => example.verdict === verdict);
    const details = element("details", "", element("summary", "", `${counted(some.length, "example", "examples")} ${verdict}`));
    details.addEventListener("toggle", () => details.append(...rows(some)), { once: true });
    return some.length > 0 ? [details] : [];
  }

  const remarks = examples.length + notes.length === 0 ? ["No examples with output were found."] : notes;
  const where = usedWorkspace ? "It ran in your workspace, since it has only inputs and outputs." : "It ran in a workspace of its own, and yours is unchanged.";
  return element(
    "div",
    "report",
    element("p", `summary ${passes ? "passed" : "failed"}`, summary),
    element("p", "state", where),
    ...remarks.map((remark) => element("p", "notice", remark)),
    ...rows(examples.filter(({ verdict, follows }) => verdict === "failed" && follows === null)),
    ...onRequest("skipped"),
    ...onRequest("passed"),
  );
}
