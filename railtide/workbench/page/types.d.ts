// What the server sends, as web/views.py and web/forms.py make it, and what the page keeps.

interface Status {
  key: string;
  name: string;
  variants: Variant[];
  inquiries: Inquiry[];
}

interface Variant {
  id: string;
  name: string;
  /** Names the variant's present state. */
  head: string;
  done: string[];
  redo: string | null;
}

interface Inquiry {
  id: string;
  title: string;
  about: string;
  state: "running" | "stopping" | "done" | "failed";
  variant: string | null;
  answer: {
    stage: string;
    share: number | null;
    columns: string[];
    rows: string[][];
    sentences: string[];
    error: string;
    has_report: boolean;
  };
}

interface Station {
  id: string;
  name: string;
  lat: number | null;
  lon: number | null;
}

interface Line {
  id: string;
  name: string;
  bus: boolean;
  stations: number[];
  km: number[];
}

interface Trip {
  id: string;
  line: number;
  vehicle: string;
  pinned: boolean;
  /** Its first and last call. */
  first: number;
  last: number;
}

type CallColumn = "station" | "platform" | "arrival" | "departure" | "stops" | "load" | "capacity" | "waiting" | "leftBehind";

interface FigureRow {
  label: string;
  values: string[];
  changes: string[];
}

interface BrokenLimit {
  text: string;
  trip: string;
  station: string;
  time: number;
  isNew: boolean;
}

interface SentDay {
  head: string;
  stepS: number;
  stations: Station[];
  closures: { from: number; to: number; span: Span }[];
  lines: Line[];
  trips: Trip[];
  calls: Record<CallColumn, string>;
  figures: FigureRow[];
  supplyPending: boolean;
  broken: BrokenLimit[];
  faults: string[];
  otherAssumptions: boolean;
}

interface Day extends Omit<SentDay, "calls"> {
  calls: Record<CallColumn, Float32Array>;
  tripById: Map<string, Trip>;
  corridors: Corridor[];
  /** From the first train to the last. */
  span: Span;
}

/** A quarter of an hour, with `supplied_mw` and `burnt_mw` or else `traction_mw`. */
type PowerRow = Record<string, number>;

interface Details {
  head: string;
  figures: FigureRow[];
  power: PowerRow[];
  publishedPower: PowerRow[];
  warnings: string[];
  notes: string[];
}

/** The stations of a line. Trains of any line are drawn on it, in both directions. Buses keep to their own. */
interface Corridor extends Line {
  /** By station: its places along the corridor, of which a loop's first has two. */
  places: Map<number, number[]>;
}

/** A trip's way from one call to the next, between two places of a corridor. */
interface Run {
  trip: Trip;
  call: number;
  from: number;
  to: number;
}

interface Setting {
  section: string;
  name: string;
  meaning: string;
  value: string | boolean | string[];
  opened: string | boolean | string[];
}

type Row = Record<string, string>;

interface Column {
  name: string;
  meaning: string;
  kind: string;
  namesStation: boolean;
  /** What a blank stands for. A column without one is required. */
  default: string | null;
}

interface Table {
  columns: Column[];
  rows: Row[];
}

interface FeedContents {
  routes: { id: string; name: string; mode: string; is_rail: boolean }[];
  dates: [string, string, string] | null;
  stops: string[];
}

/** Seconds of the service day. */
type Span = [number, number];

interface State {
  status: Status | null;
  /** The id of the variant that this tab shows. */
  variant: string;
  day: Day | null;
  published: Day | null;
  details: Details | null;
  /** The id of the corridor's line. */
  corridor: string;
  window: Span;
  time: number;
  /** The ids of the chosen trips. */
  trips: string[];
  station: number | null;
  /** How far the chosen trips have been dragged, until the server has moved them. */
  draggedS: number;
  showPublished: boolean;
  panel: string;
  /** What the server is doing for this tab. */
  busy: string;
  beginning: boolean;
}

interface Panel {
  id: string;
  title: string;
  width?: "wide" | "full";
  /** The parts of the state that it shows. */
  shows: (keyof State)[];
  /** Fills the element once, and returns the function that brings it up to date. */
  build(root: HTMLElement): (day: Day) => void | Promise<void>;
}

interface Stroke {
  colour: string;
  width: number;
  dash?: number[];
}

interface Lettering {
  align?: "left" | "center" | "right";
  colour?: string;
  bold?: boolean;
}

/** Draws on the screen or for print. */
interface Pen {
  /** Four numbers for each line: its two ends. */
  lines(ends: number[], stroke: Stroke): void;
  circle(x: number, y: number, radius: number, fill: string, stroke?: Stroke): void;
  box(x: number, y: number, width: number, height: number, fill: string): void;
  text(x: number, y: number, text: string, lettering?: Lettering): void;
}

/** Where times and places lie on a drawing. */
interface Frame {
  window: Span;
  left: number;
  right: number;
  top: number;
  bottom: number;
  x(time: number): number;
  timeAt(x: number): number;
  y(place: number): number;
}
