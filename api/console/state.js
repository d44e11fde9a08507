// What the pages and the map share. Values are replaced, never changed in place.

/** What is forgotten when another network is opened. */
export const blank = () => ({
  network: null,
  demandSets: [],
  demandSet: null,
  /** The `weights` job whose answer is compared with today's weights. */
  proposal: null,
  /** Whose loads the map shows: "today" or "optimized". */
  side: "today",
  /** Ids of the links that are failed in the what-if. Never stored. */
  failed: new Set(),
  /** `{today, optimized}` evaluations, or `{problem}`; null until the first arrives. */
  loads: null,
  evaluating: false,
  /** By page, what it draws in place of loads: `{paths}` or `{modules}`. */
  drawings: {},
  /** Nodes picked for a path, each with its letter. */
  picks: new Map(),
  /** The link that a table row points at. */
  pointed: null,
  /** A job chosen in the list, for the page of its kind to show. */
  openedJob: null,
});

export const state = { tab: "networks", networks: null, opening: null, ...blank() };

/** Carries `node`, when one is chosen on the map. */
export const mapEvents = new EventTarget();

const watchers = [];

export function update(changes) {
  const changed = Object.keys(changes).filter((key) => state[key] !== changes[key]);
  Object.assign(state, changes);
  for (const { keys, react } of watchers) {
    if (keys.some((key) => changed.includes(key))) react(state);
  }
}

export function watch(keys, react) {
  watchers.push({ keys, react });
}

/** Like `watch`, and also at once. */
export function render(keys, react) {
  watch(keys, react);
  react(state);
}

export function draw(tab, drawing) {
  update({ drawings: { ...state.drawings, [tab]: drawing } });
}
