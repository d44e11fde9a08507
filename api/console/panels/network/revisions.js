// The Revisions page: what differs between two revisions, and updating the network from a newer dump.

import { call } from "../../lib/api.js";
import { fill, h, hint, row, stack } from "../../lib/dom.js";
import { action, feedbackArea, latestOnly, notice, warningsNotice } from "../../lib/feedback.js";
import { form, numberField, submitButton, valuesOf } from "../../lib/forms.js";
import { intake } from "../../lib/intake.js";
import { Table } from "../../lib/table.js";
import { pathColour } from "../../map/palette.js";
import { arcName, here, reopen } from "../../networks.js";
import { draw, state, watchOn } from "../../state.js";
import { pointAt } from "../parts.js";
import { lastingWarnings } from "./importing.js";

const OF_BOTH_WAYS = ["source", "target", "module_cost", "area", "one_way", "up", "srlgs", "tags"];

const written = (value) => (Array.isArray(value) ? value.join(", ") || "none" : String(value ?? "none"));

/** A link is called by its direction, unless the field is of the whole link. */
function linkOrArc({ link, field }) {
  const ends = state.network.links.get(link);
  if (!ends || OF_BOTH_WAYS.includes(field)) return `link ${link}`;
  return `${arcName(field.startsWith("reverse.") ? { source: ends.target, target: ends.source } : ends)}, on ${link}`;
}

function rowsOf({ fields, nodes, links }) {
  const nameOf = ({ field, link }) => (state.network.links.has(link) ? field.replace("reverse.", "") : field);
  const changed = (what) => (change) => ({
    what: what(change),
    link: change.link,
    change: `${nameOf(change)}: ${written(change.old)} → ${written(change.new)}`,
  });
  const whole = (noun, items, change) =>
    items.map(({ id }) => ({ what: `${noun} ${id}`, link: noun === "link" && id, change }));
  return [
    ...["added", "removed"].flatMap((how) => [...whole("node", nodes[how], how), ...whole("link", links[how], how)]),
    ...nodes.changed.map(changed(({ node }) => `node ${node}`)),
    ...links.changed.map(changed(linkOrArc)),
    ...fields.map(changed(() => "network")),
  ];
}

/** On the open revision, so what has been removed is only listed. */
function drawingOf({ nodes, links }) {
  const arcsOf = (ids) => state.network.arcs.filter(({ link }) => ids.has(link));
  return {
    paths: [arcsOf(new Set(links.added.map(({ id }) => id))), arcsOf(new Set(links.changed.map(({ link }) => link)))],
    names: ["added", "changed"],
    colours: [pathColour(2), pathColour(4)],
    nodes: [...nodes.added.map(({ id }) => id), ...nodes.changed.map(({ node }) => node)],
  };
}

export function revisionsPanel() {
  const [feedback, updating, only] = [
    feedbackArea(),
    feedbackArea(),
    hint("This is the first revision, so there is nothing to compare yet."),
  ];
  const table = new Table({
    label: "Changes",
    empty: "These two revisions do not differ.",
    text: ({ what, change }) => `${what} ${change}`,
    point: pointAt,
    columns: [
      { title: "What", value: ({ what }) => what },
      { title: "Change", value: ({ change }) => change },
    ],
  });
  const compare = latestOnly(feedback, async (signal, query) => {
    const changes = query && (await call("GET", here("/changes"), { query, signal }));
    table.show(changes ? rowsOf(changes) : []);
    draw("revisions", changes ? drawingOf(changes) : null);
  });
  const whole = { min: 1, step: 1, required: true };
  const choice = form(
    compare,
    row(
      numberField("From revision", "since", null, whole),
      numberField("To revision", "revision", null, whole),
      submitButton("Compare"),
    ),
  );
  const comparison = stack(choice, table.element);

  const take = action(
    updating,
    async (file) => {
      const { revision, tag } = state.network;
      const options = { body: file, query: { keep: true }, headers: { "If-Match": tag } };
      const saved = await call("POST", here("/import"), options);
      await reopen();
      const outcome = saved.revision === revision ? "Nothing has changed." : `Stored as revision ${saved.revision}.`;
      fill(updating, notice("good", outcome), warningsNotice(lastingWarnings(saved.warnings)));
    },
    "Reading the file",
  );
  const about = "It gives the links and weights. Your capacities, interface names and other fields stay.";
  const updater = h("details", {}, h("summary", {}, "Update from a newer dump"), intake("newer dump", take, { about }));

  watchOn("revisions", [], ({ network: { revision } }) => {
    const { since, revision: until } = choice.elements;
    Object.assign(since, { value: revision - 1, max: revision });
    Object.assign(until, { value: revision, max: revision });
    [comparison.hidden, only.hidden] = [revision === 1, revision > 1];
    updater.open = revision === 1;
    fill(updating);
    compare(revision > 1 && valuesOf(choice));
  });
  return {
    id: "revisions",
    title: "Revisions",
    about: "Every change makes a revision. See what differs between two.",
    body: [updater, updating, only, comparison],
    feedback,
  };
}
