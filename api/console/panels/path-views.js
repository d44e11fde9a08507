// Paths in words and on the map.

import { h, hint, swatch } from "../lib/dom.js";
import { counted, milliseconds, number, rate } from "../lib/format.js";
import { pathColour } from "../map/palette.js";
import { arcName, arcsOf, nodeName } from "../networks.js";

export const pathCard = (path, index, ...more) =>
  h(
    "div",
    { class: "card path" },
    h(
      "h3",
      {},
      h("span", {}, swatch(pathColour(index)), arcName(path)),
      h(
        "span",
        { class: "muted" },
        [counted(path.links.length, "hop"), path.delay_ms != null && milliseconds(path.delay_ms), ...more]
          .filter(Boolean)
          .join(" · "),
      ),
    ),
    hint(path.nodes.map(nodeName).join(" → ")),
  );

export const pathsDrawing = (paths) => ({
  paths: paths.map(arcsOf),
  names: paths.map((path, i) => `${i + 1}: ${arcName(path)}`),
});

/** The rates of a guaranteed path, in a few words. */
export function ratesInWords(rates) {
  const [least, most] = [rate(Math.min(...rates)), rate(Math.max(...rates))];
  return least === most ? most : `${least} to ${most}`;
}

/** A guaranteed path. Where its rates differ, each link shows its own. */
export function ratesDrawing({ path, rates_mbps }) {
  const differ = new Set(rates_mbps.map(rate)).size > 1;
  return {
    paths: [arcsOf(path).map((arc, i) => ({ ...arc, label: differ ? number(rates_mbps[i]) : undefined }))],
    names: [`${arcName(path)}, with ${differ ? "the Mbit/s" : rate(rates_mbps[0])} on each link`],
  };
}

export const segmentsInWords = (segments) =>
  segments.map(({ node, link }) => (node == null ? `link ${link}` : nodeName(node))).join(", ");
