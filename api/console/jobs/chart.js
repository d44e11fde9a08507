// The best answer and the lower bound over time, with the gap between them shaded.

import { svg } from "../lib/dom.js";
import { number } from "../lib/format.js";

const [WIDTH, HEIGHT] = [388, 124];
const [LEFT, RIGHT, TOP, BOTTOM] = [50, WIDTH - 12, 8, HEIGHT - 18];

/** Round values that span a range in about `count` steps. */
function ticks(low, high, count) {
  const rough = (high - low) / count;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough);
  const first = Math.floor(low / step);
  return Array.from({ length: Math.ceil(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

/** The corners of a line that holds each value until the next, and the last until `end`. */
function staircase(points, name, end) {
  const known = points.filter((point) => point[name] != null);
  return known.flatMap((point, i) => [
    [point.elapsed_s, point[name]],
    [known[i + 1]?.elapsed_s ?? end, point[name]],
  ]);
}

export function progressChart(points, elapsed, write) {
  const end = Math.max(elapsed, points.at(-1)?.elapsed_s ?? 0, 0.01);
  const [best, bound] = [staircase(points, "objective", end), staircase(points, "lower_bound", end)];
  const frame = {
    class: "chart",
    viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
    role: "img",
    "aria-label": "Best answer and lower bound over time",
  };
  const values = [...best, ...bound].map(([, value]) => value);
  if (!values.length)
    return svg("svg", frame, svg("text", { x: WIDTH / 2, y: HEIGHT / 2, class: "middle" }, "No answer yet"));

  const [low, high] = [Math.min(...values), Math.max(...values)];
  const margin = 0.03 * (high - low || high || 1);
  const levels = ticks(Math.max(0, low - margin), high + margin, 4);
  const x = (time) => LEFT + ((RIGHT - LEFT) * time) / end;
  const y = (value) => BOTTOM - ((BOTTOM - TOP) * (value - levels[0])) / (levels.at(-1) - levels[0]);
  const placed = (corners) => corners.map(([time, value]) => `${x(time).toFixed(1)},${y(value).toFixed(1)}`).join(" ");
  const start = Math.max(best[0]?.[0], bound[0]?.[0]);
  const since = (corners) =>
    corners
      .filter(([time], i) => time >= start || (i % 2 === 0 && corners[i + 1][0] >= start))
      .map(([time, value]) => [Math.max(time, start), value]);

  return svg(
    "svg",
    frame,
    levels.map((level) => [
      svg("line", { x1: LEFT, x2: RIGHT, y1: y(level), y2: y(level) }),
      svg("text", { x: LEFT - 6, y: y(level) + 3.5, class: "end" }, write(level).replace(".0%", "%")),
    ]),
    ticks(0, end, 5)
      .filter((time) => time <= end)
      .map((time) => svg("text", { x: x(time), y: HEIGHT - 3, class: "middle" }, `${number(time)} s`)),
    svg("polygon", { points: placed([...since(best), ...since(bound).reverse()]) }),
    svg("polyline", { class: "bound", points: placed(bound) }),
    svg("polyline", { class: "best", points: placed(best) }),
  );
}
