// Opening a scenario.

import { post } from "../core/server.js";
import { set } from "../core/state.js";
import { act } from "../core/sync.js";

/**
 * @param {"bundled" | "folder"} kind
 * @param {string} name
 */
export function open(kind, name) {
  return act("Opening", async () => {
    await post(`open-${kind}`, { name });
    set({ beginning: false, day: null, published: null });
  });
}
