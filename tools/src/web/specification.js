// Draws each production's two sides when the reader comes near it.

import { draw } from "./draw.js";
/** @import { Shape } from "./layout.js" */

/** @param {Element} figure */
function fill(figure) {
  if (figure.childElementCount > 0) return;
  /** @type {[Shape[], Shape[]]} */
  const [left, right] = JSON.parse(figure.getAttribute("data-sides") ?? "");
  const sign = document.createElement("span");
  sign.textContent = "⇒";
  figure.append(draw(left), sign, draw(right));
}

const figures = document.querySelectorAll("figure[data-sides]");
const watcher = new IntersectionObserver(
  (entries) => entries.filter((entry) => entry.isIntersecting).forEach((entry) => fill(entry.target)),
  { rootMargin: "2000px" },
);
figures.forEach((figure) => watcher.observe(figure));
window.addEventListener("beforeprint", () => figures.forEach(fill));
