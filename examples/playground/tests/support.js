// Drives the site in $PLAYGROUND from a server on localhost, in Chromium or, with BROWSER=firefox, in Firefox.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { extname } from "node:path";
import { after, afterEach, beforeEach } from "node:test";
import { chromium, firefox } from "playwright-core";

const site = process.env.PLAYGROUND ?? assert.fail("set PLAYGROUND to the folder that build wrote");
export const files = new Map(readdirSync(site).map((name) => [name, readFileSync(`${site}/${name}`)]));
/** @type {Map<string, string>} Pages for a test to copy from, which are served beside the site. */
export const documents = new Map();
/** What the server does when it is asked for the engine. */
export const download = { fails: false, delay: Promise.resolve() };

/** @type {Record<string, string>} */
const types = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml" };
/** @type {string[]} What no test may cause. */
let faults = [];

const server = createServer(async ({ url = "" }, response) => {
  const name = url.startsWith("/apl/") ? url.slice("/apl/".length) || "index.html" : url;
  const body = files.get(name) ?? documents.get(name.slice(1));
  if (name === "aplomb.wasm") await download.delay;
  if (!body && url !== "/favicon.ico") faults.push(`a request for ${url}`);
  const status = name === "aplomb.wasm" && download.fails ? 503 : 200;
  response.writeHead(status, { "Content-Type": `${types[extname(name)] ?? "text/plain"}; charset=utf-8`, "Cache-Control": "no-store" });
  response.end(status === 200 ? body : "");
}).listen(0, "127.0.0.1");
await once(server, "listening");
export const origin = `http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (server.address()).port}`;
export const address = `${origin}/apl/`;

const isFirefox = process.env.BROWSER === "firefox";
/** @type {(name: string) => string} */
const onPath = (name) => execFileSync("which", [name], { encoding: "utf8" }).trim();
const browser = await (isFirefox
  ? firefox.launch({ channel: "moz-firefox", executablePath: process.env.FIREFOX ?? onPath("firefox-esr") })
  : chromium.launch({ executablePath: process.env.CHROMIUM ?? onPath("chromium") }));

/** @type {import("playwright-core").Page} */
export let page;

/**
 * Goes on in a new tab, which has nothing stored.
 * @param {string} url
 */
export async function openTab(url, context = page.context()) {
  const earlier = context.pages();
  page = await context.newPage();
  page.on("pageerror", (error) => faults.push(String(error)));
  page.on("console", (message) => message.type() === "error" && !message.text().includes("503") && faults.push(message.text()));
  await page.goto(url);
  await Promise.all(earlier.map((tab) => tab.close()));
}

beforeEach(async () => {
  faults = [];
  Object.assign(download, { fails: false, delay: Promise.resolve() });
  await openTab(address, await browser.newContext());
  await page.getByRole("toolbar").getByText("⌽").waitFor();
});
afterEach(async () => {
  await page.context().close();
  assert.deepEqual(faults, []);
});
after(async () => {
  await browser.close();
  server.close();
});

export const box = () => page.getByRole("textbox").first();
/** @param {string} name */
export const click = (name) => page.getByRole("button", { name, exact: true }).last().click();
/** @param {string} value */
export const untilBoxHas = (value) => page.waitForFunction((text) => document.querySelector("textarea")?.value === text, value);
/** @param {string} text */
export const untilStatusHas = (text) => page.getByRole("status").getByText(text).waitFor();

export async function untilIdle() {
  await page.getByRole("status").getByText(/Loading|Bringing/).waitFor({ state: "hidden" });
  await page.locator("#stop:disabled").waitFor();
}

/** What the last entry printed, and its error. */
export async function lastResult() {
  await untilIdle();
  return (await page.locator(".entry").last().locator(".output, .error").allTextContents()).join("").trimEnd();
}

/** @param {string} text */
export async function submit(text) {
  const [first, ...rest] = text.split("\n");
  await box().fill(first);
  for (const line of rest) {
    await box().press("Shift+Enter");
    await page.keyboard.insertText(line);
  }
  await box().press("Enter");
}

/** @param {string} text */
export async function run(text) {
  await submit(text);
  return lastResult();
}

/** Enters code that never ends, and stops it once it runs. */
export async function runAndStop(code = "{∇⍵}1") {
  await submit(code);
  await page.locator(".entry.running").waitFor();
  await click("Stop");
}

/**
 * Opens a document in a tab of its own, selects all of it, and copies that.
 * @param {string} name
 * @param {string} text
 */
export async function copy(name, text) {
  documents.set(name, text);
  const tab = await page.context().newPage();
  await tab.goto(`${origin}/${name}`);
  await tab.keyboard.press("Control+a");
  await tab.keyboard.press("Control+c");
  await tab.close();
  await page.bringToFront();
}

/**
 * Pastes a page that has been copied so, and gives its report.
 * @param {string} text
 */
export async function paste(text, name = "copied.txt") {
  await copy(name, text);
  return reportAfter(() => page.keyboard.press("Control+v"));
}

/** @param {() => Promise<unknown>} action */
export async function reportAfter(action) {
  const count = await page.locator(".report").count();
  await action();
  await page.locator(".report").nth(count).waitFor();
  return page.locator(".report").nth(count);
}

/** @param {import("playwright-core").Locator} report */
export const summaryOf = (report) => report.locator(".summary").textContent();
