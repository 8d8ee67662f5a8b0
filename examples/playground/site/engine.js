// The WebAssembly module as a function, with the host that it asks for. ../engine.rs is the other side.

/**
 * @typedef {{symbol: string, keys: string[], names: string, help: string}} Glyph
 * @typedef {{replaced: string, text: string, label: string}} Offer
 * @typedef {{line: number, input: string, verdict: "passed" | "failed" | "skipped", notes: string[],
 *   sides?: [string[], string[]], reason?: string}} Example
 * @typedef {{examples: Example[], notes: string[], summary: string, passes: boolean}} Report
 * @typedef {{run: string | null, check: Report, classify: "code" | "unfinished" | "page", complete: Offer[],
 *   glyphs: Glyph[]}} Answers What each verb gives. That of `run` is the report of its error.
 */

/** As arguments, these take 8 kB of stack, however the call is compiled. */
const BALLAST = Array(1024).fill(0);
let callsLeft = 0;
/** @type {() => number} */
const descend = () => (callsLeft-- > 0 ? 1 + Reflect.apply(descend, null, BALLAST) : 0);

let clock = new Date();

const host = {
  now: () => performance.now(),
  random: () => Math.random(),
  /** @param {number} field */
  local_time(field) {
    if (field === 0) clock = new Date();
    const date = [clock.getFullYear(), clock.getMonth() + 1, clock.getDate()];
    return [...date, clock.getHours(), clock.getMinutes(), clock.getSeconds(), clock.getMilliseconds()][field];
  },
  // No browser tells how much stack is left, so this tries some, where running out does no harm.
  has_stack() {
    try {
      callsLeft = 8;
      return Number(descend() > 0);
    } catch {
      return 0;
    }
  },
};

/**
 * @param {BufferSource} module
 * @param {(text: string) => void} print
 * @returns {Promise<<Verb extends keyof Answers>(verb: Verb, text: string) => Answers[Verb]>}
 */
export async function start(module, print) {
  let reply = "";
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  /** @type {(address: number, length: number) => Uint8Array} */
  const bytes = (address, length) => new Uint8Array(engine.memory.buffer, address, length);
  /** @type {Record<string, (address: number, length: number) => void>} */
  const playground = {
    print: (address, length) => print(decoder.decode(bytes(address, length))),
    reply: (address, length) => (reply = decoder.decode(bytes(address, length))),
  };
  const { instance } = await WebAssembly.instantiate(module, { aplomb: host, playground });
  const engine = /** @type {{memory: WebAssembly.Memory, request(length: number): number, answer(): void}} */ (
    instance.exports
  );
  return (verb, text) => {
    const request = new TextEncoder().encode(`${verb} ${text}`);
    bytes(engine.request(request.length), request.length).set(request);
    engine.answer();
    return JSON.parse(reply);
  };
}
