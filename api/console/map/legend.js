// Below the map: what its colours and widths mean.

import { fill, h } from "../lib/dom.js";
import { render } from "../state.js";
import { ACCENT, BANDS, FAINT, PLAIN, pathColour } from "./palette.js";
import { showsWhatIf } from "./scene.js";

const entry = (colour, width, label) =>
  h("span", { class: "entry" }, h("i", { style: { background: colour, height: `${width + 1}px` } }), label);

function entries(state) {
  const { drawings, tab, loads } = state;
  const { paths, names, modules } = drawings[tab] ?? {};
  if (paths) return [names.map((name, i) => entry(pathColour(i), 3, name)), entry(FAINT, 1, "other links")];
  if (modules) return [entry(ACCENT, 4, "modules to buy: the number, and the width"), entry(FAINT, 1, "none")];
  const down = h("span", { class: "entry" }, h("i", { class: "dashed" }), "down");
  if (!loads?.today || !showsWhatIf(state)) return [entry(PLAIN, 1, "link"), down];
  return [
    h("strong", {}, "Utilization"),
    entry(FAINT, 1, "idle"),
    BANDS.map(({ colour, width, label }) => entry(colour, width, label)),
    down,
    h("span", { class: "muted aside" }, "Traffic keeps right"),
  ];
}

export function mountLegend() {
  render(["network", "drawings", "tab", "loads"], (state) =>
    fill(document.getElementById("legend"), state.network && entries(state)),
  );
}
