// A network as Cytoscape's elements and style. Sizes are in screen pixels, so that zooming in makes room.

import { ACCENT, INK, PAPER } from "./palette.js";

const FONT_PX = 11;
const LANE_PX = 2.1;
const PARALLEL_PX = 13;

/** For each link, its place among those between the same two nodes, counted from the middle. */
function parallelPlaces(links) {
  const bundles = Map.groupBy(links, ({ source, target }) => JSON.stringify([source, target].sort()));
  return new Map([...bundles.values()].flatMap((bundle) => bundle.map(({ id }, i) => [id, i - (bundle.length - 1) / 2])));
}

/** Elements are numbered, so that no name from a file is ever read as a selector. */
export function elementsOf(network, places) {
  const numbers = new Map([...network.nodes.keys()].map((id, i) => [id, `n${i}`]));
  const parallel = parallelPlaces(network.links.values());
  const nodes = [...network.nodes.values()].map((node, i) => ({
    data: { id: `n${i}`, node, name: shortened(node.label || node.id) },
    position: places[i],
  }));
  const edges = network.arcs.map((arc, i) => ({
    data: {
      id: `a${i}`,
      source: numbers.get(arc.source),
      target: numbers.get(arc.target),
      arc,
      place: parallel.get(arc.link) * (arc.source < arc.target ? 1 : -1),
    },
    pannable: true,
  }));
  return [...nodes, ...edges];
}

const shortened = (name) => (name.length > 24 ? `${name.slice(0, 23)}…` : name);

/** How much to thin lines and nodes while many share the view. */
export const thinning = (cy) => Math.min(1, Math.max(0.45, (17 * cy.zoom()) / Math.sqrt(cy.nodes().length)));

/** The nodes whose names have room, taking the `favoured` and then the best connected first. */
export function namedNodes(cy, favoured) {
  const rank = (node) => node.degree() + (favoured(node.data("node").id) ? 1e6 : 0);
  const gap = thinning(cy) < 1 ? 22 : 1;
  const boxes = [];
  const fits = (node) => {
    const { x, y } = node.renderedPosition();
    const half = 0.28 * FONT_PX * node.data("name").length + gap;
    const clashes = (box) => Math.abs(box.x - x) < box.half + half && Math.abs(box.y - y) < FONT_PX + 2 * gap;
    return !boxes.some(clashes) && boxes.push({ x, y, half });
  };
  return new Set(cy.nodes().toArray().sort((a, b) => rank(b) - rank(a)).filter(fits));
}

function textStyle(pixel) {
  return {
    color: INK, "font-family": "system-ui, sans-serif", "font-size": FONT_PX * pixel,
    "text-outline-color": PAPER, "text-outline-width": 2 * pixel, "overlay-opacity": 0,
  };
}

function nodeStyle(pixel, thin, { named, picks }) {
  const pick = (node) => picks.get(node.data("node").id);
  const size = (node) => (pick(node) ? 14 : 9 * thin) * pixel;
  return {
    ...textStyle(pixel),
    width: size,
    height: size,
    "background-color": (node) => (pick(node) ? INK : "#fff"),
    "border-color": "#3b4856",
    "border-width": 1.5 * thin * pixel,
    label: (node) => (pick(node) ? `${pick(node)}: ${node.data("name")}` : named.has(node) ? node.data("name") : ""),
    "font-weight": (node) => (pick(node) ? "bold" : "normal"),
    "text-margin-y": -2 * pixel,
    "z-index": (node) => (pick(node) ? 2 : Number(named.has(node))),
  };
}

function edgeStyle(pixel, thin, { lookOf }) {
  const look = (edge) => lookOf(edge.data("arc"));
  const offset = (edge) => {
    const lane = look(edge).merged ? 0 : Math.max(LANE_PX, look(edge).width / 2 + 0.6);
    const distance = (edge.data("place") * PARALLEL_PX + lane) * thin * pixel;
    return [distance, distance];
  };
  return {
    ...textStyle(pixel),
    // Traffic keeps to the right, so each direction has a lane of its own.
    "curve-style": "segments",
    "edge-distances": "node-position",
    "segment-weights": [0.2, 0.8],
    "segment-distances": offset,
    width: (edge) => look(edge).width * Math.max(thin, 0.7) * pixel,
    "line-color": (edge) => look(edge).colour,
    "line-style": (edge) => (look(edge).dashed ? "dashed" : "solid"),
    "line-dash-pattern": [4 * pixel, 3 * pixel],
    "mid-target-arrow-shape": (edge) => (look(edge).arrow && thin === 1 && !look(edge).label ? "triangle" : "none"),
    "mid-target-arrow-color": (edge) => look(edge).colour,
    "arrow-scale": (edge) => arrowScale(look(edge).width, pixel),
    label: (edge) => look(edge).label ?? "",
    "font-weight": "bold",
    "z-index": (edge) => Math.round(look(edge).layer) + Number(Boolean(look(edge).label)),
    "underlay-color": ACCENT,
    "underlay-padding": 8 * pixel,
  };
}

/** Cytoscape sizes an arrow from its line's width, with a floor, both in the model's units. This undoes that. */
const arrowScale = (width, pixel) => ((13 + 3.5 * width) * pixel) / Math.max((13.37 * width * pixel) ** 0.9, 29);

export function styleOf(cy, view) {
  const [pixel, thin] = [1 / cy.zoom(), thinning(cy)];
  return [
    { selector: "node", style: nodeStyle(pixel, thin, view) },
    { selector: "edge", style: edgeStyle(pixel, thin, view) },
    { selector: "edge.pointed", style: { "underlay-opacity": 0.18 } },
    { selector: "core", style: { "active-bg-opacity": 0 } },
  ];
}
