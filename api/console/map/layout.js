// Where each node goes: by longitude and latitude, by x and y, or failing those by an automatic layout.

import { stressLayout } from "./stress.js";

const SIZE = 1000;
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

function mercator({ lon, lat }) {
  if (lon == null || lat == null) return null;
  const latitude = (Math.max(-85, Math.min(85, lat)) * Math.PI) / 180;
  return { x: (lon * Math.PI) / 180, y: -Math.log(Math.tan(Math.PI / 4 + latitude / 2)) };
}

const plane = ({ x, y }) => (x == null || y == null ? null : { x, y });

export function extent(places) {
  const [xs, ys] = [places.map(({ x }) => x), places.map(({ y }) => y)];
  const [left, top] = [Math.min(...xs), Math.min(...ys)];
  return { left, top, width: Math.max(...xs) - left, height: Math.max(...ys) - top };
}

function scaled(places) {
  const { left, top, width, height } = extent(places.filter(Boolean));
  const scale = SIZE / (Math.max(width, height) || 1);
  return places.map((place) => place && { x: (place.x - left) * scale, y: (place.y - top) * scale });
}

/** Nodes without coordinates go amid their neighbours, working outwards from those that have some. */
function withGapsFilled(given, neighbours) {
  const places = [...given];
  const queue = [...places.keys()].filter((node) => places[node]);
  for (const node of queue) {
    for (const next of neighbours[node]) {
      if (places[next]) continue;
      const around = neighbours[next].map((other) => places[other]).filter(Boolean);
      const mean = (axis) => around.reduce((sum, place) => sum + place[axis], 0) / around.length;
      places[next] = { x: mean("x"), y: mean("y") };
      queue.push(next);
    }
  }
  return places.map((place) => place ?? { x: -SIZE / 20, y: 0 });
}

/** Routers at one site fan out in a spiral, so that the links between them can be seen. */
function fannedOut(places) {
  const step = SIZE / (4 * Math.sqrt(places.length) + 12);
  const seen = new Map();
  return places.map(({ x, y }) => {
    const site = `${Math.round(x)} ${Math.round(y)}`;
    const earlier = seen.get(site) ?? 0;
    seen.set(site, earlier + 1);
    const [radius, angle] = [step * Math.sqrt(earlier), earlier * GOLDEN_ANGLE];
    return { x: x + radius * Math.cos(angle), y: y + radius * Math.sin(angle) };
  });
}

/** The nodes' own coordinates, if at least half have some and they are not all the same. */
export function coordinatesOf({ topology: { nodes } }) {
  return [mercator, plane]
    .map((read) => nodes.map(read))
    .find((places) => {
      const known = places.filter(Boolean);
      const { width, height } = extent(known);
      return 2 * known.length >= nodes.length && Math.max(width, height) > 0;
    });
}

/** A place for each node, in the topology's order. */
export function placeNodes(network, automatic) {
  const index = new Map([...network.nodes.keys()].map((id, i) => [id, i]));
  const neighbours = Array.from(index, () => []);
  for (const { source, target } of network.links.values()) {
    neighbours[index.get(source)].push(index.get(target));
    neighbours[index.get(target)].push(index.get(source));
  }
  const given = (!automatic && coordinatesOf(network)) || stressLayout(neighbours);
  return fannedOut(withGapsFilled(scaled(given), neighbours));
}
