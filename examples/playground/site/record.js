// The one record of a session. The log, the address, the arrow keys and the workspace are all made from it.

/**
 * @typedef {"run" | "check" | "file" | "page" | "paste" | "enter"} Verb
 *   `run` is code, and `check` a page that runs in the workspace. `file` and `page` are checked in a clear one. The other
 *   two have yet to be told apart: `paste` may be `run`, `check` or `page`, and `enter`, from older links, `run` or `check`.
 * @typedef {"waiting" | "running" | "finished" | "stopped" | "omitted"} State
 *   An entry that is `omitted` did finish, but was stopped when it ran again, and so is not in the workspace.
 * @typedef {{verb: Verb, text: string, name?: string, html?: string}} Content
 * @typedef {Content & {seed: number, state: State}} Entry
 * @typedef {{text: string, isOpen?: boolean, recalled?: {index: number, text: string}}} Draft
 *   It is open if it waits for more lines. An entry of the history may have been recalled in its place, and edited.
 */

const KEY = `aplomb ${location.pathname}`;
const VERBS = ["run", "check", "file", "page", "paste", "enter"];
/** Longer addresses do not survive being sent on. */
const LONGEST_LINK = 200_000;
/** A page that would take more of a link than this is left out of it. */
const LONGEST_PAGE = 30_000;

const newSeed = () => Math.floor(Math.random() * 2 ** 40);

/** @type {(entry: Content) => boolean} Whether it leaves the workspace as it is. */
export const isApart = ({ verb }) => verb === "file" || verb === "page";

/** @type {(entry: Entry) => boolean} */
const hasFinished = ({ state }) => state === "finished" || state === "omitted";

/** @type {(entry: Content) => number} */
const sizeOf = ({ text, html = "" }) => text.length + html.length;

/**
 * The fields of a link for one entry. Its seed is one more than that of the entry before, unless it is given.
 * @param {Entry} entry
 * @param {Entry} [before]
 */
function fieldsOf({ verb, text, name, html, seed }, before) {
  const fields = { seed: before?.seed === seed - 1 ? undefined : String(seed), name, html, [verb]: text };
  return String(new URLSearchParams(Object.entries(fields).flatMap(([key, value]) => (value === undefined ? [] : [[key, value]]))));
}

/** @param {string} fragment */
function entriesOf(fragment) {
  /** @type {Entry[]} */
  const entries = [];
  /** @type {{seed: number, name?: string, html?: string}} */
  let next = { seed: newSeed() };
  for (const [key, value] of new URLSearchParams(fragment)) {
    if (key === "seed" && /^\d{1,15}$/.test(value)) next.seed = Number(value);
    else if (key === "name" || key === "html") next[key] = value;
    else if (VERBS.includes(key)) {
      entries.push({ ...next, verb: /** @type {Verb} */ (key), text: value, state: "finished" });
      next = { seed: next.seed + 1 };
    }
  }
  return entries;
}

export class Record {
  /** @type {Entry[]} */
  entries = [];
  /** @type {Entry[][]} What Clear or a link has put aside, the latest last. */
  cleared = [];
  /** @type {Draft} */
  draft = { text: "" };
  /** What the address had after its `#` when the record was last stored. */
  #fragment = "";
  /** @type {Set<Entry>} The finished entries that the link, or the tab's storage, has no room for. */
  notInLink = new Set();
  /** @type {Set<Entry>} */
  notStored = new Set();

  /** What the tab has stored, or else what its address holds. */
  constructor() {
    try {
      const { entries, cleared, fragment } = JSON.parse(sessionStorage.getItem(KEY) ?? "");
      [this.entries, this.cleared, this.#fragment] = [[...entries], [...cleared], fragment];
    } catch {
      // Nothing is stored, or the browser allows no storage.
    }
    try {
      this.draft = JSON.parse(sessionStorage.getItem(`${KEY} draft`) ?? "");
    } catch {
      // The same.
    }
    // A reload is a way to stop an entry.
    for (const entry of this.entries) if (entry.state === "running") entry.state = "stopped";
    this.follow(location.hash);
  }

  /**
   * Opens the link in `hash`, unless that is empty or this record's own, and says whether it did.
   * @param {string} hash
   */
  follow(hash) {
    const entries = hash.slice(1) === this.#fragment ? [] : entriesOf(hash.slice(1));
    if (entries.length > 0) {
      this.clear();
      this.entries = entries;
    }
    return entries.length > 0;
  }

  /** @param {Content} content */
  add(content) {
    /** @type {Entry} */
    const entry = { ...content, seed: (this.entries.at(-1)?.seed ?? newSeed()) + 1, state: "waiting" };
    this.entries.push(entry);
    return entry;
  }

  /** @param {Entry} entry */
  remove(entry) {
    this.entries = this.entries.filter((other) => other !== entry);
  }

  clear() {
    for (const entry of this.entries) if (entry.state === "running") entry.state = "stopped";
    if (this.entries.length > 0) this.cleared.push(this.entries);
    this.entries = [];
  }

  /** Puts what was last cleared back, before whatever has been entered since. */
  undoClear() {
    this.entries = [...(this.cleared.pop() ?? []), ...this.entries];
  }

  /** Everything that has been entered in this tab, the latest last. */
  get history() {
    return [...this.cleared.flat(), ...this.entries];
  }

  /** An address that replays the finished entries, but for those that it has no room for. */
  get link() {
    return location.href.split("#")[0] + (this.#fragment && `#${this.#fragment}`);
  }

  /** Writes the record to the address and to the tab's storage. */
  store() {
    const finished = this.entries.filter(hasFinished);
    const isLarge = (/** @type {Entry} */ entry) => sizeOf(entry) > LONGEST_PAGE || fieldsOf(entry).length > LONGEST_PAGE;
    let [linked, fields] = [finished.filter((entry) => !(isApart(entry) && isLarge(entry))), [""]];
    for (const withPages of [true, false]) {
      linked = linked.filter((entry) => withPages || !isApart(entry));
      fields = linked.map((entry, index) => fieldsOf(entry, linked[index - 1]));
      if (fields.join("&").length <= LONGEST_LINK) break;
    }
    // Later entries may need earlier ones, so what is too long is cut from the end.
    let length = 0;
    fields = fields.filter((field) => (length += field.length + 1) <= LONGEST_LINK + 1);
    const inLink = new Set(linked.slice(0, fields.length));
    this.notInLink = new Set(finished.filter((entry) => !inLink.has(entry)));
    this.#fragment = fields.join("&");
    try {
      if (location.href !== this.link) history.replaceState(null, "", this.link);
    } catch {
      // Browsers limit how often the address may change. The next change catches up.
    }
    this.#write();
  }

  /** Where the storage is full, it goes without the largest pages, and then without the largest of the rest. */
  #write() {
    const rank = (/** @type {Entry} */ entry) => (isApart(entry) ? 2 : Number(!this.entries.includes(entry)));
    /** @type {Entry[] | undefined} */
    let spare;
    this.notStored = new Set();
    for (;;) {
      const kept = (/** @type {Entry[]} */ entries) => entries.filter((entry) => !this.notStored.has(entry));
      const cleared = this.cleared.map(kept).filter((entries) => entries.length > 0);
      try {
        return sessionStorage.setItem(KEY, JSON.stringify({ entries: kept(this.entries), cleared, fragment: location.hash.slice(1) }));
      } catch {
        spare ??= this.history.filter((entry) => sizeOf(entry) > LONGEST_PAGE).sort((a, b) => rank(a) - rank(b) || sizeOf(a) - sizeOf(b));
        const largest = spare.pop();
        if (!largest) return;
        this.notStored.add(largest);
      }
    }
  }

  /** @param {Draft} draft */
  storeDraft(draft) {
    this.draft = draft;
    try {
      sessionStorage.setItem(`${KEY} draft`, JSON.stringify(draft));
    } catch {
      // It is still in the box.
    }
  }
}
