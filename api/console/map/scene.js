// How each arc should look, given the loads or what the open page draws.

import { number } from "../lib/format.js";
import { arcKey } from "../networks.js";
import { ACCENT, FAILED, FAINT, PLAIN, bandOf, pathColour, utilizationOf } from "./palette.js";

const BACKGROUND = { colour: FAINT, width: 1.2, layer: 0 };
const OUT = { colour: FAILED, width: 1.2, layer: 20, dashed: true };

function loadLooks(evaluation) {
  return (arc) => {
    const load = evaluation?.byArc.get(arc.key);
    if (!load) return { colour: PLAIN, width: 1.3, layer: 0 };
    if (!load.load_mbps) return BACKGROUND;
    const { colour, width } = bandOf(utilizationOf(load));
    return { colour, width, layer: 2 * width, arrow: true };
  };
}

/** A path is a list of arcs, each with an optional `label`. Where paths overlap, the earlier one shows. */
function pathLooks(paths) {
  const looks = new Map();
  paths.forEach((arcs, i) => {
    for (const arc of arcs) {
      const look = { colour: pathColour(i), width: 4, layer: 10, arrow: true, label: arc.label };
      if (!looks.has(arcKey(arc))) looks.set(arcKey(arc), look);
    }
  });
  return (arc) => looks.get(arc.key) ?? BACKGROUND;
}

function moduleLooks(modules, network) {
  const counts = new Map(modules.map(({ link, count }) => [link, count]));
  const most = modules.reduce((largest, { count }) => Math.max(largest, count), 1);
  return ({ link, source }) => {
    const count = counts.get(link);
    if (!count) return BACKGROUND;
    const label = network.links.get(link).source === source ? number(count) : "";
    return { colour: ACCENT, width: 1.5 + (7 * count) / most, layer: 5, label, merged: true };
  };
}

/** Loads and a demand's path follow the what-if. Other drawings are of the network as it is stored. */
export const showsWhatIf = ({ tab, drawings }) => tab !== "paths" && (!drawings[tab] || tab === "demands");

export function arcLooks(state) {
  const { network, drawings, tab, loads, side } = state;
  const { paths, modules } = drawings[tab] ?? {};
  const [evaluation, failed] = showsWhatIf(state) ? [loads?.[side], state.failed] : [null, new Set()];
  const lookOf = paths ? pathLooks(paths) : modules ? moduleLooks(modules, network) : loadLooks(evaluation);
  return (arc) => {
    if (!failed.has(arc.link)) return arc.up ? lookOf(arc) : { ...OUT, colour: PLAIN };
    return { ...OUT, label: network.links.get(arc.link).source === arc.source ? "✕" : "" };
  };
}

/** The nodes that a drawing's paths visit. */
export function nodesInView({ network, drawings, tab }) {
  const ends = (drawings[tab]?.paths ?? [])
    .flat()
    .map(({ link }) => network.links.get(link))
    .filter(Boolean);
  return new Set(ends.flatMap(({ source, target }) => [source, target]));
}
