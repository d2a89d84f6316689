// The stepper chooses, places and routes what it draws by itself, since its reader can unfold more. This holds it to
// the pictures that `trace --format dot` makes. COPPICE is the binary.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { layout, pointers } from "../../src/web/layout.js";
import { panelsOf } from "../../src/web/panels.js";
import { route } from "../../src/web/route.js";
import { Trace } from "../../src/web/trace.js";

const cwd = fileURLToPath(new URL("../pictures/fixtures", import.meta.url));
const trace = (...args) =>
  spawnSync(process.env.COPPICE, ["trace", ...args], { cwd, encoding: "utf8", input: "", maxBuffer: 1 << 30 }).stdout;

const ROLES = { "#dbeafe": "matched", "#dcfce7": "changed" };
const ENTITIES = { amp: "&", lt: "<", gt: ">", quot: '"', "#93": "]", "#160": " " };
const bare = (text) => text.replace(/\s/g, "");
const point = (text) => text.split(",").map(Number);

/** The shapes and the pointers of each panel of a graph. */
function drawnByRust(graph) {
  const panels = [];
  for (const line of graph.split("\n")) {
    const position = /pos="([^"]*)"[^<>]*$/.exec(line)?.[1];
    const label = /^ *n\d+\[label=<(.*)> shape=/.exec(line)?.[1].replace(/<[^>]*>/g, "");
    const text = label?.replace(/&([#\w]+);/g, (_, name) => ENTITIES[name]).replaceAll("\\\\", "\\");
    if (line.includes('<td align="left"')) {
      if (["before", "after", "call", "value", "at the end"].includes(text)) panels.push({ shapes: [], curves: [] });
    } else if (text !== undefined) {
      const role = ROLES[/fillcolor="([^"]*)"[^<>]*$/.exec(line)?.[1]] ?? "plain";
      panels.at(-1).shapes.push({ text: bare(text), role, at: point(position) });
    } else if (position?.startsWith("e,")) {
      panels.at(-1).curves.push(position.slice(2).split(" ").map(point));
    }
  }
  return panels;
}

/** The same for a panel of the stepper. Graphviz measures upwards. */
function drawnByScript([, trees]) {
  const { all } = layout(trees);
  const shapes = all.map(({ shape: { name, label, marks = [], control = "", role, kind }, x, y }) => ({
    text: bare(`${name ? `${name}:` : ""}${label}${marks.join("")}${control}`),
    role: kind === "gap" ? "plain" : role,
    at: [x, -y],
  }));
  const routes = pointers(all).map(([from, to]) => route(from, to, all));
  return { shapes, curves: routes.map(({ tip, curve }) => [tip, ...curve].map(([x, y]) => [x, -y])) };
}

function assertAlike(script, rust, where) {
  const words = ({ shapes }) => shapes.map(({ text, role }) => `${text} ${role}`);
  assert.deepEqual(words(script), words(rust), where);
  const numbers = ({ shapes, curves }) =>
    [...shapes.map(({ at }) => at), ...curves.flat()].flatMap((at) => at.map((n, axis) => n - shapes[0].at[axis]));
  assert.equal(numbers(script).length, numbers(rust).length, where);
  // The graph has whole points.
  numbers(script).forEach((n, k) => assert.ok(Math.abs(n - numbers(rust)[k]) <= 1.01, `${where}: number ${k}`));
}

function compare(around, ...args) {
  const run = new Trace();
  for (const line of trace(...args, "-f", "json").split("\n")) if (line) run.add(JSON.parse(line));
  const graphs = trace(...args, "-f", "dot", "--around", String(around))
    .split("digraph ")
    .slice(1);
  assert.ok(graphs.length > 0);
  graphs.forEach((graph, number) => {
    const panels = panelsOf(run, run.frames[number], { around, toggled: new Set(), redraw() {} });
    const expected = drawnByRust(graph);
    assert.equal(panels.length, expected.length);
    panels.forEach((panel, k) => assertAlike(drawnByScript(panel), expected[k], `frame ${number + 1}, ${panel[0]}`));
  });
}

for (const around of [0, 1, 3]) {
  test(`a loop, and pointers, marks and calls, with ${around} levels around`, () => {
    compare(around, "count.imp");
    compare(around, "--spec", "boxes", "-e", "a = «x» show a twice show a", "--into", "--syntax");
  });
}

for (const [language, example] of JSON.parse(process.env.EXAMPLES ?? "[]")) {
  test(`${language}: the first steps of an example`, () => {
    compare(1, "--lang", language, example, "--into=1", "--max-frames", "120");
  });
}
