// What the pages and the map share. Values are replaced, never changed in place.

/** What is forgotten when another network is opened. */
export const blank = () => ({
  network: null,
  /** Without the hedges of an estimate, whose ids are its `hedges`. */
  demandSets: [],
  demandSet: null,
  counterSets: [],
  /** The `weights` job whose answer is compared with today's weights. */
  proposal: null,
  /** Whose loads the map shows: "today" or "optimized". */
  side: "today",
  /** Ids of the links that are failed in the what-if. Never stored. */
  failed: new Set(),
  /** Whether demands follow the stored policies in the what-if. */
  steered: false,
  hasPolicies: false,
  /** `{today, optimized}` evaluations, or `{problem}`; null until the first arrives. */
  loads: null,
  evaluating: false,
  /** By page, what it draws in place of the what-if; `map/scene.js` lists the kinds. */
  drawings: {},
  /** Nodes picked for a path, each with its letter. */
  picks: new Map(),
  /** The link that a table row points at. */
  pointed: null,
  /** The key of the arc whose card is open on the map. */
  chosen: null,
  /** A job chosen in the list, for the page of its kind to show. */
  openedJob: null,
});

export const state = { tab: "networks", networks: null, opening: null, ...blank() };

/** Carries `node`, when one is chosen on the map. */
export const mapEvents = new EventTarget();

const watchers = [];
const errands = new Map();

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

/** Like `watch`, while a page is open on a network, and whenever it is opened. */
export function watchOn(page, keys, react) {
  watch(["tab", "network", ...keys], () => state.tab === page && state.network && react(state));
}

export function draw(tab, drawing) {
  update({ drawings: { ...state.drawings, [tab]: drawing } });
}

/** Open a page, and hand it something to do if it takes errands. */
export function go(tab, errand) {
  update({ tab });
  if (errand) errands.get(tab)(errand);
}

export const takeErrands = (tab, run) => errands.set(tab, run);
