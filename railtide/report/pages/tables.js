// The operator's tables for one line: times by period, and the working timetable. Each is built when it is opened.

/**
 * @param {Element} parent
 * @param {"th" | "td"} cellName
 * @param {string[]} cells
 */
function addRow(parent, cellName, cells) {
  const row = element(parent, "tr");
  return cells.map((text, index) => element(row, cellName, index ? {} : { class: "words" }, text));
}

/**
 * @param {Element} table
 * @param {LineTables} tables
 */
function profileTable(table, { periods, profiles }) {
  const head = element(table, "thead");
  for (const cell of addRow(head, "th", ["", ...periods]).slice(1)) cell.colSpan = 2;
  addRow(head, "th", ["Seconds", ...periods.flatMap(() => ["Dwell", "Run"])]);
  const body = element(table, "tbody");
  for (const [name, ...pairs] of profiles) {
    const cells = addRow(body, "td", [name, ...pairs.map(([now]) => now)]).slice(1);
    pairs.forEach(([, was], index) => was && element(cells[index], "span", { class: "was" }, ` (${was})`));
  }
}

/**
 * @param {Element} table
 * @param {LineTables} tables
 * @param {Diagram} diagram
 */
function workingTable(table, { order }, { stations, courses }) {
  const trips = order.map((index) => courses[index]);
  /** @type {(trip: Course, position: number) => string} */
  const time = ({ first, arrival, departure, passed }, position) => {
    const call = position - first;
    if (call < 0 || call >= arrival.length) return "";
    return passed.includes(call) ? "pass" : clock((call + 1 < arrival.length ? departure : arrival)[call], true);
  };
  addRow(element(table, "thead"), "th", ["Trip", ...trips.map(({ trip }) => trip)]);
  const body = element(table, "tbody");
  stations.forEach((name, position) => addRow(body, "td", [name, ...trips.map((trip) => time(trip, position))]));
}

/** @param {Element} parent */
function setUpTables(parent) {
  const choice = element(element(parent, "label", {}, "Line "), "select", { id: "table-line" });
  for (const { index, label: name } of report.lines) element(choice, "option", { value: index }, name);
  choice.value = String(report.line);
  /** @type {(id: string, title: string, note: (tables: LineTables) => string, build: typeof workingTable) => void} */
  const folded = (id, title, note, build) => {
    const details = element(parent, "details", { id });
    element(details, "summary", {}, title);
    const [hint, frame] = [element(details, "p", { class: "hint" }), element(details, "div", { class: "scroll" })];
    const show = () => {
      if (!details.open) return;
      const tables = readData(`tables-${choice.value}`);
      hint.textContent = note(tables);
      frame.replaceChildren();
      build(element(frame, "table"), tables, readData(`line-${choice.value}`).find((/** @type {Chart} */ chart) => chart.kind === "Diagram"));
    };
    details.addEventListener("toggle", show);
    choice.addEventListener("change", show);
  };
  const usual = "The usual dwell at the first station and the usual run to the second, by when the train comes. ";
  const beside = (/** @type {LineTables} */ { compared }) => usual + (compared ? "The published time is in brackets where it differs." : "");
  folded("profiles", "Running times and dwells by period (profiles.csv)", beside, profileTable);
  const whole = (/** @type {LineTables} */ { file }) => `Departures, and the arrival where a trip ends. ${file} has every arrival too.`;
  folded("working", "Working timetable", whole, workingTable);
}

if (report.lines.length && document.getElementById("line-tables")) setUpTables(byId("line-tables"));
