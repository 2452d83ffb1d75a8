// The top of the page: the scenario, the variant, and undo and redo.

import { button, element, fill, row, setOptions } from "../core/dom.js";
import { currentVariant, set, state, watch } from "../core/state.js";
import { showVariant, travel } from "../core/sync.js";

/** @param {HTMLElement} root */
export function buildHeader(root) {
  const name = element("h1");
  const busy = element("span", { id: "busy", role: "status" });
  const variants = element("select", { ariaLabel: "Variant", onchange: () => showVariant(variants.value) });
  const undo = button("Undo", () => travel("undo"));
  const redo = button("Redo", () => travel("redo"));
  const open = button("Open…", () => set({ beginning: !state.beginning }), { className: "quiet" });
  const controls = row(variants, undo, redo);
  const brand = element("span", { className: "brand" }, element("img", { src: "style/icon.svg", alt: "" }), "railtide");
  fill(root, brand, name, open, busy, controls);

  function update() {
    const variant = currentVariant();
    name.textContent = state.status?.name ?? "";
    document.title = state.status ? `${state.status.name} – railtide` : "railtide";
    busy.textContent = state.busy && `${state.busy}…`;
    open.hidden = !state.status;
    open.textContent = state.beginning ? "Back to it" : "Open…";
    controls.hidden = !variant || state.beginning;
    setOptions(variants, state.status?.variants ?? [], state.variant);
    undo.disabled = !variant?.done.length;
    undo.title = `Undo (Ctrl+Z): ${variant?.done.at(-1) ?? "nothing"}`;
    redo.disabled = !variant?.redo;
    redo.title = `Redo (Ctrl+Y): ${variant?.redo ?? "nothing"}`;
  }

  update();
  watch(["status", "variant", "busy", "beginning"], update);
  addEventListener("keydown", undoByKey);
}

/**
 * In a field whose text is not yet entered, the keys undo the typing as usual.
 * @param {KeyboardEvent} event
 */
function undoByKey(event) {
  const { target } = event;
  const key = event.key.toLowerCase();
  const typing = target instanceof HTMLInputElement && target.value !== target.defaultValue;
  if (!(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key) || typing || state.beginning) return;
  event.preventDefault();
  travel(key === "y" || event.shiftKey ? "redo" : "undo");
}
