// The one state of the page. Every part draws from it, so a train or a station that is chosen is chosen in all.

/** @type {State} */
export const state = {
  status: null,
  variant: "",
  day: null,
  published: null,
  details: null,
  corridor: "",
  window: [0, 0],
  time: 0,
  trips: [],
  station: null,
  draggedS: 0,
  showPublished: true,
  panel: "map",
  busy: "",
  beginning: false,
};

/** @type {{keys: (keyof State)[], update: () => unknown}[]} */
const watchers = [];

/**
 * Call `update` whenever one of these parts of the state changes.
 * @param {(keyof State)[]} keys
 * @param {() => unknown} update
 */
export function watch(keys, update) {
  watchers.push({ keys, update });
}

/** @param {Partial<State>} changes */
export function set(changes) {
  const due = watchers.filter(({ keys }) => keys.some((key) => key in changes && changes[key] !== state[key]));
  Object.assign(state, changes);
  for (const { update } of due) update();
}

export const currentVariant = () => state.status?.variants.find(({ id }) => id === state.variant);

/** @param {Day} day */
export const currentCorridor = (day) => day.corridors.find(({ id }) => id === state.corridor) ?? day.corridors[0];

/** @param {Day} day */
export const chosenTrips = (day) => state.trips.flatMap((id) => day.tripById.get(id) ?? []);
