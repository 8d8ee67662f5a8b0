// Runs the interpreter away from the page, and answers its requests in order. The first message is the module.

import { start } from "./engine.js";

/** @import { Engine } from "./engine.js" */

/** A message for each of a flood of lines would freeze the page, so after this many they are sent in batches. */
const BURST = 200;
const MILLISECONDS_APART = 100;

let [unsent, sent, sentAt] = ["", 0, 0];

function flush() {
  if (unsent) postMessage({ printed: unsent });
  [unsent, sentAt] = ["", performance.now()];
}

/** @param {string} text */
function print(text) {
  unsent += text;
  if (sent++ < BURST || performance.now() - sentAt > MILLISECONDS_APART) flush();
}

/** @type {Promise<Engine>} */
let engine;

onmessage = async ({ data: { module, verb, request } }) => {
  if (module) return void (engine = start(module, print));
  let reply;
  try {
    reply = { answer: (await engine)(verb, request) };
  } catch (error) {
    reply = { failure: String(error) };
  }
  flush();
  sent = 0;
  postMessage(reply);
};
