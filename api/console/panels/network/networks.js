// The Networks page: import a file, take a sample, or open what is stored.

import { call, everything } from "../../lib/api.js";
import { dialog } from "../../lib/dialog.js";
import { fill, h, hint, stack } from "../../lib/dom.js";
import { action, attempt, feedbackArea } from "../../lib/feedback.js";
import { number } from "../../lib/format.js";
import { button } from "../../lib/forms.js";
import { acceptDrops, intake } from "../../lib/intake.js";
import { Table } from "../../lib/table.js";
import { addNetwork, deleteNetwork, listNetworks, openNetwork } from "../../networks.js";
import { go, state, watch } from "../../state.js";
import { importNetwork } from "./importing.js";

/** What to type on a router, whose terminal log is then the dump. */
const COMMANDS = [
  ["Cisco, FRR", "show ip ospf database router, and … network"],
  ["Cisco", "show isis database verbose"],
  ["FRR, EOS, NX-OS", "show isis database detail"],
  ["Junos", "show ospf (or isis) database extensive"],
  ["BIRD", "show ospf state all"],
];

const commands = () =>
  h(
    "details",
    {},
    h("summary", {}, "Which command gives a dump?"),
    h(
      "ul",
      {},
      COMMANDS.map(([routers, command]) => h("li", {}, `${routers}: `, h("code", {}, command))),
    ),
  );

function takeSample(name) {
  return addNetwork(name, async (id) => {
    const { topology, demands, assumptions, credit } = await call("GET", `samples/${name}`);
    await call("PUT", `topologies/${id}`, { body: topology });
    await call("PUT", `topologies/${id}/demands/default`, { body: { demands } });
    return [...assumptions, `From ${credit}`];
  });
}

function storedNetworks(feedback) {
  const open = action(feedback, async ({ id }) => {
    await openNetwork(id);
    go("links");
  });
  const remove = action(feedback, async () => {
    const { id } = state.network;
    const warning = hint(
      "Its demands, counters, routings, reservations, policies and peers go with it. ",
      "Controllers can no longer pull its routing, and its routers' PCEP sessions end.",
    );
    if (await dialog(`Delete ${id}?`, "Delete", warning)) await deleteNetwork(id);
  });
  const table = new Table({
    label: "Stored networks",
    page: 8,
    text: ({ id }) => id,
    key: ({ id }) => id,
    pick: open,
    chosen: ({ id }) => id === state.network?.id,
    columns: [
      { title: "Network", value: ({ id }) => id },
      { title: "Nodes", value: ({ node_count }) => node_count, show: number, width: 64 },
      { title: "Links", value: ({ link_count }) => link_count, show: number, width: 64 },
      { title: "Revision", value: ({ revision }) => revision, width: 72 },
    ],
  });
  const element = stack();
  watch(["networks", "network"], ({ networks, network }) =>
    fill(
      element,
      networks?.length > 0 && [
        h("h3", {}, "Stored", network && button(`Delete ${network.id}`, remove, "link")),
        table.show(networks),
      ],
    ),
  );
  return element;
}

export function networksPanel() {
  const feedback = feedbackArea();
  const takeFile = action(feedback, (file) => importNetwork(file), "Reading the file");
  const take = action(feedback, takeSample, "Storing the sample");
  const samples = h("div", { class: "samples" }, h("p", { class: "busy" }, "Loading"));
  const about = "A router's OSPF or IS-IS database, or GraphML, SNDlib, CSV, Excel, JSON and more.";
  const files = intake("dump or topology", takeFile, { about, named: "core" });
  acceptDrops(files, () => go("networks"));
  attempt(samples, async () =>
    fill(
      samples,
      (await everything("samples")).map(({ name }) => button(name, () => take(name))),
    ),
  );
  watch(["tab"], ({ tab }) => tab === "networks" && listNetworks().catch(() => {}));

  const body = [
    files,
    commands(),
    storedNetworks(feedback),
    h("h3", {}, "Samples"),
    hint("Real backbones with their demands, from SNDlib."),
    samples,
  ];
  return {
    id: "networks",
    title: "Open",
    about: "Bring your own network, or try one of ours.",
    body,
    feedback,
    standalone: true,
  };
}
