// What several pages are made of.

import { download } from "../lib/api.js";
import { h, hint, swatch } from "../lib/dom.js";
import { action, phraseList } from "../lib/feedback.js";
import { milliseconds, number, percent, rate } from "../lib/format.js";
import { button } from "../lib/forms.js";
import { bandOf } from "../map/palette.js";
import { arcKey, arcName, notesOn } from "../networks.js";
import { state, update, watchOn } from "../state.js";
import { weightsInWords } from "../whatif.js";

/** A utilization with its colour on the map. */
export const used = (value) => (value == null ? "–" : [percent(value), swatch(bandOf(value).colour)]);

export const pointAt = (arc) => update({ pointed: arc?.link ?? null });

/** The options of a table whose rows are arcs: each is shown on the map, and can be chosen. */
export const ofArcs = {
  key: arcKey,
  text: (arc) => `${arcName(arc)} ${arc.link}`,
  point: pointAt,
  pick: (arc) => update({ chosen: arcKey(arc) }),
};

export const csvButton = (feedback, job, table, label = "Download CSV", tone) =>
  button(
    label,
    action(feedback, () => download(`jobs/${job}/export`, { table }, `${state.network.id}-${table}.csv`)),
    tone,
  );

export function notesList({ id }) {
  const notes = notesOn(id);
  return notes.length > 0 && h("details", { open: true }, h("summary", {}, "Notes on this network"), phraseList(notes));
}

/** Says whose weights a page's job will use, once there is a choice. */
export function weightsHint(page) {
  const element = hint();
  watchOn(page, ["side", "proposal"], ({ side, proposal }) => {
    element.hidden = !proposal;
    element.textContent = `Under ${weightsInWords(side)}. Switch above the map.`;
  });
  return element;
}

/** An answer beside today: what it gains, and what it costs. `over` says what the highest utilization is taken over. */
export function impactTable({ baseline, impact, objective }, title, over = "") {
  const stretch = impact.worst_stretch == null ? "–" : `× ${impact.worst_stretch.toFixed(2)}`;
  const lines = [
    [`Highest utilization${over}`, used(baseline.max_utilization ?? Infinity), used(objective)],
    ["Directions over capacity", number(baseline.overloaded_arcs), number(impact.overloaded_arcs)],
    ["Mean delay", milliseconds(baseline.mean_delay_ms), milliseconds(impact.mean_delay_ms)],
    ["Worst growth of a delay", "", stretch],
    ["Traffic that moves", "", rate(impact.moved_mbps)],
  ];
  const figure = (tag) => (value) => h(tag, { class: "figure" }, value);
  return h(
    "table",
    { class: "comparison", "aria-label": "Impact" },
    h("thead", {}, h("tr", {}, h("th", {}, "Impact"), ["Today", title].map(figure("th")))),
    h(
      "tbody",
      {},
      lines.map(([name, ...values]) =>
        h("tr", {}, h("th", { scope: "row", title: name }, name), values.map(figure("td"))),
      ),
    ),
  );
}
