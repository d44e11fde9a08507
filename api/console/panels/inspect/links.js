// The Links page: each direction's utilization, hottest first.

import { badge, fill, row, stack } from "../../lib/dom.js";
import { action, feedbackArea, warningsNotice } from "../../lib/feedback.js";
import { rate } from "../../lib/format.js";
import { checkField, rowCheck } from "../../lib/forms.js";
import { Table } from "../../lib/table.js";
import { utilizationOf } from "../../map/palette.js";
import { goButton } from "../../needs.js";
import { arcName, lockLinks } from "../../networks.js";
import { state, update, watch, watchOn } from "../../state.js";
import { toggleFailure } from "../../whatif.js";
import { notesList, ofArcs, used } from "../parts.js";

function utilization(arc, side) {
  const load = state.loads?.[side]?.byArc.get(arc.key);
  return load && arc.up && !state.failed.has(arc.link) ? utilizationOf(load) : null;
}

function marked(name, { link, up, drained }) {
  const word = !up ? "down" : state.failed.has(link) ? "failed" : drained && "drained";
  return word ? [badge(word, word === "drained" ? "warning" : "bad"), " ", name] : name;
}

function columns(lock) {
  const side = (title, name) => ({ title, value: (arc) => utilization(arc, name), show: used, width: 76 });
  const lockBox = (locked, { link }) =>
    rowCheck(`Lock ${link}`, locked, async (wanted, box) => (await lock(link, wanted)) || (box.checked = locked));
  return [
    { title: "Direction", value: arcName, show: marked },
    ...(state.proposal
      ? [side("Today", "today"), side("Optimized", "optimized")]
      : [{ title: "Capacity", value: (arc) => arc.capacity_mbps, show: rate, width: 80 }, side("Today", "today")]),
    { title: "Lock", value: ({ link }) => state.network.locked.has(link), show: lockBox, width: 44 },
  ];
}

function busiestFirst() {
  const rank = (arc) => (state.failed.has(arc.link) ? Number.MAX_VALUE : (utilization(arc, state.side) ?? -1));
  return state.network.arcs.toSorted((a, b) => rank(b) - rank(a));
}

export function linksPanel() {
  const [feedback, notes, warnings] = [feedbackArea(), stack(), stack()];
  const lock = action(feedback, (link, locked) => lockLinks([link], locked));
  const steering = checkField("Demands follow the stored policies", undefined, {
    onchange: ({ target }) => update({ steered: target.checked }),
  });
  const onwards = row(
    goButton("Find the worst failure", "failures", undefined, {}),
    goButton("Next: optimize", "weights", "primary"),
  );
  const table = new Table({
    label: "Links",
    empty: "This network has no links.",
    ...ofArcs,
    chosen: ({ key }) => key === state.chosen,
    keys: { f: ({ link }) => toggleFailure(link) },
  });

  let shown;
  watch(["network"], ({ network }) => {
    if (shown !== (shown = network?.id)) table.reset();
    fill(notes, network && notesList(network));
  });
  watchOn("links", ["loads", "side", "failed", "proposal", "chosen", "hasPolicies", "steered"], ({ loads, side }) => {
    onwards.hidden = !loads?.today;
    [steering.hidden, steering.control.checked] = [!state.hasPolicies && !state.steered, state.steered];
    fill(warnings, warningsNotice(loads?.[side]?.warnings));
    table.show(busiestFirst(), columns(lock));
  });
  return {
    id: "links",
    title: "Links",
    about:
      "Choose a link, here or on the map, to see the demands that fill it, or to fail it. No optimizer changes a locked one.",
    needs: ["capacity", "traffic"],
    body: [notes, warnings, onwards, steering, table.element],
    feedback,
  };
}
