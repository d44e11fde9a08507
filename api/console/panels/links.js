// The Links page: each direction's utilization, and failing links to see what happens.

import { Runner } from "../jobs/runner.js";
import { badge, fill, h, row, stack, swatch } from "../lib/dom.js";
import { action, feedbackArea, notice } from "../lib/feedback.js";
import { counted, percent, rate, sentence } from "../lib/format.js";
import { button, form, numberField, submitButton } from "../lib/forms.js";
import { Table } from "../lib/table.js";
import { bandOf, utilizationOf } from "../map/palette.js";
import { arcName, notesOn, reviseLinks } from "../networks.js";
import { state, update, watch } from "../state.js";
import { toggleFailure } from "../whatif.js";

const used = (value) => (value == null ? "–" : [percent(value), swatch(bandOf(value).colour)]);

function utilization(arc, side) {
  const load = state.loads?.[side]?.byArc.get(arc.key);
  return load && arc.up && !state.failed.has(arc.link) ? utilizationOf(load) : null;
}

function columns() {
  const side = (title, name) => ({ title, value: (arc) => utilization(arc, name), show: used, width: 76 });
  const marked = (name, { link, up }) =>
    state.failed.has(link) || !up ? [badge(up ? "failed" : "down", "bad"), " ", name] : name;
  return [
    { title: "Direction", value: arcName, show: marked },
    { title: "Capacity", value: (arc) => arc.capacity_mbps, show: rate, width: 80 },
    side("Today", "today"),
    ...(state.proposal ? [side("Optimized", "optimized")] : []),
  ];
}

function busiestFirst() {
  const rank = (arc) => (state.failed.has(arc.link) ? Number.MAX_VALUE : (utilization(arc, state.side) ?? -1));
  return state.network.arcs.toSorted((a, b) => rank(b) - rank(a));
}

/** An offer to fill in a field that some links lack. */
function assumption(feedback, { name, noun, unit, usual, isUnknown }) {
  const count = state.network.topology.links.filter(isUnknown).length;
  const assume = action(
    feedback,
    (values) => reviseLinks((link) => (isUnknown(link) ? { ...link, ...values } : link)),
    "Storing",
  );
  return (
    count > 0 &&
    notice(
      "",
      form(
        assume,
        h("p", {}, `The ${noun} of ${counted(count, "link")} is unknown. Assuming one stores a new revision.`),
        row(numberField(`Assumed ${noun}, ${unit}`, name, usual), submitButton(`Assume ${noun}`)),
      ),
    )
  );
}

function remarksOn(network, feedback) {
  const notes = notesOn(network.id);
  const onGlobe = (id) => network.nodes.get(id).lon != null && network.nodes.get(id).lat != null;
  const lacksDelay = (link) => link.delay_ms == null && !(onGlobe(link.source) && onGlobe(link.target));
  return [
    notes.length > 0 &&
      h(
        "details",
        { open: true },
        h("summary", {}, "Notes on this network"),
        h(
          "ul",
          {},
          notes.map((note) => h("li", {}, sentence(note))),
        ),
      ),
    assumption(feedback, {
      name: "capacity_mbps",
      noun: "capacity",
      unit: "Mbit/s",
      usual: 10_000,
      isUnknown: (link) => link.capacity_mbps == null,
    }),
    assumption(feedback, { name: "delay_ms", noun: "delay", unit: "ms", usual: 1, isUnknown: lacksDelay }),
  ];
}

/** The links that go down with a link, or in another client's job with a node or a shared-risk group. */
function linksOf({ failed }) {
  const { links } = state.network;
  const isHit = ({ source, target, srlgs = [] }) => [source, target, ...srlgs].includes(failed);
  return links.has(failed) ? [failed] : [...links.values()].filter(isHit).map(({ id }) => id);
}

function presentFailures({ result }) {
  const table = new Table({
    label: "Single failures",
    page: 5,
    pick: (scenario) => update({ failed: new Set(linksOf(scenario)) }),
    columns: [
      { title: "Worst failures", value: ({ failed }) => failed },
      { title: "Cut off", value: ({ lost_mbps }) => lost_mbps, show: rate, width: 80 },
      { title: "Highest", value: ({ max_utilization }) => max_utilization ?? Infinity, show: used, width: 76 },
    ],
  });
  return table.show(result.scenarios);
}

export function linksPanel() {
  const feedback = feedbackArea();
  const remarks = stack();
  const runner = new Runner({ kind: "failures", present: presentFailures, quiet: true });
  const sweep = button("Try every single failure", () =>
    runner.start(() => ({
      demands: state.demandSet.id,
      fail: "links",
      weights: state.side === "optimized" ? state.proposal.result.weights : undefined,
    })),
  );
  const table = new Table({
    label: "Links",
    empty: "This network has no links.",
    key: (arc) => arc.key,
    text: (arc) => `${arcName(arc)} ${arc.link}`,
    pick: (arc) => toggleFailure(arc.link),
    point: (arc) => update({ pointed: arc?.link ?? null }),
  });

  watch(["network"], ({ network }) => {
    table.reset();
    fill(remarks, network && remarksOn(network, feedback));
  });
  watch(["side", "demandSet", "proposal"], () => runner.clear());
  watch(["network", "loads", "side", "failed", "proposal", "demandSet"], ({ network, demandSet }) => {
    sweep.disabled = !demandSet;
    if (network) table.show(busiestFirst(), columns());
  });
  const about = "Choose a link, here or on the map, to see what happens if it fails. Nothing is stored.";
  return { id: "links", title: "Links", about, body: [remarks, row(sweep), runner.element, table.element], feedback };
}
