// The message at the foot of the page, and the tip beside the pointer.

import { button, byId, element, fill } from "./dom.js";

/** @param {unknown} error */
export const textOf = (error) => (error instanceof Error ? error.message : String(error));

/**
 * Show what has gone wrong, until it is dismissed or the next action begins.
 * @param {unknown} error
 */
export function complain(error) {
  const box = byId("message");
  if (!box.hidden && box.firstChild?.textContent === textOf(error)) return;
  fill(box, element("span", {}, textOf(error)), button("Dismiss", dismiss));
  box.hidden = false;
}

export function dismiss() {
  byId("message").hidden = true;
}

/**
 * Show what `describe` says of the point under the pointer.
 * @param {HTMLElement} target
 * @param {(x: number, y: number) => string | undefined} describe
 */
export function explain(target, describe) {
  const tip = byId("tip");
  target.addEventListener("pointerleave", () => (tip.hidden = true));
  target.addEventListener("pointermove", (event) => {
    tip.textContent = describe(event.offsetX, event.offsetY) ?? "";
    tip.hidden = !tip.textContent;
    if (tip.hidden) return;
    tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 8)}px`;
    tip.style.top = `${Math.min(event.clientY + 18, innerHeight - tip.offsetHeight - 8)}px`;
  });
}
