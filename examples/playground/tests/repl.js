#!/usr/bin/env node
// The WebAssembly build in the site $PLAYGROUND, as `aplomb -i` on a pipe, so that a conformance suite can drive it.

import { readFileSync } from "node:fs";
import { start } from "../site/engine.js";

/** @type {(text: string) => void} */
const print = (text) => void process.stdout.write(text);
const ask = await start(await WebAssembly.compile(readFileSync(`${process.env.PLAYGROUND}/aplomb.wasm`)), print);

let code = "";
for (const line of readFileSync(0, "utf8").split("\n")) {
  code += `${line}\n`;
  if (ask("typed", { text: code }) === "unfinished") continue;
  print(ask("run", { text: code }) ?? "");
  code = "";
}
