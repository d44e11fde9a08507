// A network as Cytoscape's elements.

const LONGEST_NAME = 24;

const shortened = (name) => (name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 1)}…` : name);

/** For each link, its place among those between the same two nodes, counted from the middle. */
function parallelPlaces(links) {
  const bundles = Map.groupBy(links, ({ source, target }) => JSON.stringify([source, target].sort()));
  return new Map(
    [...bundles.values()].flatMap((bundle) => bundle.map(({ id }, i) => [id, i - (bundle.length - 1) / 2])),
  );
}

/** Elements are numbered, so that no name from a file is ever read as a selector. */
export function elementsOf(network, places) {
  const numbers = new Map([...network.nodes.keys()].map((id, i) => [id, `n${i}`]));
  const parallel = parallelPlaces(network.links.values());
  const nodes = [...network.nodes.values()].map((node, i) => ({
    data: { id: `n${i}`, node, name: shortened(node.label || node.id) },
    position: places[i],
    pannable: true,
  }));
  const edges = network.arcs.map((arc, i) => ({
    data: {
      id: `a${i}`,
      source: numbers.get(arc.source),
      target: numbers.get(arc.target),
      arc,
      place: parallel.get(arc.link) * (arc.source < arc.target ? 1 : -1),
    },
  }));
  return [...nodes, ...edges];
}
