// A page that is copied, pasted or chosen gets the verdicts that the program in $APLOMB gives it.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { after, test } from "node:test";
import { box, page, paste, reportAfter, run, summaryOf } from "./support.js";

const program = process.env.APLOMB ?? assert.fail("set APLOMB to the aplomb program");
const folder = mkdtempSync(`${tmpdir()}/aplomb-`);
after(() => rmSync(folder, { recursive: true }));

/**
 * The verdict and the input of each example, in an order that does not depend on the report's.
 * @param {string} name
 * @param {string | Buffer} text
 */
function verdictsOfProgram(name, text) {
  writeFileSync(`${folder}/${name}`, text);
  const { stdout } = spawnSync(program, ["check", "--format", "json", `${folder}/${name}`], { encoding: "utf8" });
  /** @type {{verdict: string, input: string}[]} */
  const examples = JSON.parse(stdout).examples;
  assert.ok(examples.length > 0);
  return examples.map(({ verdict, input }) => `${verdict} ${input}`).sort();
}

/** @param {import("playwright-core").Locator} report */
async function verdictsOf(report) {
  for (const details of await report.locator("details").all()) {
    await details.locator("summary").click();
    await details.locator(".example").first().waitFor();
  }
  const found = await report.locator(".example, .follower").evaluateAll((all) =>
    all.map((row) => `${row.classList[1] ?? "failed"} ${row.querySelector(".input, code")?.textContent}`),
  );
  return found.sort();
}

/**
 * @param {string} name
 * @param {Buffer} buffer
 */
function choose(name, buffer) {
  writeFileSync(`${folder}/${name}`, buffer);
  return reportAfter(() => page.locator("#file").setInputFiles(`${folder}/${name}`));
}

const markdown = `# Turning

Let \`v←10 20 30\`.

\`\`\`apl
      1⌽v
20 30 10
      2 2⍴1 10 100 1
  1 10
100  1
      ¯1⌽v
30 20 10
\`\`\`

## Sums

\`\`\`apl
      t←1 2+1 2 3
      t
2 4
      ?1E9
7
\`\`\`
`;
const cell = (/** @type {string} */ source, /** @type {string} */ text) => ({
  cell_type: "code",
  execution_count: 1,
  source,
  outputs: [{ output_type: "stream", name: "stdout", text }],
});
const notebook = { cells: [{ cell_type: "markdown", source: "# Sums" }, cell("+/⍳4", "10"), cell("6×7", "41")], nbformat: 4 };
const html = `<!doctype html><meta charset="utf-8"><title>Rotate</title><h1>Rotate</h1>
<p>Let <code>v←1 2 3</code> be a list.</p><pre class="apl">      1⌽v\n2 3 1\n      ¯1⌽v\n2 3 1</pre>
<h2>In Python</h2><pre class="python">2**3\n8</pre><p>And a table:</p><pre>      2 2⍴1 10 100 1\n  1 10\n100  1</pre>`;
const divs = `<!doctype html><meta charset="utf-8"><p>To start it, type this in a shell:</p><pre>$ apl</pre>
<p>Then try these.</p><div>⌽⍳3</div><div>3 2 1</div><div>+/⍳3</div><div>7</div>`;

test("pages that are copied one after another get the program's verdicts", async () => {
  await run("v←'mine' ⋄ ⎕ML←3");
  for (const [name, text] of [
    ["rendered.html", html],
    ["raw.md", markdown],
    ["raw.ipynb", JSON.stringify(notebook, null, 1)],
    ["compact.ipynb", JSON.stringify(notebook)],
    ["divs.html", divs],
    ["source.wiki", "== Sums ==\n<syntaxhighlight lang=apl>\n      ⊃(1 2)3\n1 2\n</syntaxhighlight>\n"],
    ["clear.txt", "This page sets things, and then clears them.\n      v←⎕IO←0\n      ⍳2\n0 1\n      )clear\n"],
    ["renamed.txt", "This page uses the name of an earlier one.\n      ⌽v\n3 2 1\n"],
  ]) {
    const report = await paste(text, name);
    assert.deepEqual(await verdictsOf(report), verdictsOfProgram(name, text), name);
    assert.match(await report.innerText(), /workspace of its own/);
  }
  assert.equal(await run("v,⍕⎕ML ⎕IO"), "mine3 1");
});

const rotate = new URL("../../../../shared/pages/rotate.txt", import.meta.url);
test("the Rotate page passes when it is copied from a tab", { skip: !existsSync(rotate) }, async () => {
  assert.equal(await summaryOf(await paste(readFileSync(rotate, "utf8"))), "13 passed, 0 failed");
});

test("a bare transcript runs in the session, wherever the focus is, and leaves the draft", async () => {
  await run("x←1 2");
  await box().fill("draft");
  await page.getByRole("heading").click();
  assert.match(await (await paste("      y←⌽x\n      y\n2 1\n")).innerText(), /^1 passed, 0 failed\s+It ran in your workspace/);
  assert.equal(await box().inputValue(), "draft");
  await page.reload();
  assert.equal(await run("y"), "2 1");
  assert.equal(await page.getByText("Checking the page").count(), 0);
});

test("a file is read as the program reads it", async () => {
  const text = "      ⌽'Zoë'\nëoZ\n      1+1\n3\n";
  for (const bytes of [Buffer.from(text, "utf16le"), Buffer.from(`\ufeff${text}`, "utf16le").swap16(), Buffer.from(text)]) {
    assert.deepEqual(await verdictsOf(await choose("page.txt", bytes)), verdictsOfProgram("page.txt", bytes));
  }
  await page.locator("#file").setInputFiles((writeFileSync(`${folder}/old.txt`, Buffer.from("Zo\xeb", "latin1")), `${folder}/old.txt`));
  await page.getByText(/old.txt cannot be read: .*line 1, column 3/).waitFor();
});

test("a report opens with its failures, each with its place, its cause and its first difference", async () => {
  const numbers = Array.from({ length: 300 }, (_, index) => index + 1).join(" ");
  const long = `\`\`\`apl\n      ⍳300\n${numbers.replace(" 250 ", " 205 ")}\n      ⍳2\n0 1\n\`\`\`\n`;
  const report = await choose("chapter.md", Buffer.from(markdown + long + "```apl\n      1+1\n2\n```\n".repeat(300)));
  assert.match(await page.locator(".entry").innerText(), /^chapter.md\s+302 passed, 5 failed, 1 skipped/);
  assert.equal(await report.locator(".example").count(), 4);
  const text = await report.innerText();
  for (const part of ["line 11, under “Turning”", "And so this fails too (line 19): t", "the page shows", "aplomb gives", "⎕IO←0"]) {
    assert.ok(text.includes(part), part);
  }
  assert.doesNotMatch(text, /--io/);
  const marks = report.locator(".example").nth(2).locator("mark");
  assert.deepEqual(await marks.allTextContents(), ["205", "250"]);
  const isInside = (/** @type {Element} */ inner) => {
    const [own, outer] = [inner, inner.closest("pre, main") ?? inner].map((element) => element.getBoundingClientRect());
    return own.left >= outer.left && own.right <= outer.right && own.top >= outer.top && own.bottom <= outer.bottom;
  };
  await page.evaluate(() => new Promise(requestAnimationFrame));
  assert.deepEqual([await marks.first().evaluate(isInside), await report.locator(".summary").evaluate(isInside)], [true, true]);
  assert.match(await (await choose("a.ipynb", Buffer.from(JSON.stringify(notebook)))).innerText(), /cell 3, under “Sums”/);
});

test("what the browser cannot do is skipped, and an example that never ends is timed out", async () => {
  const examples = ["{⍵=0:0 ⋄ 1+∇⍵-1}1E5\n100000", "'a'⎕R'b'⊢'a'\nb", "≢0.5+⍳6E7\n60000000", "{∇⍵}0\n0", "1+1\n2"];
  const text = `\`\`\`apl\n${examples.map((example) => `      ${example}\n`).join("")}\`\`\`\n`;
  const report = await reportAfter(() =>
    page.evaluate((text) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([text], "notes.md"));
      document.querySelector("main")?.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }, text),
  );
  assert.equal(await summaryOf(report), "1 passed, 1 failed, 3 skipped");
  assert.match(await report.locator(".sides").innerText(), /TIMEOUT/);
});
