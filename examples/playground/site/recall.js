// The box as a view of the record: it shows the draft, or an earlier entry to edit and enter again.

import { box, setText } from "./prompt.js";

/** @import { Content, Entry, Record } from "./record.js" */

/** A longer page is no use in the box. */
const LONGEST_PAGE = 20_000;

export class Recall {
  #record;
  /** @type {Entry | undefined} The entry in the box, if that is not the draft. */
  #shown;
  /** @type {Map<Entry | undefined, string>} The draft and the edits that the box has left since the last Enter. */
  #edits = new Map();
  /** Whether the box holds code that waits for more. */
  isOpen;

  /** @param {Record} record */
  constructor(record) {
    this.#record = record;
    const { text, isOpen = false, recalled } = record.draft;
    this.isOpen = isOpen;
    setText(text);
    if (!recalled) return;
    this.show(record.history[recalled.index]);
    setText(recalled.text);
  }

  /** Stores what a reload would otherwise lose. */
  storeDraft() {
    const shown = this.#shown;
    const recalled = shown && box.value !== shown.text ? { index: this.#record.history.indexOf(shown), text: box.value } : undefined;
    this.#record.storeDraft({ text: shown ? (this.#edits.get(undefined) ?? "") : box.value, isOpen: this.isOpen, recalled });
  }

  /** @param {Entry | undefined} entry */
  show(entry) {
    this.#edits.set(this.#shown, box.value);
    this.#shown = entry;
    setText(this.#edits.get(entry) ?? entry?.text ?? "");
  }

  /**
   * Shows the entry before or after the one that is shown, and says whether there is one. The draft comes last.
   * @param {number} by
   */
  step(by) {
    const all = this.#record.history.filter(({ verb, text }) => verb === "run" || (verb !== "file" && text.length <= LONGEST_PAGE));
    const distinct = all.filter((entry, index) => entry === this.#shown || entry.text !== all[index + 1]?.text);
    const index = (this.#shown && distinct.includes(this.#shown) ? distinct.indexOf(this.#shown) : distinct.length) + by;
    if (index < 0 || index > distinct.length) return false;
    this.show(distinct[index]);
    return true;
  }

  /**
   * Takes the text of the box. If that was an earlier entry, the draft comes back.
   * @returns {Content}
   */
  take() {
    const [text, shown] = [box.value, this.#shown];
    const draft = shown ? (this.#edits.get(undefined) ?? "") : "";
    [this.#shown, this.isOpen] = [undefined, false];
    this.#edits.clear();
    setText(draft);
    // What is typed is code, but a page that is recalled may still be one.
    return { verb: shown && shown.verb !== "run" ? "paste" : "run", text };
  }
}
