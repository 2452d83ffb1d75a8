// Keeps what a tab looks at in its address, so that a reload or a second tab shows the same.

import { set, state, watch } from "./state.js";

const SETTLE_MS = 200;

export function followAddress() {
  const stated = new URLSearchParams(location.hash.slice(1));
  const [from, to, time] = ["from", "to", "time"].map((name) => Number(stated.get(name)) || 0);
  set({
    variant: stated.get("variant") ?? "",
    corridor: stated.get("corridor") ?? "",
    panel: stated.get("panel") ?? state.panel,
    window: [from, to],
    time,
  });

  let timer = 0;
  watch(["variant", "corridor", "panel", "window", "time"], () => {
    clearTimeout(timer);
    timer = setTimeout(write, SETTLE_MS);
  });
}

function write() {
  const { variant, corridor, panel } = state;
  const [from, to, time] = [...state.window, state.time].map((seconds) => seconds.toFixed());
  history.replaceState(null, "", `#${new URLSearchParams({ variant, corridor, panel, from, to, time })}`);
}
