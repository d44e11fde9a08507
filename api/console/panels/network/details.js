// The Details page: what is known of the network, and adding what a dump does not tell.

import { call } from "../../lib/api.js";
import { dialog } from "../../lib/dialog.js";
import { figures, fill, h, hint, row, stack } from "../../lib/dom.js";
import { action, feedbackArea, notice, phraseList, warningsNotice } from "../../lib/feedback.js";
import { counted, number } from "../../lib/format.js";
import { button, field, form, numberField, submitButton } from "../../lib/forms.js";
import { intake } from "../../lib/intake.js";
import { goButton } from "../../needs.js";
import { here, reopen, revise, reviseLinks } from "../../networks.js";
import { state, watchOn } from "../../state.js";
import { notesList } from "../parts.js";
import { importNetwork, imported } from "./importing.js";

const TABLE = "router,interface,address,neighbor,capacity\nr1,Hu0/0/0/1,10.0.0.17/30,,100G\nr1,Te0/0/0/2,,r3,10G";

function gapsOf({ topology, nodes, arcs, lackCapacity }) {
  const onGlobe = (id) => nodes.get(id).lon != null && nodes.get(id).lat != null;
  const lackDelay = topology.links.filter(
    (link) => link.delay_ms == null && !(onGlobe(link.source) && onGlobe(link.target)),
  );
  const unnamed = arcs.filter((arc) => arc.up && arc.hasMetric && arc.interface == null);
  return {
    capacity: lackCapacity,
    delay: new Set(lackDelay.map(({ id }) => id)),
    name: new Set(unnamed.map(({ link }) => link)),
  };
}

function summary({ links }, gaps) {
  const known = (lacking) => `${number(links.size - lacking.size)} of ${number(links.size)}`;
  return h(
    "div",
    { class: "card" },
    figures(
      ["With capacity", known(gaps.capacity)],
      ["With interfaces", known(gaps.name)],
      ["With delay", known(gaps.delay)],
    ),
  );
}

function nextStep({ demandSet }, gaps) {
  if (gaps.capacity.size)
    return notice("advice", "Loads need capacities, and configuration needs interface names. Add both from a table.");
  return row(
    demandSet
      ? goButton("Next: see the loads", "links", "primary")
      : goButton("Next: add traffic", "counters", "primary"),
  );
}

/** An offer to fill in a field that some links lack. */
function assumption(feedback, lacking, { name, noun, unit, usual }) {
  const assume = action(
    feedback,
    (values) => reviseLinks((link) => (lacking.has(link.id) ? { ...values, ...link } : link)),
    "Storing",
  );
  return (
    lacking.size > 0 &&
    form(
      assume,
      hint(`No table? Assume the ${noun} of ${counted(lacking.size, "link")}, as a new revision.`),
      row(numberField(`Assumed ${noun}, ${unit}`, name, usual), submitButton(`Assume ${noun}`, "")),
    )
  );
}

function keptWarnings({ topology: { warnings } }, feedback) {
  const dismiss = action(feedback, async () => {
    const effect = hint("Results will no longer repeat them. This stores a new revision.");
    if (await dialog("Dismiss these warnings?", "Dismiss", phraseList(warnings), effect))
      await revise({ warnings: [] });
  });
  return (
    warnings?.length > 0 &&
    notice(
      "warning",
      phraseList(warnings),
      h("p", {}, "Every result repeats this. ", button("Dismiss", dismiss, "link")),
    )
  );
}

function otherNetworks({ id, topology }, feedback) {
  const { file, networks = [] } = imported.get(id) ?? {};
  const others = networks.filter((name) => name !== topology.name).map((name) => h("option", { value: name }, name));
  return (
    networks.length > 1 &&
    form(
      action(feedback, ({ network }) => importNetwork(file, network), "Reading the file"),
      row(field("The file also holds", h("select", { name: "network" }, others)), submitButton("Import that too", "")),
    )
  );
}

export function detailsPanel() {
  const [feedback, joining, above, below] = [feedbackArea(), feedbackArea(), stack(), stack()];
  const join = action(
    joining,
    async (file) => {
      const headers = { "If-Match": state.network.tag };
      const { interface_count, warnings } = await call("POST", here("/interfaces/import"), { body: file, headers });
      await reopen();
      fill(
        joining,
        notice("good", `The table described ${counted(interface_count, "interface")}.`),
        warningsNotice(warnings),
      );
    },
    "Reading the table",
  );
  const about = "CSV or Excel. A row finds its link by address, or by router and neighbour.";
  const table = [
    h("h3", {}, "Interface table"),
    intake("interface table", join, { about, tone: "" }),
    joining,
    h(
      "details",
      {},
      h("summary", {}, "An example"),
      h("pre", {}, TABLE),
      hint("Columns for delay, SRLGs and tags may follow."),
    ),
  ];

  watchOn("details", ["demandSet"], ({ network }) => {
    const gaps = gapsOf(network);
    fill(joining);
    fill(
      above,
      summary(network, gaps),
      keptWarnings(network, feedback),
      notesList(network),
      otherNetworks(network, feedback),
      nextStep(state, gaps),
    );
    fill(
      below,
      assumption(feedback, gaps.capacity, { name: "capacity_mbps", noun: "capacity", unit: "Mbit/s", usual: 10_000 }),
      assumption(feedback, gaps.delay, { name: "delay_ms", noun: "delay", unit: "ms", usual: 1 }),
    );
  });
  return {
    id: "details",
    title: "Details",
    about: "Add what a dump does not tell.",
    body: [above, table, below],
    feedback,
  };
}
