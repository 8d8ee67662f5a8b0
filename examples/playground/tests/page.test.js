// Drives the site in $PLAYGROUND in Chromium, from a folder of a server on localhost.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { extname } from "node:path";
import { after, afterEach, beforeEach, test } from "node:test";
import { gzipSync } from "node:zlib";
import { chromium } from "playwright-core";

const site = process.env.PLAYGROUND ?? assert.fail("set PLAYGROUND to the folder that build wrote");
const files = new Map(readdirSync(site).map((name) => [name, readFileSync(`${site}/${name}`)]));
/** @type {Record<string, string>} */
const types = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml" };

/** @type {string[]} What no test may cause. */
let faults = [];

const server = createServer(({ url = "" }, response) => {
  const name = url.startsWith("/apl/") ? url.slice("/apl/".length) || "index.html" : "";
  if (!files.has(name)) faults.push(`a request for ${url}`);
  response.writeHead(files.has(name) ? 200 : 404, { "Content-Type": types[extname(name)] ?? "application/octet-stream" });
  response.end(files.get(name));
}).listen(0, "127.0.0.1");
await once(server, "listening");
const address = `http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (server.address()).port}/apl/`;

const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
const browser = await chromium.launch({ executablePath });
/** @type {import("playwright-core").Page} */
let page;

beforeEach(async () => {
  faults = [];
  page = await browser.newPage({ permissions: ["clipboard-read", "clipboard-write"] });
  page.on("pageerror", (error) => faults.push(String(error)));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  await page.goto(address);
  await page.getByRole("toolbar").getByText("⌽").waitFor();
});
afterEach(async () => {
  await page.close();
  assert.deepEqual(faults, []);
});
after(async () => {
  await browser.close();
  server.close();
});

const box = () => page.getByRole("textbox").first();
const untilIdle = () => page.locator("#stop:disabled").waitFor();
/** @param {string} value */
const untilBoxHas = (value) => page.waitForFunction((text) => document.querySelector("textarea")?.value === text, value);

/** What the last entry printed, and its error. */
async function lastResult() {
  await untilIdle();
  return (await page.locator(".entry").last().locator(".output, .error").allTextContents()).join("").trimEnd();
}

/** @param {string} text */
async function submit(text) {
  await box().fill(text);
  await box().press("Enter");
}

/** @param {string} text */
async function run(text) {
  await submit(text);
  return lastResult();
}

/** @param {Record<string, string>} flavours */
async function paste(flavours) {
  await page.evaluate((given) => {
    const blobs = Object.entries(given).map(([type, text]) => [type, new Blob([text], { type })]);
    return navigator.clipboard.write([new ClipboardItem(Object.fromEntries(blobs))]);
  }, flavours);
  await box().press("Control+v");
}

const summary = () => page.locator(".summary").last().textContent();

test("a line runs, and the arrow keys recall earlier ones", async () => {
  assert.equal(await run("1⌽⍳3"), "2 3 1");
  assert.equal(await run("x←5\nx×x"), "25");
  await box().press("ArrowUp");
  await box().press("ArrowUp");
  assert.equal(await box().inputValue(), "1⌽⍳3");
  await box().press("ArrowDown");
  assert.equal(await box().inputValue(), "x←5\nx×x");
});

test("an open brace continues on the next line", async () => {
  await submit("Double←{");
  await untilBoxHas("Double←{\n");
  await page.keyboard.type("2×⍵\n}\nDouble 4\n");
  assert.equal(await lastResult(), "8");
});

test("glyphs come from the prefix key, from Tab and from the bar", async () => {
  await box().pressSequentially("speed<-");
  await box().press("Tab");
  await untilBoxHas("speed←");
  await box().pressSequentially("'`i',1`%`i3\n");
  await untilIdle();
  await page.getByRole("toolbar").getByText("⊖").click();
  assert.match(await page.locator("#help").innerText(), /Rotate First/);
  await page.keyboard.type("spe");
  await box().press("Tab");
  await untilBoxHas("⊖speed");
  await box().press("Enter");
  assert.equal(await lastResult(), "1 3 2 i`");
});

test("errors and commands read as they do on a terminal", async () => {
  assert.match(await run("1 2+1 2 3"), /^LENGTH ERROR: .*\n.*\n {6}1 2\+1 2 3\n {9}\^$/);
  assert.equal(await run("]display ⍳2"), "┌→──┐\n│1 2│\n└~──┘");
  assert.match(await run(")help sort"), /^Sort ascending/);
  assert.match(await run("'a'⎕R'b'⊢'a'"), /^NONCE ERROR: .*PCRE2/);
});

test("every example on the page runs", async () => {
  for (const example of await page.locator("#examples button").all()) await example.click();
  assert.equal(await summary(), "2 passed, 1 failed");
  assert.equal(await page.locator(".error").count(), 0);
});

test("the font is loaded, and every glyph has the width of a letter", async () => {
  const widths = await page.evaluate(async () => {
    const faces = await document.fonts.load("100px APL");
    const pen = Object.assign(new OffscreenCanvas(1, 1).getContext("2d") ?? {}, { font: "100px APL, serif" });
    const characters = faces.length > 0 ? [...`${document.getElementById("glyphs")?.textContent}m┌─┬│└█⊖∊`] : [];
    return characters.map((text) => /** @type {CanvasText} */ (/** @type {unknown} */ (pen)).measureText(text).width);
  });
  assert.equal(new Set(widths).size, 1);
});

test("markup stays text, whether typed, pasted or linked", async () => {
  const markup = "<img src=x onerror=alert(1)><b>bold</b>";
  assert.equal(await run(`'${markup}'`), markup);
  await paste({ "text/plain": `      '${markup}'\n${markup}!\n` });
  assert.equal(await summary(), "0 passed, 1 failed");
  await page.reload();
  await summary();
  assert.equal(await page.locator("#log img, #log pre *").count(), 0);
});

test("recursion, nesting, memory and output have limits, and the workspace lives on", async () => {
  await run("kept←7 ⋄ deep←(⊂⍣1E5)1 2 ⋄ other←(⊂⍣1E5)1 2");
  const nested = ["1+deep", "deep≡other", "⍋deep other", "∪deep other", "⍎(1E5⍴'1+'),'1'", "⍎(1E4⍴'('),'1',1E4⍴')'"];
  for (const code of ["{1+∇⍵}0", "{∇¨⍵}1 2", "{⍎'∇⍵'}0", "]explain -in {1+∇⍵}0", ...nested]) {
    assert.match(await run(code), /^LIMIT ERROR/m, code);
  }
  assert.equal(await run("{⍵=0:0 ⋄ 1+∇⍵-1}300"), "300");
  for (const code of ["0.5+⍳6E7", "4294967297↑1 2"]) assert.match(await run(code), /^WS FULL/, code);
  assert.match(await run("{∇⎕←⍵}⍳30"), /LIMIT ERROR: one entry may print 100 kB/);
  assert.equal(await run("kept"), "7");
});

test("the clocks and the seed come from the browser", async () => {
  assert.equal(await run(`(1≥|${new Date().getFullYear()}-⊃⎕TS),0.05≤⎕DL 0.05`), "1 1");
  const roll = await run("?1E9");
  await page.reload();
  await page.locator(".entry").nth(1).waitFor();
  assert.notEqual(await lastResult(), roll);
});

test("Stop ends a computation, and offers to replay", async () => {
  await run("x←42");
  await submit("{∇⍵}0");
  await page.getByRole("button", { name: "Stop" }).click();
  await page.getByText("The workspace was lost").waitFor();
  await page.getByRole("button", { name: "Replay" }).click();
  assert.equal(await run("x"), "42");
});

test("a link replays what was entered", async () => {
  await run("x←'a&b=c#%+'");
  await run("2⌽x");
  await page.getByRole("button", { name: "Copy link" }).click();
  await page.getByText("The link is copied").waitFor();
  const link = await page.evaluate(() => navigator.clipboard.readText());
  await page.goto("about:blank");
  await page.goto(link);
  await page.getByText("b=c#%+a&").waitFor();
  assert.deepEqual(await page.locator(".code").allTextContents(), ["x←'a&b=c#%+'", "2⌽x"]);
});

test("a pasted page is checked, and a wrong output is shown beside the right one", async () => {
  await paste({ "text/plain": "Rotate moves items.\n      1⌽1 2 3\n2 3 1\n      ¯1⌽1 2 3\n2 3 1\n" });
  assert.equal(await summary(), "1 passed, 1 failed");
  assert.deepEqual(await page.locator(".failed pre").allTextContents(), ["¯1⌽1 2 3", "2 3 1", "3 1 2"]);
});

test("the clipboard's HTML is used where there is some, and pasted code waits for Enter", async () => {
  await paste({ "text/plain": "Some prose.\n1+1 2", "text/html": "<p>Some prose.</p><pre>      1+1\n2\n      ⍳2\n1 2</pre>" });
  assert.equal(await summary(), "2 passed, 0 failed");
  await paste({ "text/plain": "x←2\nx+x" });
  await box().press("Enter");
  assert.equal(await lastResult(), "4");
});

test("a dropped file is checked, and an example that never ends is timed out", async () => {
  const dataTransfer = await page.evaluateHandle(() => {
    const transfer = new DataTransfer();
    transfer.items.add(new File(["```apl\n      {∇⍵}0\n0\n      1+1\n2\n```\n"], "notes.md"));
    return transfer;
  });
  await page.dispatchEvent("main", "drop", { dataTransfer });
  assert.equal(await summary(), "1 passed, 1 failed");
  assert.match(await page.locator(".sides").innerText(), /TIMEOUT/);
});

test("it fits a phone", async () => {
  await page.setViewportSize({ width: 320, height: 640 });
  await run("⍳99");
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 320);
});

test("the download is under 1.5 MB, the font aside", () => {
  const sizes = [...files].filter(([name]) => !name.endsWith(".ttf")).map(([, bytes]) => gzipSync(bytes).length);
  assert.ok(sizes.reduce((sum, size) => sum + size) < 1.5e6);
});

const rotate = new URL("../../../../shared/pages/rotate.txt", import.meta.url);
test("the Rotate page passes", { skip: !existsSync(rotate) }, async () => {
  await paste({ "text/plain": readFileSync(rotate, "utf8") });
  assert.equal(await summary(), "13 passed, 0 failed");
});
