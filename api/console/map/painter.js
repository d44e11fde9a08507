// Styles the map's elements. Sizes are in screen pixels, so that zooming in makes room.
//
// Restyling thousands of elements is slow. So those that look alike share a class, and only those whose look has changed
// are touched. Only a zoom, which changes every size, restyles them all.

import { FONT_PX } from "./labels.js";
import { ACCENT, ALARM, INK, PAPER, PLAIN } from "./palette.js";

const LANE_GAP_PX = 0.7;
const PARALLEL_PX = 13;

/** How much to thin lines and nodes while many share the view. */
export const thinning = (cy) => Math.min(1, Math.max(0.45, (17 * cy.zoom()) / Math.sqrt(cy.nodes().length)));

const textStyle = ({ pixel }, bold) => ({
  label: "data(label)",
  color: INK,
  "font-family": "system-ui, sans-serif",
  "font-size": FONT_PX * pixel,
  "font-weight": bold ? "bold" : "normal",
  "text-outline-color": PAPER,
  "text-outline-width": 2 * pixel,
});

function nodeStyle({ picked, side, labelled, lan, overloaded }, scale) {
  const { pixel, thin } = scale;
  const size = (picked ? 14 : 9 * thin) * pixel;
  return {
    width: size,
    height: size,
    "background-color": picked ? INK : "#fff",
    "border-color": "#3b4856",
    "border-width": 1.5 * thin * pixel,
    "z-index": Number(picked) + Number(labelled),
    ...(lan && { shape: "rectangle", width: 2.2 * size, height: 0.6 * size, "background-color": picked ? INK : PLAIN }),
    ...(overloaded && { shape: "octagon", width: 1.5 * size, height: 1.5 * size, "background-color": ALARM }),
    ...(labelled && {
      ...textStyle(scale, picked),
      "text-halign": ["left", "center", "right"][side.x + 1],
      "text-valign": ["top", "center", "bottom"][side.y + 1],
      "text-margin-x": 2 * side.x * pixel,
      "text-margin-y": 2 * side.y * pixel,
    }),
  };
}

/** Cytoscape sizes an arrow from its line's width, with a floor, both in the model's units. This undoes that. */
const arrowScale = (width, pixel) => (16 * pixel + 3.5 * width) / Math.max((13.37 * width) ** 0.9, 29);

function edgeStyle(look, scale) {
  const { colour, width: screenWidth, layer, dashed, dotted, barred, area, arrow, merged, place } = look;
  const { labelled, stressed } = look;
  const { pixel, thin } = scale;
  const width = screenWidth * Math.max(thin, 0.7) * pixel;
  // Traffic keeps to the right, so each direction has a lane of its own.
  const offset = (merged ? 0 : width / 2 + LANE_GAP_PX * thin * pixel) + place * PARALLEL_PX * thin * pixel;
  return {
    width,
    "line-color": colour,
    "z-index": layer + Number(labelled),
    "curve-style": "segments",
    "edge-distances": "node-position",
    "source-endpoint": "inside-to-node",
    "target-endpoint": "inside-to-node",
    "segment-weights": place ? [0.2, 0.8] : [0.02, 0.98],
    "segment-distances": [offset, offset],
    // A plan labels most links, which in a crowd would hide them.
    ...(labelled &&
      (thin === 1 || !merged) && {
        ...textStyle(scale, true),
        color: "#fff",
        "font-size": (FONT_PX - 1) * pixel,
        "text-outline-width": 0,
        "text-background-color": stressed ? ACCENT : colour,
        "text-background-opacity": 1,
        "text-background-padding": 2 * pixel,
      }),
    ...(dashed && { "line-style": "dashed", "line-dash-pattern": [4 * pixel, 3 * pixel] }),
    ...(dotted && { "line-style": "dashed", "line-dash-pattern": [2 * pixel, 3 * pixel] }),
    ...(area && { "underlay-color": area, "underlay-padding": 9 * thin * pixel, "underlay-opacity": 0.5 }),
    ...(barred && {
      "mid-target-arrow-shape": "square",
      "mid-target-arrow-color": INK,
      "arrow-scale": arrowScale(width, pixel) * 1.2,
    }),
    ...(arrow &&
      !barred &&
      !labelled &&
      thin === 1 && {
        "mid-target-arrow-shape": "triangle",
        "mid-target-arrow-color": colour,
        "arrow-scale": arrowScale(width, pixel),
      }),
  };
}

export class Painter {
  #cy;
  #scale = null;
  /** The class of each look that the style sheet has a rule for. */
  #classes = new Map();

  constructor(cy) {
    this.#cy = cy;
  }

  /** Give each element the look that `lookOf` returns for it, with its `label` if it has one. */
  paint(lookOf) {
    const cy = this.#cy;
    const scale = { pixel: 1 / cy.zoom(), thin: thinning(cy) };
    cy.batch(() => {
      if (scale.pixel !== this.#scale?.pixel) this.#startOver(scale);
      cy.elements().forEach((element) => {
        const { label = "", ...look } = lookOf(element);
        const name = this.#classOf(element.group(), { ...look, labelled: label !== "" });
        if (label !== (element.data("label") ?? "")) element.data("label", label);
        if (!element.hasClass(name)) element.classes(name);
      });
    });
  }

  /** Shade some links, whichever looks they have. */
  point(links) {
    this.#cy.edges("[?pointed]").data("pointed", false);
    this.#cy.edges((edge) => links.includes(edge.data("arc").link)).data("pointed", true);
  }

  forget() {
    this.#scale = null;
  }

  #startOver(scale) {
    this.#scale = scale;
    this.#classes.clear();
    this.#cy.style([
      { selector: "core", style: { "active-bg-opacity": 0, "outside-texture-bg-opacity": 0 } },
      {
        selector: "edge[?pointed]",
        style: { "overlay-color": ACCENT, "overlay-padding": 8 * scale.pixel, "overlay-opacity": 0.16 },
      },
    ]);
  }

  #classOf(group, look) {
    const key = JSON.stringify(look);
    if (!this.#classes.has(key)) {
      const name = `look${this.#classes.size}`;
      const style = (group === "nodes" ? nodeStyle : edgeStyle)(look, this.#scale);
      this.#classes.set(key, name);
      this.#cy.style().appendFromJson([{ selector: `.${name}`, style }]);
    }
    return this.#classes.get(key);
  }
}
