// The stepper's controls.

import { byId, showForest, showOutput, showRule, showSource, showTerm } from "./panes.js";
import { Trace } from "./trace.js";
/** @import { Folding } from "./neighbourhood.js" */
/** @import { Frame } from "./trace.js" */

const PAGE = 50;

const trace = await Trace.unpack(byId("trace").textContent ?? "");
const { frames } = trace;
const slider = /** @type {HTMLInputElement} */ (byId("slider"));
const rules = /** @type {HTMLSelectElement} */ (byId("rules"));
const around = /** @type {HTMLSelectElement} */ (byId("around"));
/** @type {Folding} */
const folding = { around: 1, toggled: new Set(), redraw: () => showForest(trace, frames[current], folding) };
let current = 0;

/** @param {Frame} frame */
function title({ event, step, syntax }) {
  const number = `${syntax ? "s" : ""}${step}`;
  return event === "match" ? `Step ${number}` : event === "call" ? `Within step ${number}` : `After step ${number}`;
}

/** @param {number} index */
function go(index) {
  current = Math.max(0, Math.min(frames.length - 1, index));
  const frame = frames[current];
  slider.value = String(current);
  rules.value = frame.rule ?? "";
  byId("step").textContent = title(frame);
  byId("notice").textContent = "";
  showTerm(trace, current);
  folding.redraw();
  showRule(trace, frame);
  showSource(trace, frame, visitLine);
  showOutput(trace, frame);
  history.replaceState(null, "", `#${current + 1}`);
}

/**
 * Goes to the nearest such frame in a direction, round the end if need be.
 * @type {(direction: number, isWanted: (frame: Frame) => boolean, otherwise: string) => void}
 */
function seek(direction, isWanted, otherwise) {
  for (let distance = 1; distance <= frames.length; distance++) {
    const index = (current + direction * distance + frames.length) % frames.length;
    if (isWanted(frames[index])) return go(index);
  }
  byId("notice").textContent = otherwise;
}

/** @type {(direction: number, name?: string) => void} */
function visitRule(direction, name = frames[current].rule) {
  seek(direction, (frame) => frame.rule === name, "");
}

/** @type {(source: number, line: number) => void} */
function visitLine(source, line) {
  seek(1, ({ place }) => place?.source === source && place.from[0] === line, `No step is at line ${line}.`);
}

/** @param {number} deepest */
function leave(deepest) {
  const next = frames.findIndex((frame, index) => index > current && (frame.depth ?? 0) <= Math.max(deepest, 0));
  go(next < 0 ? current : next);
}

/** @type {Record<string, () => void>} by the key, which is also the button's `data-key` */
const ACTIONS = {
  ArrowRight: () => go(current + 1),
  ArrowLeft: () => go(current - 1),
  Home: () => go(0),
  End: () => go(frames.length - 1),
  PageDown: () => go(current + PAGE),
  PageUp: () => go(current - PAGE),
  n: () => visitRule(1),
  p: () => visitRule(-1),
  o: () => leave(frames[current].depth ?? 0),
  u: () => leave((frames[current].depth ?? 0) - 1),
};

function listRules() {
  /** @type {Map<string, number>} */
  const uses = new Map();
  for (const { rule } of frames) if (rule) uses.set(rule, (uses.get(rule) ?? 0) + 1);
  rules.append(...[...uses.keys()].sort().map((name) => new Option(`${name} (${uses.get(name)})`, name)));
}

function listen() {
  document.addEventListener("keydown", (event) => {
    if (event.altKey || event.ctrlKey || event.metaKey || event.target instanceof HTMLSelectElement) return;
    if (!Object.hasOwn(ACTIONS, event.key)) return;
    event.preventDefault();
    ACTIONS[event.key]();
  });
  for (const button of document.querySelectorAll("button"))
    button.addEventListener("click", ACTIONS[button.dataset.key ?? ""]);
  slider.addEventListener("input", () => go(Number(slider.value)));
  rules.addEventListener("change", () => visitRule(1, rules.value));
  around.addEventListener("change", () => {
    Object.assign(folding, { around: Number(around.value), toggled: new Set() });
    folding.redraw();
  });
  for (const select of [rules, around]) select.addEventListener("change", () => select.blur());
  window.addEventListener("hashchange", goToAddress);
  window.addEventListener("resize", folding.redraw);
}

function goToAddress() {
  go((parseInt(location.hash.slice(1)) || 1) - 1);
}

byId("program").textContent = `${trace.program} (${trace.language})`;
byId("nesting").hidden = !frames.some((frame) => frame.depth);
slider.max = String(frames.length - 1);
listRules();
listen();
goToAddress();
