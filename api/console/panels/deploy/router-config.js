// Downloading router configuration, and what to do when links have no interface names.

import { call, download, everything } from "../../lib/api.js";
import { fill, h, row, stack } from "../../lib/dom.js";
import { action, feedbackArea, notice } from "../../lib/feedback.js";
import {
  button,
  checkField,
  choiceField,
  field,
  fields,
  form,
  moreOptions,
  nodeInput,
  submitButton,
} from "../../lib/forms.js";
import { goButton } from "../../needs.js";
import { addNetwork, here, openDemandSet, runsIsis } from "../../networks.js";
import { go, state } from "../../state.js";
import { csvButton } from "../parts.js";

const FORMATS = { frr: "FRRouting", iosxr: "Cisco IOS-XR", junos: "Junos", bird: "BIRD" };

/** The links, with eth0, eth1 and so on at each router wherever a name is missing. */
function withInterfaces({ arcs, topology }) {
  const taken = new Set(arcs.map((arc) => JSON.stringify([arc.source, arc.interface])));
  const nextAt = (node) => {
    let port = 0;
    while (taken.has(JSON.stringify([node, `eth${port}`]))) port++;
    taken.add(JSON.stringify([node, `eth${port}`]));
    return `eth${port}`;
  };
  return topology.links.map((link) => ({
    ...link,
    interface: link.interface ?? nextAt(link.source),
    reverse: link.one_way ? undefined : { ...link.reverse, interface: link.reverse?.interface ?? nextAt(link.target) },
  }));
}

/** Made-up names go in a copy, so that they can never reach the real network's routers. It rolls out `weights`. */
async function makeLabCopy(weights) {
  const [{ network, demandSet }, route] = [state, here("/demands")];
  await addNetwork(`${network.id}-lab`, async (id) => {
    await call("PUT", `topologies/${id}`, { body: { ...network.topology, links: withInterfaces(network) } });
    for (const set of await everything(route)) {
      await call("PUT", `topologies/${id}/demands/${set.id}`, { body: await call("GET", `${route}/${set.id}`) });
    }
    return [`A copy of ${network.id} with made-up interface names, for a lab`];
  });
  const same = state.demandSets.find(({ id }) => id === demandSet?.id);
  if (same) openDemandSet(same);
  go("rollout", { weights });
}

/** `table` is the one in which the job lists these weights. */
export function waysOn(job, table, weights) {
  const feedback = feedbackArea();
  return notice(
    "warning",
    stack(
      h("strong", {}, "Some links have no interface names."),
      h(
        "p",
        {},
        "Routers set a metric by interface. For real routers, add an interface table and optimize again. ",
        "To try it out, make a copy that uses eth0, eth1 and so on, and roll these weights out there.",
      ),
      row(
        goButton("Add an interface table", "details", "primary"),
        button(
          "Make a lab copy",
          action(feedback, () => makeLabCopy(weights), "Copying"),
        ),
        csvButton(feedback, job, table, `Download ${table} as CSV`),
      ),
      feedback,
    ),
  );
}

/** The software whose way of naming interfaces the network has. */
function likelyFormat({ arcs }) {
  const named = (pattern) => arcs.some((arc) => pattern.test(arc.interface ?? ""));
  return named(/^(Bundle-Ether\d|[A-Z][A-Za-z]+\d+(\/\d+){3})/)
    ? "iosxr"
    : named(/^((ge|xe|et)-|ae)\d/)
      ? "junos"
      : "frr";
}

/** The choice of router software and protocol, which is kept for each network. `more` are further fields. */
export function dialectFields(...more) {
  const { id } = state.network;
  const textField = (label, name, placeholder) => field(label, h("input", { name, placeholder, autocomplete: "off" }));
  const element = stack(
    fields(
      choiceField("Format", "format", FORMATS),
      choiceField("Protocol", "protocol", { ospf: "OSPF", isis: "IS-IS" }),
      more,
    ),
    moreOptions(
      textField("Process or instance", "instance", "the default"),
      textField("VRF", "vrf", "none"),
      textField("Area, where a link has none", "area", "0"),
      choiceField("Level, where a link has none", "level", { 1: "1", 2: "2", "": "Both" }),
      choiceField("IS-IS's IPv6 topology", "ipv6", { "": "Leave it", true: "Set its metrics too" }),
    ),
  );
  const controls = [...element.querySelectorAll("select, details input")];
  const usual = { format: likelyFormat(state.network), protocol: runsIsis() ? "isis" : "ospf", level: "" };
  const kept = { ...usual, ...JSON.parse(localStorage.getItem(`dialect:${id}`)) };
  for (const control of controls) control.value = kept[control.name] ?? control.value;
  element.addEventListener("change", () => {
    const chosen = Object.fromEntries(controls.map(({ name, value }) => [name, value]));
    localStorage.setItem(`dialect:${id}`, JSON.stringify(chosen));
  });
  return element;
}

export function routerConfigForm({ version, job, steps, weights }) {
  const feedback = feedbackArea();
  const save = action(
    feedback,
    async (values) => {
      const name = [state.network.id, `v${version}`, values.node, values.format, values.protocol]
        .filter(Boolean)
        .join("-");
      try {
        await download(here("/routing/config"), { ...values, version }, `${name}.conf`);
      } catch (error) {
        if (error.code !== "no_interface") throw error;
        fill(feedback, waysOn(job, steps ? "steps" : "weights", weights));
      }
    },
    "Writing",
  );
  return form(
    save,
    h("h3", {}, "Router configuration"),
    dialectFields(
      field("Router", nodeInput({ name: "node", placeholder: "All routers" })),
      checkField("Changes only", "changed_only"),
    ),
    row(submitButton("Download configuration")),
    feedback,
  );
}
