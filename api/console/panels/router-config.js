// Downloading router configuration, and what to do when links have no interface names.

import { call, download, everything } from "../lib/api.js";
import { fill, h, row, stack } from "../lib/dom.js";
import { action, feedbackArea, notice } from "../lib/feedback.js";
import { button, checkField, choiceField, field, fields, form, nodeInput, submitButton } from "../lib/forms.js";
import { addNetwork, here } from "../networks.js";
import { state, update } from "../state.js";
import { downloadWeights } from "./weights.js";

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

/** Made-up names go in a copy, so that they can never reach the real network's routers. */
async function makeLabCopy() {
  const [network, route] = [state.network, here("/demands")];
  await addNetwork(`${network.id}-lab`, async (id) => {
    await call("PUT", `topologies/${id}`, { body: { ...network.topology, links: withInterfaces(network) } });
    for (const set of await everything(route)) {
      await call("PUT", `topologies/${id}/demands/${set.id}`, { body: await call("GET", `${route}/${set.id}`) });
    }
    return [`A copy of ${network.id} with made-up interface names, for a lab`];
  });
  update({ tab: "weights" });
}

function waysOn(job) {
  const feedback = feedbackArea();
  return notice(
    "warning",
    stack(
      h("strong", {}, "Some links have no interface names."),
      h(
        "p",
        {},
        "Routers set a metric by interface. For real routers, import the network with each link's interface at both ends. ",
        "To try it out, make a copy that uses eth0, eth1 and so on, then optimize and publish that.",
      ),
      row(
        button("Make a lab copy", action(feedback, makeLabCopy, "Copying"), "primary"),
        button(
          "Download weights as CSV",
          action(feedback, () => downloadWeights(job)),
        ),
      ),
      feedback,
    ),
  );
}

export function routerConfigForm({ version, job }) {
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
        fill(feedback, waysOn(job));
      }
    },
    "Writing",
  );
  return form(
    save,
    h("h3", {}, "Router configuration"),
    fields(
      choiceField("Format", "format", FORMATS),
      choiceField("Protocol", "protocol", { ospf: "OSPF", isis: "IS-IS" }),
      field("Router", nodeInput({ name: "node", placeholder: "All routers" })),
      checkField("Changes only", "changed_only"),
    ),
    row(submitButton("Download configuration")),
    feedback,
  );
}
