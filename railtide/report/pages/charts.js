// One function for each kind of chart in charts.py. `view` holds the window, the range of the other charts of the day,
// and whether to compare with the baseline.

const BASELINE = { stroke: report.colours.baseline, "stroke-dasharray": "4 3" };
/** @type {Key} */
const PASSED = ["passes without stopping", { class: "stop", d: ring(9, 6, 3) }];
/** @type {(scale: Scale, index: number, thin?: number) => Attributes} */
const runStyle = (scale, index, thin = 1) => ({ stroke: scale.colours[index], "stroke-width": (1.4 + 0.35 * index) * thin });
/** @type {(scale: Scale) => Key[]} */
const scaleKeys = (scale) => scale.labels.map((name, index) => [name, { fill: scale.colours[index] }]);

/**
 * The runs that touch the range of `x`, each with the dwell before it.
 * @param {Course[]} courses
 * @param {Axis} x
 * @param {(position: number) => number} y
 */
function runsOf(courses, x, y) {
  const runs = [];
  for (const course of courses) {
    const { arrival, departure, first } = course;
    for (let call = 0; call + 1 < arrival.length; call++) {
      if (arrival[call + 1] < x.low || arrival[call] > x.high) continue;
      const ends = [x(departure[call]), y(first + call), x(arrival[call + 1]), y(first + call + 1)];
      const d = `M${point(x(arrival[call]), ends[1])}H${ends[0].toFixed(1)}L${point(ends[2], ends[3])}`;
      runs.push({ course, call, ends, d });
    }
  }
  return runs;
}

/**
 * @param {Element} figure
 * @param {Diagram} chart
 * @param {View} view
 */
function drawDiagram(figure, chart, view) {
  const { stations, km, scale } = chart;
  const [room, top, bottom] = [roomFor(stations), 12, 12 + Math.max(300, (stations.length - 1) * 19)];
  const x = linear(view.window, [room + 24, WIDTH - 20]);
  const down = linear([0, km[km.length - 1]], [top, bottom]);
  const y = (/** @type {number} */ position) => down(km[position]);
  const runs = runsOf(chart.courses, x, y);
  const before = view.compare ? runsOf(chart.baseline, x, y) : [];
  const passes = runs.filter(({ course, call }) => course.passed.includes(call));
  /** @type {Key[]} */
  const keys = scale.labels.map((name, index) => [name, runStyle(scale, index, 1.3)]);
  if (passes.length) keys.push(PASSED);
  if (before.length) keys.push(["baseline", BASELINE]);
  legend(figure, scale.title, keys);

  const svg = canvas(figure, chart, bottom + 28);
  xAxis(svg, x, top, bottom);
  stations.forEach((name, position) => {
    const at = down(chart.label_km[position]);
    label(svg, room + 2, at, shortened(name, room), "end");
    shape(svg, "path", { class: "rule", d: `M${point(room + 6, at)}L${point(x.from, y(position))}` });
    shape(svg, "path", { class: "grid", d: `M${point(x.from, y(position))}H${x.to}` });
  });
  const area = clipped(svg, x, bottom + 6);
  const thin = clamp(Math.sqrt((60 * stations.length) / runs.length), 0.45, 1);
  /** @type {(some: typeof runs, style: Attributes) => void} */
  const trace = (some, style) => shape(area, "path", { d: some.map((run) => run.d).join(""), fill: "none", ...style });
  if (before.length) trace(before, { ...BASELINE, class: "baseline", "stroke-width": thin });
  scale.colours.forEach((_, index) => {
    const some = runs.filter(({ course, call }) => classOf(scale, course.percent[call]) === index);
    trace(some, { ...runStyle(scale, index, thin), class: "runs", "stroke-linecap": "round" });
  });
  shape(area, "path", { class: "stop", d: passes.map(({ ends }) => ring(ends[0], ends[1], 3 * thin)).join("") });
  if (!runs.length) label(svg, (x.from + x.to) / 2, (top + bottom) / 2, "No train runs in this window.", "middle");

  explain(svg, (at) => {
    const found = nearest(runs, (run) => distanceToLine(at, run.ends), 8);
    if (!found) return undefined;
    const { course, call } = found;
    const [here, next] = stations.slice(course.first + call);
    return `Trip ${course.trip}\n${here} ${clock(course.departure[call], true)} → ${next} ${clock(course.arrival[call + 1], true)}
${number(course.load[call])} on board, ${course.percent[call]}% of capacity`;
  });
}

/**
 * @param {Element} area
 * @param {Heatmap} chart
 * @param {Strip[]} strips
 * @param {Axis} x
 * @param {number} top
 * @param {number} rowHeight
 */
function drawCells(area, chart, strips, x, top, rowHeight) {
  /** @type {string[][]} */
  const cells = chart.scale.colours.map(() => []);
  /** @type {string[]} */
  const marks = [];
  strips.forEach((strip, row) => {
    const y = top + row * rowHeight;
    strip.time.forEach((time, cell) => {
      const since = time - strip.length[cell];
      if (time < x.low || since > x.high) return;
      const width = Math.max(x(time) - x(since), 0.5);
      cells[classOf(chart.scale, strip.values[cell])].push(box(x(time) - width, y, width + 0.3, rowHeight - 1));
      if (strip.marks[cell] > 0) {
        const height = (rowHeight - 1) * (0.25 + (0.6 * strip.marks[cell]) / chart.most_marked);
        marks.push(box(x(time) - width, y + rowHeight - 1 - height, width + 0.3, height));
      }
    });
  });
  cells.forEach((boxes, index) => shape(area, "path", { d: boxes.join(""), fill: chart.scale.colours[index] }));
  shape(area, "path", { class: "marks", d: marks.join(""), fill: report.colours.mark });
}

/**
 * @param {Element} figure
 * @param {Heatmap} chart
 * @param {View} view
 */
function drawHeatmap(figure, chart, view) {
  const compared = view.compare && chart.baseline.length > 0;
  const [room, top, rowHeight] = [roomFor(chart.rows), compared ? 26 : 8, clamp(200 / chart.rows.length, 15, 30)];
  const bottom = top + rowHeight * chart.rows.length;
  /** @type {Key} */
  const marked = [`${chart.mark_label} (tallest: ${number(chart.most_marked)})`, { fill: report.colours.mark }];
  legend(figure, chart.scale.title, [...scaleKeys(chart.scale), ...(chart.most_marked ? [marked] : [])]);

  const svg = canvas(figure, chart, bottom + 28);
  chart.rows.forEach((name, row) => label(svg, room + 2, top + (row + 0.5) * rowHeight, shortened(name, room), "end"));
  /** @type {[string, Strip[]][]} */
  const shown = compared ? [["Baseline", chart.baseline], ["Optimized", chart.strips]] : [["", chart.strips]];
  const width = (WIDTH - room + 8) / shown.length;
  const panels = shown.map(([name, strips], index) => {
    const x = linear(view.range, [room + 12 + index * width, room + 12 + (index + 1) * width - 40]);
    label(svg, x.from, top - 12, name, "start", "heading");
    xAxis(svg, x, top, bottom);
    drawCells(clipped(svg, x, bottom), chart, strips, x, top, rowHeight);
    markWindow(svg, x, top - 2, bottom + 1, view);
    return { x, strips };
  });

  explain(svg, (at) => {
    const row = Math.floor((at.y - top) / rowHeight);
    const { x, strips } = panels.find((panel) => at.x >= panel.x.from && at.x <= panel.x.to) ?? {};
    const strip = strips?.[row];
    if (!x || !strip) return undefined;
    const cell = strip.time.findIndex((time) => time >= x.invert(at.x));
    if (cell < 0 || strip.time[cell] - strip.length[cell] > x.invert(at.x)) return undefined;
    const mark = strip.marks[cell] ? `, ${number(strip.marks[cell])} ${chart.mark_label}` : "";
    return `${chart.rows[row]}, ${clock(strip.time[cell], true)}\n${number(strip.values[cell])}${chart.unit}${mark}`;
  });
}

/**
 * @param {Series} series
 * @returns {Attributes}
 */
function seriesStyle({ style, colour, baseline }) {
  if (style === "area" || style === "band") return { fill: colour };
  return baseline ? { ...BASELINE, "stroke-width": 1.5 } : { stroke: colour, "stroke-width": 2 };
}

/**
 * @param {Series} series
 * @param {Axis} x
 * @param {Axis} y
 */
function seriesPath(series, x, y) {
  const { style, x: xs, y: ys } = series;
  const to = (/** @type {number} */ index, values = ys) => point(x(xs[index]), y(values[index] ?? 0));
  if (style === "dots") return ys.map((value, i) => (value === null ? "" : ring(x(xs[i]), y(value), 2.2))).join("");
  if (style === "line") return ys.map((value, i) => (value === null ? "" : (ys[i - 1] == null ? "M" : "L") + to(i))).join("");
  if (style === "band") return `M${[...xs.map((_, i) => to(i)), ...xs.map((_, i) => to(i, series.low ?? ys)).reverse()].join("L")}z`;
  const steps = xs.map((time, i) => `H${x(time).toFixed(1)}V${y(ys[i] ?? 0).toFixed(1)}`).join("");
  return style === "area" ? `M${point(x(xs[0]), y(0))}${steps}z` : `M${to(0)}${steps}`;
}

/**
 * Round steps that hold every value in the range of `x`. A right-hand axis shares the grid of the `left` one.
 * @param {SVGSVGElement} svg
 * @param {Curves} chart
 * @param {Series[]} series
 * @param {Axis} x
 * @param {Pair} pixels
 * @param {{steps: number}} [left]
 */
function yAxis(svg, chart, series, x, [top, bottom], left) {
  const right = left !== undefined;
  const inside = series.flatMap((one) => one.y.filter((_, i) => (one.x[i + 1] ?? one.x[i]) >= x.low && one.x[i] <= x.high));
  const values = inside.filter((value) => value !== null);
  const most = values.reduce((a, b) => Math.max(a, b), chart.from_zero ? 0 : -Infinity);
  const least = values.reduce((a, b) => Math.min(a, b), chart.from_zero ? 0 : Infinity);
  const step = roundStep((most - least > 1e-6 ? most - least : Math.abs(most) / 100 || 1) / (right ? left.steps - 0.05 : 4.8));
  const low = chart.from_zero && least >= 0 ? 0 : (Math.ceil(least / step) - 1) * step;
  const steps = right ? left.steps : Math.floor((most - low) / step) + 1;
  const y = Object.assign(linear([low, low + steps * step], [bottom, top]), { steps });
  for (const tick of multiples(step, y.low, y.high)) {
    if (!right) shape(svg, "path", { class: "grid", d: `M${point(x.from, y(tick))}H${x.to}` });
    label(svg, right ? x.to + 8 : x.from - 8, y(tick), number(tick, 8), right ? "start" : "end", "soft");
  }
  label(svg, right ? WIDTH : 0, 12, right ? chart.right_label : chart.y_label, right ? "end" : "start");
  return y;
}

/**
 * @param {Element} figure
 * @param {Curves} chart
 * @param {View} view
 */
function drawCurves(figure, chart, view) {
  const shown = chart.series.filter((series) => series.x.length && (view.compare || !series.baseline));
  const sample = (/** @type {Series} */ series) => (series.style === "dots" ? { fill: series.colour, d: ring(9, 6, 3) } : seriesStyle(series));
  legend(figure, "", shown.map((series) => [series.label, sample(series)]));
  const [top, bottom, isClock] = [34, 250, !chart.x_label];
  const svg = canvas(figure, chart, bottom + (isClock ? 28 : 46));
  const x = linear(isClock ? view.range : [0, Math.max(...shown.map((series) => series.x[series.x.length - 1]))], [64, WIDTH - 64]);
  xAxis(svg, x, top, bottom, isClock);
  label(svg, WIDTH / 2, bottom + 34, chart.x_label, "middle");
  const left = yAxis(svg, chart, shown.filter((series) => !series.right), x, [top, bottom]);
  const right = chart.right_label ? yAxis(svg, chart, shown.filter((series) => series.right), x, [top, bottom], left) : left;
  const area = clipped(svg, x, bottom + 4);
  for (const series of shown) {
    const style = series.style === "dots" ? { fill: series.colour } : { fill: "none", ...seriesStyle(series) };
    shape(area, "path", { d: seriesPath(series, x, series.right ? right : left), ...style });
  }
  if (!isClock) return;
  markWindow(svg, x, top, bottom, view);
  explain(svg, (at) => {
    const time = x.invert(at.x);
    const readings = shown.map(({ label: name, style, x: xs, y: ys, low }) => {
      const i = style === "area" ? xs.findLastIndex((edge) => edge <= time) : nearest(xs.keys(), (k) => Math.abs(x(xs[k]) - at.x), 30);
      return i === undefined || ys[i] == null ? "" : `\n${name}: ${low ? `${number(low[i], 1)} to ` : ""}${number(ys[i], 1)}`;
    });
    return at.x >= x.from && at.x <= x.to ? clock(time) + readings.join("") : undefined;
  });
}

/**
 * A scale that holds every value with room to spare, and its round ticks.
 * @param {number[]} values
 * @param {Pair} pixels
 */
function fitted(values, pixels, leastStep = 0) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const spare = Math.max((most - least) * 0.1, Math.abs(most) * 1e-4, leastStep / 2) || 1;
  const step = roundStep(Math.max((most - least + 2 * spare) / 7, leastStep));
  const scale = linear([least - spare, most + spare], pixels);
  return Object.assign(scale, { ticks: multiples(leastStep && step === 2.5 ? 2 : step, scale.low, scale.high) });
}

/**
 * @param {Element} figure
 * @param {Scatter} chart
 */
function drawScatter(figure, chart) {
  const sets = chart.sets.filter((points) => points.x.length);
  legend(figure, "", sets.map(({ label: name, colour }) => [name, { fill: colour, d: ring(9, 6, 4.5) }]));
  const [top, bottom, published] = [34, 400, sets[sets.length - 1]];
  const svg = canvas(figure, chart, bottom + 46);
  const x = fitted(sets.flatMap((points) => points.x), [64, WIDTH - 40], chart.whole_x ? 1 : 0);
  const y = fitted(sets.flatMap((points) => points.y), [bottom, top]);
  for (const tick of x.ticks) {
    shape(svg, "path", { class: "grid", d: `M${point(x(tick), top)}V${bottom + 4}` });
    label(svg, x(tick), bottom + 14, number(tick, 6), "middle", "soft");
  }
  for (const tick of y.ticks) {
    shape(svg, "path", { class: "grid", d: `M${point(x.from, y(tick))}H${x.to}` });
    label(svg, x.from - 8, y(tick), number(tick, 6), "end", "soft");
  }
  label(svg, (x.from + x.to) / 2, bottom + 34, chart.x_label, "middle");
  label(svg, 0, 12, chart.y_label);
  const last = published.x.length - 1;
  shape(svg, "path", { ...BASELINE, d: `M${point(x(published.x[last]), top)}V${bottom}M${point(x.from, y(published.y[last]))}H${x.to}` });
  const dots = sets.flatMap((points) => points.x.map((value, i) => ({ points, i, x: x(value), y: y(points.y[i]) })));
  for (const points of sets) {
    const own = dots.filter((dot) => dot.points === points);
    shape(svg, "path", { d: `M${own.map((dot) => point(dot.x, dot.y)).join("L")}`, fill: "none", stroke: points.colour, "stroke-width": 2 });
    shape(svg, "path", { d: own.map((dot) => ring(dot.x, dot.y, 5)).join(""), fill: points.colour });
  }
  // Points that fall together share one label.
  /** @type {{x: number, y: number, text: SVGTextElement}[]} */
  const labels = [];
  for (const dot of dots.filter(({ points, i }) => points.names[i])) {
    const near = labels.find((other) => Math.abs(other.x - dot.x) < 14 && Math.abs(other.y - dot.y) < 12);
    if (near) near.text.append(`, ${dot.points.names[dot.i]}`);
    else labels.push({ ...dot, text: label(svg, dot.x + 7, dot.y - 12, dot.points.names[dot.i], "start", "heading") });
  }
  explain(svg, (at) => {
    const { points, i = 0 } = nearest(dots, (dot) => Math.hypot(dot.x - at.x, dot.y - at.y), 14) ?? {};
    return points && `${points.label}\n${chart.y_label}: ${number(points.y[i], 2)}\n${chart.x_label}: ${number(points.x[i])}`;
  });
}

/**
 * @param {Element} figure
 * @param {Bars} chart
 */
function drawBars(figure, chart) {
  if (!chart.rows.length) {
    element(figure, "p", {}, chart.nothing);
    return;
  }
  /** @type {[string, Bars["values"], string][]} */
  const sets = [[chart.titles[1], chart.values, chart.colour]];
  if (chart.baseline) {
    sets.unshift([chart.titles[0], chart.baseline, report.colours.baseline]);
    legend(figure, "", sets.map(([name, , colour]) => [name, { fill: colour }]));
  }
  const names = chart.rows.map((name, row) => [name, ...(chart.notes[row]?.split("\n") ?? [])]);
  const lines = Math.max(...names.map((name) => name.length));
  const [room, top, rowHeight] = [roomFor(names.flat(), 480), 6, Math.max(lines > 1 ? 15 * lines + 8 : 17, 14 * sets.length + 3)];
  const bottom = top + rowHeight * chart.rows.length;
  const [lows, highs] = chart.spread ?? [[], []];
  const x = linear([0, Math.max(0.1, ...highs, ...sets.flatMap(([, values]) => values.map(Number))) * 1.05], [room + 12, WIDTH - 40]);
  const svg = canvas(figure, chart, bottom + 46);
  xAxis(svg, x, top, bottom, false);
  label(svg, (x.from + x.to) / 2, bottom + 34, chart.unit, "middle");
  names.forEach((name, row) => {
    const middle = top + (row + 0.5) * rowHeight;
    name.forEach((text, line) => {
      label(svg, room + 2, middle + 15 * (line - (name.length - 1) / 2), shortened(text, room), "end", line ? "soft" : "");
    });
    sets.forEach(([, values, colour], index) => {
      if (values[row] === null) return;
      const y = middle + 14 * (index - sets.length / 2);
      shape(svg, "path", { d: box(x.from, y, x(values[row]) - x.from, 13), fill: chart.colours[row] ?? colour });
      label(svg, x(Math.max(values[row], highs[row] ?? 0)) + 5, y + 6.5, values[row].toFixed(1), "start", "soft");
    });
    if (chart.spread) shape(svg, "path", { class: "spread", d: `M${point(x(lows[row]), middle - 0.5)}H${x(highs[row])}` });
  });
}

/**
 * @param {Element} figure
 * @param {NetworkMap} chart
 */
function drawMap(figure, chart) {
  const { places, scale } = chart;
  legend(figure, scale.title, scaleKeys(scale));
  const svg = canvas(figure, chart, chart.height);
  const ends = (/** @type {NetworkMap["links"][0]} */ link) => link.ends.flatMap((index) => [places[index].x, places[index].y]);
  for (const link of chart.links) {
    const style = { stroke: scale.colours[classOf(scale, link.percent)], "stroke-width": link.width, "stroke-linecap": "round" };
    shape(svg, "path", { d: `M${ends(link).join(" ")}`, ...style });
  }
  const leaders = places.map(({ x, y, label: at, leader }) => (leader && at ? `M${point(x, y)}L${point(...at)}` : ""));
  shape(svg, "path", { class: "rule", d: leaders.join("") });
  shape(svg, "path", { class: "stop", d: places.map(({ x, y }) => ring(x, y, places.length > 150 ? 1.6 : 2.6)).join("") });
  for (const { name, x, label: at } of places) if (at) label(svg, ...at, name, at[0] > x ? "start" : "end", "place");
  explain(svg, (at) => {
    const place = nearest(places, ({ x, y }) => Math.hypot(x - at.x, y - at.y), 5);
    const link = nearest(chart.links, (one) => distanceToLine(at, ends(one)), 8);
    if (place || !link) return place?.name;
    return `${link.ends.map((index) => places[index].name).join(" – ")}
${number(link.passengers)} passengers; fullest train ${link.percent}% of capacity`;
  });
}

const DRAW = { Diagram: drawDiagram, Heatmap: drawHeatmap, Curves: drawCurves, Scatter: drawScatter, Bars: drawBars, Map: drawMap };

/**
 * @param {Element} figure
 * @param {Chart} chart
 * @param {View} view
 */
function draw(figure, chart, view) {
  const caption = element(figure, "figcaption");
  element(caption, "h3", {}, chart.title);
  element(caption, "p", {}, chart.caption);
  /** @type {(figure: Element, chart: Chart, view: View) => void} */ (DRAW[chart.kind])(figure, chart, view);
}
