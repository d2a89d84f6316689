// Draws trees as SVG, in the style of the DOT pictures.

import { CHARACTER, LINE, STUB, columns, layout, pointers } from "./layout.js";
import { route } from "./route.js";
/** @import { Placed, Shape } from "./layout.js" */

const MARGIN = 6;

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
export function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/** @param {Placed} placed */
function outline({ shape, width, height }) {
  if (shape.pivot)
    return [0, 4].map((inset) => svg("ellipse", { class: "outline", rx: width / 2 - inset, ry: height / 2 - inset }));
  const rx = shape.kind === "literal" || shape.kind === "folded" ? 0 : 9;
  return [svg("rect", { class: "outline", x: -width / 2, y: -height / 2, width, height, rx })];
}

/** @param {Shape} shape */
function badge({ control, passive }) {
  if (!control) return [];
  const width = columns(control) * CHARACTER + 8;
  const ground = svg("rect", { x: -width / 2, y: 1, width, height: LINE + 2, rx: 3 });
  return [svg("g", { class: passive ? "badge passive" : "badge" }, ground, svg("text", { y: 2 + LINE / 2 }, control))];
}

/** @type {(element: SVGElement, action?: () => void) => SVGElement} */
function clickable(element, action) {
  if (!action) return element;
  element.classList.add("opens");
  element.addEventListener("click", action);
  return element;
}

/** @param {Placed} placed */
function node(placed) {
  const { shape } = placed;
  const name = shape.name ? [svg("tspan", { class: "as" }, `${shape.name}: `)] : [];
  const marks = (shape.marks ?? []).map((mark) => svg("tspan", { class: "mark" }, ` ${mark}`));
  const text = svg("text", { y: shape.control ? -LINE / 2 - 2 : 0 }, ...name, shape.label, ...marks);
  const attributes = { class: `${shape.kind} ${shape.role}`, transform: `translate(${placed.x} ${placed.y})` };
  return clickable(svg("g", attributes, ...outline(placed), text, ...badge(shape)), shape.open);
}

/** @param {Placed} placed */
function edge({ shape, x, y, height, parent }) {
  const top = y - height / 2;
  if (parent) return [svg("path", { class: "edge", d: `M${parent.x} ${parent.y + parent.height / 2}L${x} ${top}` })];
  if (!shape.hasParent) return [];
  const target = svg("rect", { x: x - 10, y: top - STUB, width: 20, height: STUB, fill: "transparent" });
  return [
    clickable(svg("g", {}, target, svg("path", { class: "stub", d: `M${x} ${top}v${-STUB}` })), shape.openParent),
  ];
}

/** @type {(from: Placed, to: Placed, all: Placed[]) => {points: number[][], elements: SVGElement[]}} */
function arrow(from, to, all) {
  const { curve, tip, points } = route(from, to, all);
  const [x, y] = curve[curve.length - 1];
  const transform = `translate(${tip}) rotate(${(Math.atan2(tip[1] - y, tip[0] - x) * 180) / Math.PI})`;
  const followed = to.shape.role === "matched" ? " followed" : "";
  const line = svg("path", { class: `arrow${followed}`, d: `M${curve[0]}C${curve.slice(1).join(" ")}` });
  return { points, elements: [line, svg("path", { class: `head${followed}`, d: "M0 0L-9 4V-4Z", transform })] };
}

/** @param {Shape[]} trees */
export function draw(trees) {
  const { all, width, height } = layout(trees);
  const arrows = pointers(all).map(([from, to]) => arrow(from, to, all));
  const points = [[0, 0], [width, height], ...arrows.flatMap((drawn) => drawn.points)];
  const [left, top] = [0, 1].map((axis) => Math.min(...points.map((point) => point[axis])) - MARGIN);
  const [right, bottom] = [0, 1].map((axis) => Math.max(...points.map((point) => point[axis])) + MARGIN);
  const frame = {
    width: right - left,
    height: bottom - top,
    viewBox: `${left} ${top} ${right - left} ${bottom - top}`,
  };
  const picture = svg("svg", { class: "forest", role: "img", ...frame }, ...all.flatMap(edge), ...all.map(node));
  picture.append(...arrows.flatMap((drawn) => drawn.elements));
  return picture;
}
