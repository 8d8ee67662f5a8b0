// A workspace in a worker of its own.

/** @import { Answers } from "./engine.js" */

export class Interpreter {
  #worker = new Worker("worker.js", { type: "module" });
  /** @type {((answer: any) => void)[]} */
  #waiting = [];
  /** @type {(text: string) => void} */
  onprint = () => {};

  /** @param {(cause: string) => void} onfailure */
  constructor(onfailure) {
    this.#worker.onerror = () => onfailure("its worker did not start");
    this.#worker.onmessage = ({ data }) => {
      if ("printed" in data) this.onprint(data.printed);
      else if ("failure" in data) onfailure(data.failure);
      else this.#waiting.shift()?.(data.answer);
    };
  }

  /**
   * @template {keyof Answers} Verb
   * @param {Verb} verb
   * @returns {Promise<Answers[Verb]>} It never settles once the interpreter has ended.
   */
  ask(verb, text = "") {
    this.#worker.postMessage({ verb, text });
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  end() {
    this.#worker.onmessage = this.#worker.onerror = null;
    this.#worker.terminate();
  }
}
