// The engine's module, which is downloaded once, and a workspace in a worker of its own.

/** @import { Answers, Request } from "./engine.js" */

/** @type {Promise<WebAssembly.Module> | undefined} */
let download;

/** After a download that failed, the next call tries again. */
export function loadModule() {
  download ??= fetch("aplomb.wasm")
    .then((response) => (response.ok ? response.arrayBuffer() : Promise.reject(new Error(`status ${response.status}`))))
    .then((bytes) => WebAssembly.compile(bytes));
  download.catch(() => (download = undefined));
  return download;
}

export class Interpreter {
  #worker = new Worker("worker.js", { type: "module" });
  /** @type {((answer: any) => void)[]} */
  #waiting = [];
  /** @type {(text: string) => void} */
  onprint = () => {};

  /**
   * @param {WebAssembly.Module} module
   * @param {(cause: string) => void} onfailure
   */
  constructor(module, onfailure) {
    this.#worker.postMessage({ module });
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
   * @param {Request} request
   * @returns {Promise<Answers[Verb]>} It never settles once the interpreter has ended.
   */
  ask(verb, request) {
    this.#worker.postMessage({ verb, request });
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  end() {
    this.#worker.onmessage = this.#worker.onerror = null;
    this.#worker.terminate();
  }
}
