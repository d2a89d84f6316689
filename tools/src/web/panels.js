// What a frame shows before and after, as trace/frames.rs has it.

import { Neighbourhood } from "./neighbourhood.js";
import { Snapshot } from "./trace.js";
/** @import { Shape } from "./layout.js" */
/** @import { Folding } from "./neighbourhood.js" */
/** @import { Child, Frame, Trace } from "./trace.js" */
/** @typedef {(trace: Trace, frame: Frame, folding: Folding) => [string, Shape[]][]} Panels */

/** @type {Panels} */
function stepPanels(trace, frame, folding) {
  const { matched = [], pivots = [], changed = [], built = [] } = frame;
  const before = new Neighbourhood(new Snapshot(trace, frame.before), folding);
  for (const { at, name } of matched) before.focus(at, "matched", name);
  for (const spot of pivots) before.pivot(spot);
  if (frame.after === undefined) return [["before", before.trees()]];
  const after = new Neighbourhood(new Snapshot(trace, frame.after), folding);
  /** @param {number[]} spot */
  const remains = ([id]) => after.snapshot.isAttached(id) || !before.snapshot.isAttached(id);
  for (const { at } of matched) if (remains(at)) after.focus(at, "plain");
  for (const spot of changed.filter(remains)) after.focus(spot, "changed");
  for (const spot of built.filter(remains)) after.built(spot);
  for (const spot of pivots.filter(remains)) after.pivot(spot);
  return [
    ["before", before.trees()],
    ["after", after.trees()],
  ];
}

/** @type {Panels} */
function callPanels(trace, frame, folding) {
  /** @type {(time: number, word: string, children: Child[]) => Neighbourhood} */
  const view = (time, word, children) =>
    new Neighbourhood(new Snapshot(trace, time, { id: -time, word, children, node: true }), folding);
  const call = view(frame.before, frame.operation ?? "", frame.arguments ?? []);
  call.focus([-frame.before], "matched");
  frame.names?.forEach((name, position) => call.open([-frame.before, position], "matched", name ?? undefined));
  if (frame.after === undefined || frame.value === undefined) return [["call", call.trees()]];
  const value = view(frame.after, "", [frame.value]);
  value.built([-frame.after, 0]);
  return [
    ["call", call.trees()],
    ["value", value.trees().flatMap((tree) => (tree.label === "" && !tree.arrows?.length ? tree.children : [tree]))],
  ];
}

/** @type {Panels} */
function endPanels(trace, frame, folding) {
  const view = new Neighbourhood(new Snapshot(trace, frame.before), folding);
  if (frame.anchor) view.open([frame.anchor], "matched");
  else for (const root of view.snapshot.roots) view.open([root], "plain");
  return [["at the end", view.trees()]];
}

/** @type {Panels} */
export function panelsOf(trace, frame, folding) {
  const panels = frame.event === "match" ? stepPanels : frame.event === "call" ? callPanels : endPanels;
  return panels(trace, frame, folding);
}
