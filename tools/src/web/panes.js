// Fills the stepper's panes for one frame.

import { draw } from "./draw.js";
import { panelsOf } from "./panels.js";
/** @import { Folding } from "./neighbourhood.js" */
/** @import { Frame, Place, Term, Trace } from "./trace.js" */

/** How many lines of a long source, and characters of a long output, are shown. */
const SOURCE_REACH = 400;
const OUTPUT_REACH = 100_000;
const SMALLEST = 0.75;
const LARGEST = 1.35;

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {(tag: string, className: string, ...children: (Node | string)[]) => HTMLElement} */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/**
 * Scales the pictures alike to their shares of the pane, as far as they stay readable.
 * @param {SVGElement[]} pictures
 */
function fit(pictures) {
  /** @type {(picture: SVGElement, side: string) => number} */
  const length = (picture, side) => Number(picture.getAttribute(side));
  const { offsetWidth, offsetHeight } = byId("forest");
  const room = { width: offsetWidth - 50, height: offsetHeight / pictures.length - 44 };
  const fitting = pictures.flatMap((one) => [room.width / length(one, "width"), room.height / length(one, "height")]);
  const scale = Math.max(SMALLEST, Math.min(LARGEST, ...fitting));
  for (const one of pictures) Object.assign(one.style, { width: `${length(one, "width") * scale}px`, height: "auto" });
}

/** @type {(trace: Trace, frame: Frame, folding: Folding) => void} */
export function showForest(trace, frame, folding) {
  const panels = panelsOf(trace, frame, folding);
  const pictures = panels.map(([, trees]) => draw(trees));
  fit(pictures);
  const figures = panels.map(([title], k) => element("figure", "", element("figcaption", "", title), pictures[k]));
  const failure = frame.after === undefined && trace.frames[trace.frames.length - 1].message;
  byId("forest").replaceChildren(...figures, ...(failure ? [element("pre", "failure", failure)] : []));
}

/** @type {(sign: string, term: Term) => HTMLElement} */
function termLine(sign, { text, control, state }) {
  /** @type {(Node | string)[]} */
  const parts = [];
  const characters = [...text];
  let done = 0;
  for (const [from, to] of [...control].sort((a, b) => a[0] - b[0] || b[1] - a[1])) {
    if (from < done) continue;
    parts.push(characters.slice(done, from).join(""), element("mark", "", characters.slice(from, to).join("")));
    done = to;
  }
  const term = element("span", "text", ...parts, characters.slice(done).join(""));
  return element("div", "", element("span", "sign", sign), term, element("span", "state", state ?? ""));
}

/** @type {(trace: Trace, index: number) => void} an equation shows the term of the step that it is within */
export function showTerm({ frames }, index) {
  while (index > 0 && !frames[index].term) index--;
  const { term, termAfter } = frames[index];
  byId("term").replaceChildren(...(term ? [termLine("", term)] : []), ...(termAfter ? [termLine("⇒", termAfter)] : []));
}

/** @type {Record<string, string>} */
const ENDINGS = {
  finished: "The run has finished.",
  stopped: "The selected steps are over.",
  error: "The program is at fault.",
  fault: "The definition is at fault.",
  limit: "A limit was reached.",
};

/** @type {(trace: Trace, frame: Frame) => void} */
export function showRule(trace, frame) {
  const rule = trace.rules.get(frame.rule ?? "");
  byId("rule-place").textContent = rule ? `${rule.file}:${rule.line}` : "";
  // Texts come first, so that capitals within them are not taken for control words.
  const text = rule?.text.replace(/^(\S+\/\S+) +/, "$1\n  ").replace(/\s+=> /, "\n  => ");
  const parts = (text ?? ENDINGS[frame.status ?? ""]).split(/("(?:\\.|[^"\\])*"|\b[A-Z][A-Z0-9_]+\b)/);
  byId("rule").replaceChildren(
    ...parts.map((part, k) => (k % 2 === 1 && part[0] !== '"' ? element("b", "control", part) : part)),
  );
  byId("prose").innerHTML = rule?.html ?? "";
}

/** @type {(text: string, number: number, place: Place | null) => (Node | string)[]} */
function stressed(text, number, place) {
  if (!place || number < place.from[0] || number > place.to[0]) return [text];
  const characters = [...text];
  const from = number === place.from[0] ? place.from[1] - 1 : text.length - text.trimStart().length;
  const to = number === place.to[0] ? place.to[1] - 1 : characters.length;
  /** @type {(from: number, to?: number) => string} */
  const part = (from, to) => characters.slice(from, to).join("");
  return [part(0, from), element("mark", "", part(from, to)), part(to)];
}

/** @type {(trace: Trace, frame: Frame, visit: (source: number, line: number) => void) => void} */
export function showSource(trace, { place }, visit) {
  const id = place?.source ?? 0;
  const { name, text } = trace.sources.get(id) ?? { name: "", text: "" };
  const current = place?.from[0] ?? 0;
  const first = Math.max(0, current - SOURCE_REACH);
  const lines = text
    .replace(/\n$/, "")
    .split("\n")
    .slice(first, current + SOURCE_REACH);
  const rows = lines.map((line, offset) => {
    const number = first + offset + 1;
    const row = element("div", number === current ? "line current" : "line", ...stressed(line, number, place));
    row.dataset.line = String(number);
    row.addEventListener("click", () => visit(id, number));
    return row;
  });
  byId("source-name").textContent = name;
  byId("source").replaceChildren(...rows);
  byId("source").querySelector("mark")?.scrollIntoView({ block: "nearest", inline: "nearest" });
}

/** @type {(trace: Trace, frame: Frame) => void} */
export function showOutput(trace, { written: [from, to] }) {
  const pane = byId("output");
  pane.replaceChildren(
    trace.output.slice(Math.max(0, from - OUTPUT_REACH), from),
    element("mark", "", trace.output.slice(from, to)),
  );
  pane.scrollTop = pane.scrollHeight;
}
