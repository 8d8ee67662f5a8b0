// Runs entries one after another, and keeps those that made the workspace in the page's address.

import { Interpreter } from "./interpreter.js";
import { button, showCode, showNotice, showReport } from "./log.js";

/** @typedef {{verb: "enter" | "check", text: string}} Entry What was entered may be code or a page. */

/** Longer addresses do not survive being sent on. */
const LONGEST_LINK = 200_000;

/** @type {(entries: Entry[]) => string} */
const fragmentOf = (entries) => String(new URLSearchParams(entries.map(({ verb, text }) => [verb, text])));

/** @type {(fragment: string) => Entry[]} */
export const entriesOf = (fragment) =>
  [...new URLSearchParams(fragment.slice(1))].flatMap(([verb, text]) =>
    verb === "enter" || verb === "check" ? [{ verb, text }] : [],
  );

export class Session {
  interpreter = this.#start();
  /** @type {Entry[]} The first is running. */
  #queue = [];
  /** @type {Entry[]} */
  #done = [];
  /** Called when work starts, and when it ends. */
  onbusy = () => {};
  /** @type {(code: string) => void} Code that is not finished goes back to be continued. */
  onunfinished = () => {};

  get isBusy() {
    return this.#queue.length > 0;
  }

  /** @param {Entry[]} entries */
  submit(entries) {
    const wasBusy = this.isBusy;
    this.#queue = this.#queue.concat(entries);
    if (!wasBusy && this.isBusy) this.#work();
  }

  async #work() {
    this.onbusy();
    for (; this.isBusy; this.#queue.shift()) {
      const { verb, text } = this.#queue[0];
      const kind = verb === "check" ? "page" : await this.interpreter.ask("classify", text);
      const next = this.#queue[1];
      if (kind === "unfinished") {
        if (next?.verb === "enter") this.#queue[1] = { verb, text: `${text}\n${next.text}` };
        else this.onunfinished(text);
        continue;
      }
      if (kind === "page") {
        const waiting = showNotice("Checking the page…");
        showReport(await this.interpreter.ask("check", text));
        waiting.remove();
      } else {
        const { print, fail } = showCode(text);
        this.interpreter.onprint = print;
        const report = await this.interpreter.ask("run", text);
        if (report !== null) fail(report);
      }
      this.#done.push({ verb, text });
    }
    this.#rest();
  }

  #rest() {
    history.replaceState(null, "", this.link() ?? location.href.split("#")[0]);
    this.onbusy();
  }

  /** An address that replays the session, unless it would be too long. */
  link() {
    const fragment = fragmentOf(this.#done);
    return fragment.length > LONGEST_LINK ? null : location.href.split("#")[0] + (fragment && `#${fragment}`);
  }

  /** Starts again with a clear workspace. */
  reset() {
    this.interpreter.end();
    this.interpreter = this.#start();
    [this.#queue, this.#done] = [[], []];
    this.#rest();
  }

  /** A worker that is computing hears no message, so stopping it loses its workspace. */
  stop(cause = "Stopped.") {
    const earlier = this.#done;
    this.reset();
    if (earlier.length === 0) return void showNotice(cause);
    const replay = button("Replay", () => {
      replay.remove();
      this.submit(earlier);
    });
    showNotice(`${cause} The workspace was lost. Replay enters the earlier lines again.`, replay);
  }

  #start() {
    return new Interpreter((failure) => {
      // With nothing running it failed to load, and starting another would only fail again.
      if (this.isBusy) this.stop(`The interpreter failed (${failure}).`);
      else showNotice(`The interpreter is not running (${failure}).`);
    });
  }
}
