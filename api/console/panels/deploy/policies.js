// The Policies page: the stored segment-routing policies, drawn as paths, with their state.

import { stateBadge } from "../../jobs/outcome.js";
import { call, download, everything } from "../../lib/api.js";
import { dialog } from "../../lib/dialog.js";
import { fill, h, hint, row, stack } from "../../lib/dom.js";
import { action, feedbackArea, latestOnly, notice, warningsNotice } from "../../lib/feedback.js";
import { sentence } from "../../lib/format.js";
import { button, choiceField, field, fields, form, nodeInput, numberField, submitButton } from "../../lib/forms.js";
import { Table } from "../../lib/table.js";
import { ALARM, FAILED, pathColour } from "../../map/palette.js";
import { goButton } from "../../needs.js";
import { arcName, arcsOf, freeId, here, nodeName } from "../../networks.js";
import { draw, state, takeErrands, update, watch } from "../../state.js";
import { arcsOfSegments } from "../../whatif.js";
import { segmentsInWords } from "../path-views.js";
import { pollOn } from "./polling.js";

/** Trouble first, so that it shows where paths overlap. */
const COLOURS = { failed: ALARM, no_path: FAILED, computed: pathColour(0), installed: pathColour(2) };
const MEANINGS = {
  failed: "refused by its router",
  no_path: "no path: the last is kept",
  computed: "computed",
  installed: "installed on its router",
};

function allDrawing(policies) {
  const byState = Map.groupBy(
    policies.filter(({ path }) => path),
    (policy) => policy.state,
  );
  const states = Object.keys(COLOURS).filter((word) => byState.has(word));
  return {
    paths: states.map((word) => byState.get(word).flatMap(({ path }) => arcsOf(path))),
    names: states.map((word) => MEANINGS[word]),
    colours: states.map((word) => COLOURS[word]),
  };
}

async function oneDrawing(policy, signal) {
  const { id, source, segments, path, splits } = policy;
  const spreads = splits && policy.state !== "no_path" && !state.network.lackCapacity.size;
  const arcs = spreads ? await arcsOfSegments(source, segments, signal) : path ? arcsOf(path) : [];
  return { paths: [arcs], names: [`${id}: ${MEANINGS[policy.state]}`], colours: [COLOURS[policy.state]] };
}

const describe = ({ id, color, path, segments, labels, reason, router_state }, remove) =>
  h(
    "div",
    { class: "card" },
    h(
      "h3",
      {},
      id,
      h(
        "span",
        { class: "muted" },
        `colour ${color}`,
        router_state && `, ${router_state.replace("_", " ")} on its router`,
      ),
    ),
    path && h("p", {}, path.nodes.map(nodeName).join(" → ")),
    segments && hint(`Segments: ${segmentsInWords(segments)}`, labels && `. Labels: ${labels.join(", ")}`),
    reason && notice("warning", sentence(reason.detail)),
    row(button("Delete policy", remove)),
  );

function adder(added) {
  const feedback = feedbackArea();
  const add = async (body) => {
    const id = freeId(`${body.source}-${body.target}`, await everything(here("/policies")));
    const { warnings } = await call("PUT", here(`/policies/${id}`), { body });
    await added(id);
    fill(feedback, warningsNotice(warnings));
  };
  const options = form(
    action(feedback, add, "Computing"),
    fields(
      field("Head end", nodeInput({ name: "source", required: true })),
      field("Endpoint", nodeInput({ name: "target", required: true })),
      choiceField("Shortest by", "metric", { delay: "Delay", weight: "IGP weight", te: "TE metric", hops: "Hops" }),
      numberField("Colour", "color", null, { min: 1, step: 1, placeholder: "the lowest free" }),
    ),
    row(numberField("Longest delay, ms", "max_delay_ms", null, { placeholder: "any" }), submitButton("Store policy")),
  );
  return [h("details", {}, h("summary", {}, "Add a policy"), options), feedback];
}

function configForm() {
  const feedback = feedbackArea();
  const save = (query) => download(here("/policy-config"), query, `${state.network.id}-policies-${query.format}.conf`);
  const formats = choiceField("For routers without PCEP", "format", {
    frr: "FRRouting",
    iosxr: "Cisco IOS-XR",
    junos: "Junos",
  });
  return form(action(feedback, save, "Writing"), row(formats, submitButton("Download policies", "")), feedback);
}

export function policiesPanel() {
  const [feedback, acting, stored, remarks, detail, config] = [
    feedbackArea(),
    feedbackArea(),
    stack(),
    stack(),
    stack(),
    configForm(),
  ];
  let [policies, chosen, tag] = [[], null, null];
  const table = new Table({
    label: "Policies",
    empty: ["No policy is stored. Add one above, or ", goButton("let Segments choose them", "segments", "link"), "."],
    key: ({ id }) => id,
    text: (policy) => `${policy.id} ${arcName(policy)} ${policy.state}`,
    chosen: ({ id }) => id === chosen,
    pick: ({ id }) => choose(id === chosen ? null : id),
    columns: [
      { title: "Policy", value: ({ id }) => id },
      { title: "Between", value: arcName },
      { title: "State", value: (policy) => policy.state, show: stateBadge, width: 88 },
    ],
  });
  const remove = action(acting, async () => {
    const id = chosen;
    if (!(await dialog(`Delete ${id}?`, "Delete", hint("If Pathsmith installed it, it is removed from its router."))))
      return;
    await call("DELETE", here(`/policies/${id}`));
    await refresh();
  });

  const choose = latestOnly(acting, async (signal, id) => {
    const policy = policies.find((one) => one.id === (chosen = id));
    table.show(policies);
    fill(detail, policy && describe(policy, remove));
    draw("policies", policy ? await oneDrawing(policy, signal) : policies.length ? allDrawing(policies) : null);
  });

  async function refresh() {
    const { network } = state;
    const first = await call("GET", here("/policies"), { query: { limit: 1 }, raw: true });
    const [newest, { warnings }] = [first.headers.get("ETag"), await first.json()];
    const found = newest !== tag && network === state.network && (await everything(here("/policies")));
    if (!found || network !== state.network) return;
    [policies, tag, config.hidden] = [found, newest, !found.length];
    fill(remarks, found.length > 0 && warningsNotice(warnings));
    update({ hasPolicies: found.length > 0, steered: false });
    await choose(chosen);
  }

  watch(["network"], () => {
    [policies, chosen, tag, config.hidden] = [[], null, null, true];
    [stored, remarks, detail].forEach((part) => fill(part));
    table.reset();
  });
  pollOn("policies", feedback, refresh);
  takeErrands("policies", ({ warnings }) => fill(stored, warningsNotice(warnings)));
  detail.classList.add("pinned");
  return {
    id: "policies",
    title: "Policies",
    about: "Segment-routing policies, kept up to date as the network changes. Choose one to see it alone.",
    body: [adder((id) => refresh().then(() => choose(id))), stored, remarks, acting, table.element, config, detail],
    feedback,
  };
}
