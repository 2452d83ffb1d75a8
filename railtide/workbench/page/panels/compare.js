// Every variant's figures side by side, and for two of them the report of who gains and who loses.

import { element, figureTable, fill, hint, row, setOptions } from "../core/dom.js";
import { get } from "../core/server.js";
import { state } from "../core/state.js";

/** @param {{names: string[], rows: FigureRow[]}} figures */
function tableOf({ names, rows }) {
  const cellsOf = (/** @type {FigureRow} */ { values, changes }) =>
    values.map((value, index) => element("span", {}, value, index > 0 && element("small", {}, changes[index] === "same" ? "" : changes[index])));
  return figureTable(names, rows.map((figure) => [figure.label, ...cellsOf(figure)]));
}

/** @type {Panel} */
export const comparePanel = {
  id: "compare",
  title: "Compare",
  width: "full",
  shows: ["status"],
  build(root) {
    const figures = element("div", { className: "scroll" }, hint("Scoring the variants…"));
    const report = element("div", { className: "report" });
    const [a, b] = ["A", "B"].map((name) => element("select", { ariaLabel: `Side ${name}`, onchange: showReport }));
    const pair = element("div", {}, row(element("h2", {}, "Two in detail"), "A", a, "B", b), report);
    fill(root, element("div", {}, element("h2", {}, "Side by side"), figures), pair);
    let shown = "";

    function showReport() {
      const frame = element("iframe", { src: `api/comparison/${a.value}/${b.value}#winners`, title: "Comparison of A and B" });
      const waiting = hint("Following every journey…");
      frame.addEventListener("load", () => waiting.remove());
      fill(report, waiting, frame);
    }

    return async () => {
      const variants = state.status?.variants ?? [];
      const subject = JSON.stringify([state.status?.key, state.variant, variants]);
      if (subject === shown) return;
      shown = subject;
      const sides = [{ id: "published", name: "Published" }, ...variants];
      setOptions(a, sides, variants.some(({ id }) => id === a.value && id !== state.variant) ? a.value : "published");
      setOptions(b, sides, state.variant);
      fill(figures, tableOf(await get("figures")));
      showReport();
    };
  },
};
