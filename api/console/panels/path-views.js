// Paths in words and on the map.

import { h, hint, swatch } from "../lib/dom.js";
import { counted, milliseconds, rate } from "../lib/format.js";
import { pathColour } from "../map/palette.js";
import { arcName, arcsOf, nodeName } from "../networks.js";

export const pathCard = (path, index, ...more) =>
  h("div", { class: "card path" },
    h("h3", {}, h("span", {}, swatch(pathColour(index)), arcName(path)),
      h("span", { class: "muted" }, [counted(path.links.length, "hop"), path.delay_ms != null && milliseconds(path.delay_ms), ...more]
        .filter(Boolean).join(" · "))),
    hint(path.nodes.map(nodeName).join(" → ")));

export const pathsDrawing = (paths) => ({ paths: paths.map(arcsOf), names: paths.map((path, i) => `${i + 1}: ${arcName(path)}`) });

/** A guaranteed path, with the rate that it needs on each link. */
export const ratesDrawing = ({ path, rates_mbps }) => ({
  paths: [arcsOf(path).map((arc, i) => ({ ...arc, label: rate(rates_mbps[i]) }))],
  names: [`${arcName(path)}, with the rate on each link`],
});
