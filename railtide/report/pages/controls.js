// The choice of line and time window, and the first drawing.

/** @param {string} id */
const control = (id) => /** @type {HTMLInputElement} */ (byId(id));
const [FIRST, LAST] = [Math.floor(report.span[0] / 300) * 300, Math.ceil(report.span[1] / 300) * 300];
/** @type {[number, string][]} */
const LENGTHS = [[900, "15 minutes"], [1800, "30 minutes"], [3600, "1 hour"], [7200, "2 hours"], [14400, "4 hours"]];
const windowLength = () => Number(control("length").value);
let middle = report.time;

function redraw() {
  const start = clamp(Math.round((middle - windowLength() / 2) / 300) * 300, FIRST, LAST - windowLength());
  /** @type {Pair} */
  const chosen = [start, start + windowLength()];
  Object.assign(byId("start"), { min: FIRST, max: LAST - windowLength(), value: start });
  control("window").value = chosen.map((time) => clock(time)).join("–");
  control("earlier").disabled = start <= FIRST;
  control("later").disabled = chosen[1] >= LAST;
  byId("tip").hidden = true;

  /** @type {View} */
  const view = { window: chosen, range: control("zoom").checked ? chosen : [FIRST, LAST], compare: control("compare").checked, centre };
  const lines = report.lines.filter(({ index }) => [String(index), "all"].includes(control("line").value));
  const charts = lines.flatMap(({ index }) => readData(`line-${index}`));
  const figures = document.createDocumentFragment();
  for (const chart of charts) draw(element(figures, "figure"), chart, view);
  byId("line-charts").replaceChildren(figures);
  /** @type {HTMLElement} */ (byId("compare").parentElement).hidden = !charts.some((chart) => chart.baseline?.length);
}

/** @param {number} time */
function centre(time) {
  middle = time;
  redraw();
}

function setUpControls() {
  for (const { index, label: name } of report.lines) element(byId("line"), "option", { value: index }, name);
  if (report.lines.length > 1) element(byId("line"), "option", { value: "all" }, "Every line, for printing");
  for (const [seconds, name] of LENGTHS) if (seconds < LAST - FIRST) element(byId("length"), "option", { value: seconds }, name);
  element(byId("length"), "option", { value: LAST - FIRST }, "Everything");
  control("line").value = String(report.line);
  control("length").value = String(LAST - FIRST > 3 * 3600 ? 7200 : LAST - FIRST);

  const moveBy = (/** @type {number} */ share) => () => centre(Number(control("start").value) + windowLength() * (0.5 + share));
  for (const id of ["line", "length", "zoom", "compare"]) byId(id).addEventListener("change", redraw);
  byId("start").addEventListener("input", moveBy(0));
  byId("earlier").addEventListener("click", moveBy(-0.5));
  byId("later").addEventListener("click", moveBy(0.5));
  for (const link of document.querySelectorAll("a[data-line]")) {
    link.addEventListener("click", () => {
      control("line").value = link.getAttribute("data-line") ?? "";
      centre(Number(link.getAttribute("data-time")));
    });
  }
}

for (const heading of document.querySelectorAll("section > h2")) {
  element(document.getElementsByTagName("nav")[0], "a", { href: `#${heading.parentElement?.id}` }, heading.textContent);
}
for (const figure of document.querySelectorAll("figure[data-chart]")) {
  draw(figure, report.charts[figure.getAttribute("data-chart") ?? ""], { window: [FIRST, LAST], range: [FIRST, LAST], compare: true });
}
if (report.lines.length) {
  setUpControls();
  redraw();
}
