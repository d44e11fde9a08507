// Colours that stay apart under the common kinds of colour blindness. Width or pattern repeats what each one says.

/** Utilization up to each limit: blue while there is room, then amber, and ever darker. */
export const BANDS = [
  { limit: 0.2, label: "0–20%", colour: "#aecbe1", width: 1.5 },
  { limit: 0.4, label: "20–40", colour: "#5596c8", width: 2 },
  { limit: 0.6, label: "40–60", colour: "#e9ac2f", width: 2.5 },
  { limit: 0.8, label: "60–80", colour: "#cf5a17", width: 3 },
  { limit: 1 + 1e-9, label: "80–100", colour: "#8c1538", width: 3.5 },
  { limit: Infinity, label: "over 100", colour: "#14101c", width: 4.5 },
];

export const PLAIN = "#a9b4c0";
export const FAINT = "#d9dfe6";
export const FAILED = "#4b5866";
export const INK = "#1c2733";
export const ACCENT = "#1d5f94";
export const PAPER = "#f8fafb";

export const DRAINED = "#8a4fb0";
export const ALARM = "#b3261e";

/** Pale, to lie under the lines. */
const AREAS = ["#9fd8c5", "#f3d9a4", "#d9c2ec", "#b9d7f5", "#f3c0c0", "#d6e3a1"];

export const areaColour = (index) => AREAS[index % AREAS.length];

/** From Okabe and Ito, Color Universal Design. */
const PATHS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];

export const pathColour = (index) => PATHS[index % PATHS.length];

/** A load on an arc of capacity 0 has no utilization, and counts as the worst. */
export const utilizationOf = (load) => load.utilization ?? (load.load_mbps > 0 ? Infinity : 0);
export const bandOf = (utilization) => BANDS.find(({ limit }) => utilization <= limit);
