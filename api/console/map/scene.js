// How each arc should look, given the what-if or what the open page draws. A drawing is one of:
//
//   {paths, names, colours}    lists of arcs, each with an optional `label`
//   {modules}                  a capacity plan
//   {loads, caption, labels}   an evaluation; `labels` is by arc key, and `request` gives it again for one link
//
// With `nodes`, it marks those too. With `whatIf`, it follows the failed links and the side that is shown.

import { number } from "../lib/format.js";
import { arcKey, otherDirection } from "../networks.js";
import { whatIf } from "../whatif.js";
import { ACCENT, DRAINED, FAILED, FAINT, PLAIN, areaColour, bandOf, pathColour, utilizationOf } from "./palette.js";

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
function pathLooks(paths, colours) {
  const looks = new Map();
  paths.forEach((arcs, i) => {
    for (const arc of arcs) {
      const look = { colour: colours?.[i] ?? pathColour(i), width: 4, layer: 10, arrow: true, label: arc.label };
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

/** Pages on which nodes are picked, and whose map is therefore plain. */
export const picksNodes = ({ tab }) => tab === "paths" || tab === "given-paths";

/** Whether the map follows the what-if. Other drawings are of the network as it is stored. */
export const showsWhatIf = (state) =>
  state.drawings[state.tab]?.whatIf ?? !(state.drawings[state.tab] || picksNodes(state));

/** The evaluation that the map is about, if there is one. */
export const shownLoads = (state) =>
  showsWhatIf(state) ? state.loads?.[state.side] : state.drawings[state.tab]?.loads;

/** The request that gave it, if one did. */
export const shownRequest = (state) =>
  shownLoads(state) && (showsWhatIf(state) ? whatIf(state.side) : state.drawings[state.tab].request);

/** What an arc is, whatever it carries: drained, or locked. */
function withNature(look, arc) {
  if (!arc.drained || look.layer >= 10) return { ...look, barred: arc.locked && !arc.drained };
  return { ...look, ...(!look.arrow && { colour: DRAINED, width: 2.5, layer: 8 }), dotted: true };
}

/** Among several areas, each link lies on a band of its area's colour. The lane that is drawn first carries it. */
function withAreas(lookOf, { areas, links }) {
  if (areas.length < 2) return lookOf;
  return (arc) => {
    const [look, back] = [lookOf(arc), otherDirection(arc)];
    const above = back ? look.layer - lookOf(back).layer : -1;
    const isFirst = above < 0 || (above === 0 && links.get(arc.link).source === arc.source);
    return isFirst && arc.area != null ? { ...look, area: areaColour(areas.indexOf(arc.area)) } : look;
  };
}

export function arcLooks(state) {
  const { network, drawings, tab } = state;
  const { paths, colours, modules, labels } = drawings[tab] ?? {};
  const failed = showsWhatIf(state) ? state.failed : new Set();
  const lookOf = paths
    ? pathLooks(paths, colours)
    : modules
      ? moduleLooks(modules, network)
      : loadLooks(shownLoads(state));
  return withAreas((arc) => {
    if (failed.has(arc.link)) return { ...OUT, label: network.links.get(arc.link).source === arc.source ? "✕" : "" };
    if (!arc.up) return { ...OUT, colour: PLAIN };
    const marked = labels?.has(arc.key) && { label: labels.get(arc.key), layer: 15, stressed: true };
    return withNature({ ...lookOf(arc), ...marked }, arc);
  }, network);
}

/** The nodes that a drawing's paths visit. */
export function nodesInView({ network, drawings, tab }) {
  const ends = (drawings[tab]?.paths ?? [])
    .flat()
    .map(({ link }) => network.links.get(link))
    .filter(Boolean);
  return new Set([...ends.flatMap(({ source, target }) => [source, target]), ...(drawings[tab]?.nodes ?? [])]);
}
