// Which nodes' names have room on the screen, and on which side.

export const FONT_PX = 11;
const CLEARANCE_PX = 6;
const MOST_NAMES = 400;
/** Above, below, right, left. */
const SIDES = [
  { x: 0, y: -1 },
  { x: 0, y: 1 },
  { x: 1, y: 0 },
  { x: -1, y: 0 },
];

const ruler = Object.assign(new OffscreenCanvas(1, 1).getContext("2d"), { font: `${FONT_PX}px system-ui, sans-serif` });

const overlap = (a, b, gap) =>
  Math.abs(a.x - b.x) < a.halfWidth + b.halfWidth + gap && Math.abs(a.y - b.y) < a.halfHeight + b.halfHeight + gap;

function middleOf(edge) {
  const [from, to] = [edge.source().renderedPosition(), edge.target().renderedPosition()];
  return { x: (from.x + to.x) / 2, y: (from.y + to.y) / 2, halfWidth: 9, halfHeight: 6 };
}

/**
 * A side for each node that can be named, taking the `favoured` and then the best connected first.
 * In a crowd a name may cover other nodes, and keeps well away from other names instead.
 */
export function placeLabels(cy, { textOf, favoured, labelledEdges, crowded }) {
  const near = ({ x, y }) => Math.abs(x - cy.width() / 2) < cy.width() && Math.abs(y - cy.height() / 2) < cy.height();
  const spots = cy
    .nodes()
    .map((node) => ({ node, ...node.renderedPosition(), halfWidth: 5, halfHeight: 5 }))
    .filter(near);
  const rank = ({ node }) => node.degree() + (favoured(node.data("node").id) ? 1e6 : 0);
  const taken = crowded ? [] : [...spots, ...labelledEdges.map(middleOf)];
  const sides = new Map();
  for (const { node, x, y } of spots.sort((a, b) => rank(b) - rank(a))) {
    const [halfWidth, halfHeight] = [ruler.measureText(textOf(node)).width / 2, FONT_PX / 2];
    const boxOn = (side) => ({
      x: x + side.x * (halfWidth + CLEARANCE_PX),
      y: y + side.y * (halfHeight + CLEARANCE_PX),
      halfWidth,
      halfHeight,
    });
    const gap = crowded && !favoured(node.data("node").id) ? 44 : 0.5;
    const isCut = (box) => x > 0 && x < cy.width() && (box.x < halfWidth || box.x > cy.width() - halfWidth);
    const isFree = (box) => !isCut(box) && !taken.some((other) => overlap(box, other, gap));
    const side = SIDES.find((one) => isFree(boxOn(one)));
    if (!side) continue;
    sides.set(node.id(), side);
    taken.push(boxOn(side));
    if (sides.size === MOST_NAMES) break;
  }
  return sides;
}
