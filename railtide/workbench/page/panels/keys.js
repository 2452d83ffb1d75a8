// The list of keys.

import { element, fill, hint } from "../core/dom.js";
import { KEYS } from "../diagram/keyboard.js";

/** @type {Panel} */
export const keysPanel = {
  id: "keys",
  title: "Keys",
  shows: [],
  build(root) {
    const keys = [...KEYS, { shown: "Ctrl+Z Ctrl+Y", does: "Undo or redo, anywhere on the page" }];
    const items = keys.flatMap(({ shown, does }) => [
      element("dt", {}, ...shown.split(" ").map((key) => element("kbd", {}, key))),
      element("dd", {}, does),
    ]);
    const note = hint("Click the diagram, or reach it with Tab. Then:");
    fill(root, element("h2", {}, "Keys"), note, element("dl", { className: "scroll" }, ...items));
    return () => undefined;
  },
};
