// Drives the stepper and the typeset definition in headless Chromium. COPPICE is the binary.

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const fixtures = fileURLToPath(new URL("../pictures/fixtures", import.meta.url));
const folder = mkdtempSync(join(tmpdir(), "coppice-pages-"));
const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
let pages = 0;

after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

const coppice = (...args) => spawnSync(process.env.COPPICE, args, { cwd: fixtures, encoding: "utf8", input: "" });

/** Opens the page that a command writes. The test fails if it raises an error, a dialog or a request. */
async function open(context, ready, ...args) {
  const file = join(folder, `${++pages}.html`);
  coppice(...args, "-o", file);
  const page = await browser.newPage({ offline: true, viewport: { width: 1400, height: 850 } });
  const trouble = [];
  page.on("pageerror", (error) => trouble.push(error.message));
  page.on("console", (message) => trouble.push(message.text()));
  page.on("dialog", (dialog) => trouble.push(dialog.message()) && dialog.dismiss());
  page.on("request", (request) => request.isNavigationRequest() || trouble.push(request.url()));
  context.after(async () => {
    await page.close();
    assert.deepEqual(trouble, []);
  });
  await page.goto(pathToFileURL(file).href);
  await page.waitForSelector(ready);
  const text = (selector) => page.locator(selector).first().textContent();
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
    return text("#step");
  };
  return { page, file, text, press };
}

const trace = (context, ...args) => open(context, "#forest svg", "trace", ...args);

test("keys, buttons and the slider move forward and back", async (context) => {
  const { page, text, press } = await trace(context, "count.imp");
  const first = await text("#forest");
  assert.equal(await press("ArrowRight", "ArrowRight", "ArrowRight"), "Step 4");
  assert.match(await text("#rule"), /^assign\/first/);
  assert.match(await text("#prose"), /A variable is an entry of the store/);
  assert.equal(await text("#source mark"), "3");
  assert.equal(await page.locator("#forest figure:first-child ellipse").count(), 2);
  await page.getByText("Back").click();
  assert.equal(await text("#step"), "Step 3");
  await page.locator("#slider").fill("39");
  assert.deepEqual([await text("#step"), await text("#output")], ["Step 40", "3\n2\n"]);
  assert.equal(await press("Home"), "Step 1");
  assert.deepEqual([await text("#forest"), await text("#output")], [first, ""]);
});

test("it jumps to a production and to a line", async (context) => {
  const { page, text, press } = await trace(context, "count.imp");
  await page.selectOption("#rules", "print/write");
  assert.equal(await text("#output mark"), "3\n");
  await press("n", "n", "p");
  assert.equal(await text("#output mark"), "2\n");
  await page.locator('[data-line="6"]').click();
  assert.equal(await text("#source mark"), "print 1 / n;");
  await page.locator('[data-line="5"]').click();
  assert.equal(await text("#notice"), "No step is at line 5.");
});

test("the term is shown before and after a step, with what is in control marked", async (context) => {
  const { page, text } = await trace(context, "--lang", "imp", "-e", "print (1 + 2) * 7;");
  await page.selectOption("#rules", "binary/apply");
  assert.deepEqual(await page.locator("#term .text").allTextContents(), ["print (1 + 2) * 7;", "print 3 * 7;"]);
  assert.deepEqual(await page.locator("#term mark").allTextContents(), ["2", "3"]);
  assert.equal(await text("#term .state"), "");
});

test("a pointer that a step followed is stressed", async (context) => {
  const { page } = await trace(context, "--spec", "boxes", "-e", "a = «x» show a");
  await page.selectOption("#rules", "set/store");
  assert.equal(await page.locator("#forest figure:first-child .arrow.followed").count(), 2);
  assert.equal(await page.locator("#forest figure:last-child .arrow.followed").count(), 0);
});

test("a run that fails is shown up to its error", async (context) => {
  const { text, press } = await trace(context, "count.imp");
  await press("End", "ArrowLeft");
  assert.match(await text("#rule"), /^binary\/apply/);
  assert.match(await text("#forest .failure"), /division by zero/);
});

test("a program with no steps shows its syntax error", async (context) => {
  const { text } = await open(context, ".failure", "trace", "--lang", "imp", "-e", "print ;");
  assert.match(await text("#forest .failure"), /syntax error/);
});

test("a click unfolds a tree, and another folds it", async (context) => {
  const { page } = await trace(context, "count.imp");
  const shapes = () => page.locator("#forest figure:first-child .outline").count();
  const folded = await shapes();
  await page.locator("#forest .folded", { hasText: "while" }).first().click();
  assert.equal(await shapes(), folded + 2);
  await page.locator("#forest .word", { hasText: "while" }).first().click();
  assert.equal(await shapes(), folded);
});

test("it steps into, over and out of macro-operations", async (context) => {
  const { page, text, press } = await trace(context, "--spec", "boxes", "-e", "a = «x» show a", "--into");
  await page.selectOption("#rules", "show/write");
  assert.equal(await press("ArrowRight"), "Within step 5");
  assert.match(await text("#forest"), /call.*framedt: "x".*value"\[x\]\\n"/);
  assert.equal(await press("u"), "Step 6");
  assert.equal(await press("ArrowLeft", "ArrowLeft", "ArrowLeft", "o"), "Step 6");
});

test("a program's text stays text", async (context) => {
  const { page, text, press } = await trace(context, "--spec", "boxes", "hostile.boxes");
  await page.selectOption("#rules", "set/store");
  assert.equal(await page.locator("#forest .arrow").count(), 2);
  await press("End");
  assert.equal(await text("#output"), coppice("run", "--spec", "boxes", "hostile.boxes").stdout);
  assert.equal(await text(".line"), readFileSync(join(fixtures, "hostile.boxes"), "utf8").split("\n")[0]);
});

test("a wide node is rebuilt from its changes", async (context) => {
  const program = Array.from({ length: 30 }, (_, k) => `v${k} := ${k + 100};`).join(" ");
  const { page, text, press } = await trace(context, "--lang", "imp", "-e", program);
  await page.selectOption("#around", "all");
  await press("End");
  assert.match(await text("#forest"), /storev0100v1101.*v29129$/);
});

test("ten thousand steps make a small page that reaches its end", async (context) => {
  const program = "while (0 < 1) { n := n + 1; print n; }";
  const { file, text, press } = await trace(context, "--lang", "imp", "-e", program, "--steps", "-10000");
  assert.ok(statSync(file).size < 5_000_000);
  assert.equal(await press("End", "ArrowLeft"), "Step 10000");
  assert.match(await text("#output"), /^1\n2\n[^]*\n500\n$/);
});

test("the typeset definition draws its productions and follows its links", async (context) => {
  const { page, text } = await open(context, "figure svg", "doc", "--spec", "boxes");
  assert.equal(await text("h1"), "Boxes </title><script>alert(1)</script>");
  await page.locator('[id="show/write"] a', { hasText: "framed" }).click();
  assert.match(await text(":target pre"), /^framed\(t\) =/);
  assert.equal(await page.locator('[id="set/store"] svg .arrow').count(), 2);
  assert.equal(await page.locator("svg.fields").count(), 2);
});

test("an equation's clauses stand over a bar", async (context) => {
  const { page } = await open(context, "main", "doc", "--lang", "algol60");
  const equation = page.locator(".inference:has(.premises)").first();
  const premises = await equation.locator(".premises").boundingBox();
  assert.ok(premises.y + premises.height <= (await equation.locator("pre").boundingBox()).y);
  assert.match(await equation.locator(".premises code").first().textContent(), /^(if|where|require) /);
});

for (const [language, example] of JSON.parse(process.env.EXAMPLES ?? "[]")) {
  test(`${language}: every frame and every production can be drawn`, async (context) => {
    const args = ["--lang", language, example, "--into=1", "--max-frames", "250"];
    const stepper = await trace(context, ...args);
    const blank = await stepper.page.evaluate(() =>
      Array.from({ length: Number(document.getElementById("slider").max) }).filter(() => {
        document.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowRight" }));
        return !document.querySelector("#forest .outline");
      }),
    );
    assert.equal(blank.length, 0);
    const { page } = await open(context, "main", "doc", "--lang", language);
    await page.evaluate(() => window.dispatchEvent(new Event("beforeprint")));
    assert.equal(await page.locator("figure:empty").count(), 0);
    const overflows = (items) => items.filter((item) => item.scrollWidth > item.clientWidth + 1).map((item) => item.id);
    assert.deepEqual(await page.locator(".item").evaluateAll(overflows), []);
  });
}
