// The data of report.html, as charts/kinds.py and pages/document.py make it. The scripts share one scope.

type Pair = [number, number];
type Attributes = Record<string, string | number>;
/** A name in a legend, and the attributes of its sample. */
type Key = [string, Attributes];
type Maker<Tags> = <Tag extends keyof Tags>(parent: Node, name: Tag, attributes?: Attributes, text?: string) => Tags[Tag];

interface ReportData {
  span: Pair;
  lines: { index: number; label: string }[];
  line: number;
  time: number;
  colours: { baseline: string; mark: string };
  charts: Record<string, Chart>;
}

interface View {
  window: Pair;
  range: Pair;
  compare: boolean;
  centre?: (time: number) => void;
}

/** From values to pixels. */
interface Axis {
  (value: number): number;
  invert(pixel: number): number;
  low: number;
  high: number;
  from: number;
  to: number;
}

interface Scale {
  title: string;
  edges: number[];
  labels: string[];
  colours: string[];
}

interface Titled {
  title: string;
  caption: string;
}

type Chart = Diagram | Heatmap | Curves | Scatter | Bars | NetworkMap;

interface Course {
  trip: string;
  first: number;
  arrival: number[];
  departure: number[];
  load: number[];
  percent: number[];
  passed: number[];
}

interface Diagram extends Titled {
  kind: "Diagram";
  stations: string[];
  km: number[];
  label_km: number[];
  courses: Course[];
  baseline: Course[];
  scale: Scale;
}

interface Strip {
  time: number[];
  length: number[];
  values: number[];
  marks: number[];
}

interface Heatmap extends Titled {
  kind: "Heatmap";
  rows: string[];
  strips: Strip[];
  baseline: Strip[];
  scale: Scale;
  unit: string;
  mark_label: string;
  most_marked: number;
}

interface Series {
  label: string;
  style: "line" | "dots" | "steps" | "area" | "band";
  colour: string;
  x: number[];
  y: (number | null)[];
  low: number[] | null;
  baseline: boolean;
  right: boolean;
}

interface Curves extends Titled {
  kind: "Curves";
  series: Series[];
  y_label: string;
  right_label: string;
  x_label: string;
  from_zero: boolean;
}

interface Scatter extends Titled {
  kind: "Scatter";
  sets: { label: string; colour: string; x: number[]; y: number[]; names: string[] }[];
  x_label: string;
  y_label: string;
  whole_x: boolean;
}

interface Bars extends Titled {
  kind: "Bars";
  rows: string[];
  notes: string[];
  values: (number | null)[];
  baseline: (number | null)[] | null;
  unit: string;
  colour: string;
  spread: [number[], number[]] | null;
  nothing: string;
  titles: [string, string];
  colours: string[];
}

interface NetworkMap extends Titled {
  kind: "Map";
  height: number;
  places: { name: string; x: number; y: number; label: Pair | null; leader: boolean }[];
  links: { ends: Pair; passengers: number; percent: number; width: number }[];
  scale: Scale;
}

interface LineTables {
  periods: string[];
  /** A name, and then each time with the published one. */
  profiles: [string, ...[string, string][]][];
  compared: boolean;
  order: number[];
  file: string;
}
