// Below the map: what its colours and widths mean.

import { fill, h } from "../lib/dom.js";
import { areaName } from "../networks.js";
import { render } from "../state.js";
import { ACCENT, BANDS, FAINT, PLAIN, areaColour, pathColour } from "./palette.js";
import { shownLoads } from "./scene.js";

const MOST_AREAS = 12;

const entry = (colour, width, label) =>
  h("span", { class: "entry" }, h("i", { style: { background: colour, height: `${width + 1}px` } }), label);
const symbol = (name, label) => h("span", { class: "entry" }, h("i", { class: name }), label);

function ofDrawing(state) {
  const { paths, names, colours, modules } = state.drawings[state.tab] ?? {};
  if (paths)
    return [names.map((name, i) => entry(colours?.[i] ?? pathColour(i), 3, name)), entry(FAINT, 1, "other links")];
  if (modules) return [entry(ACCENT, 4, "modules to buy: the number, and the width"), entry(FAINT, 1, "none")];
  if (!shownLoads(state)) return entry(PLAIN, 1, "link");
  return [
    h("strong", { title: "Each direction has a lane, and traffic keeps right" }, "Utilization"),
    entry(FAINT, 1, "idle"),
    BANDS.map(({ colour, width, label }) => entry(colour, width, label)),
  ];
}

/** Only what this network has. */
function ofNetwork({ topology: { nodes }, arcs, areas }) {
  return [
    symbol("dashed", "down"),
    arcs.some(({ drained }) => drained) && symbol("drained", "drained"),
    arcs.some(({ locked, drained }) => locked && !drained) && symbol("locked", "locked"),
    nodes.some(({ lan }) => lan) && symbol("lan", "LAN"),
    nodes.some(({ transit }) => transit === false) && symbol("overloaded", "overloaded: no transit"),
    areas.length > 1 && areas.slice(0, MOST_AREAS).map((area, i) => entry(areaColour(i), 9, areaName(area))),
  ];
}

export function mountLegend() {
  render(["network", "drawings", "tab", "loads"], (state) =>
    fill(document.getElementById("legend"), state.network && [ofDrawing(state), ofNetwork(state.network)]),
  );
}
