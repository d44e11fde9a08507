// Places nodes so that distances on the page match hop counts: Zheng, Pawar and Goodman, Graph Drawing by Stochastic
// Gradient Descent. Cytoscape's own force layout would hold the page for many seconds at several hundred nodes.

const MOST_PAIRS = 400_000;
const ROUNDS = 20;

/** A fixed sequence, so that a network looks the same each time. */
function randomNumbers() {
  let seed = 1;
  return () => (seed = (seed * 48271) % 2147483647) / 2147483647;
}

function hopsFrom(source, neighbours) {
  const hops = new Int32Array(neighbours.length).fill(-1);
  const queue = [source];
  hops[source] = 0;
  for (const node of queue) {
    for (const next of neighbours[node]) {
      if (hops[next] >= 0) continue;
      hops[next] = hops[node] + 1;
      queue.push(next);
    }
  }
  return hops;
}

/** Triples of two nodes and their distance: all pairs, or in a large network each link and those with some pivots. */
function pairsToFit(neighbours) {
  const count = neighbours.length;
  const stride = Math.ceil((count * count) / (2 * MOST_PAIRS));
  const pairs = neighbours.flatMap((list, a) => list.flatMap((b) => (stride > 1 && a < b ? [a, b, 1] : [])));
  // Parts with no link between them settle about this far apart.
  const apart = Math.ceil(Math.sqrt(count) / 2) + 1;
  for (let pivot = 0; pivot < count; pivot += stride) {
    hopsFrom(pivot, neighbours).forEach((hops, node) => {
      if (node > pivot || node % stride) pairs.push(pivot, node, hops < 0 ? apart : hops);
    });
  }
  return Int32Array.from(pairs);
}

function shuffle(pairs, random) {
  for (let i = pairs.length - 3; i > 0; i -= 3) {
    const j = 3 * Math.floor(random() * (i / 3 + 1));
    for (let k = 0; k < 3; k++) [pairs[i + k], pairs[j + k]] = [pairs[j + k], pairs[i + k]];
  }
}

export function stressLayout(neighbours) {
  const random = randomNumbers();
  const places = neighbours.map(() => ({ x: random(), y: random() }));
  const pairs = pairsToFit(neighbours);
  shuffle(pairs, random);
  const longest = pairs.reduce((most, value, i) => (i % 3 === 2 ? Math.max(most, value) : most), 1);
  for (let round = 0; round < ROUNDS; round++) {
    const pace = longest ** 2 * (0.05 / longest ** 2) ** (round / (ROUNDS - 1));
    for (let i = 0; i < pairs.length; i += 3) {
      const a = places[pairs[i]],
        b = places[pairs[i + 1]],
        wanted = pairs[i + 2];
      const dx = a.x - b.x,
        dy = a.y - b.y;
      const distance = Math.sqrt(dx * dx + dy * dy) || 1e-9;
      const move = (Math.min(1, pace / (wanted * wanted)) * (distance - wanted)) / (2 * distance);
      a.x -= move * dx;
      a.y -= move * dy;
      b.x += move * dx;
      b.y += move * dy;
    }
  }
  return places;
}
