// The Networks page: import a file, take a sample, or open what is stored.

import { call, everything } from "../lib/api.js";
import { dialog } from "../lib/dialog.js";
import { fill, h, hint, stack } from "../lib/dom.js";
import { action, attempt, feedbackArea } from "../lib/feedback.js";
import { number } from "../lib/format.js";
import { button, fileButton } from "../lib/forms.js";
import { Table } from "../lib/table.js";
import { addNetwork, deleteNetwork, listNetworks, openNetwork, stemOf } from "../networks.js";
import { state, update, watch } from "../state.js";

function importFile(file) {
  return addNetwork(
    stemOf(file),
    async (id) => (await call("POST", `topologies/${id}/import`, { body: file })).warnings,
  );
}

function takeSample(name) {
  return addNetwork(name, async (id) => {
    const { topology, demands, assumptions, credit } = await call("GET", `samples/${name}`);
    await call("PUT", `topologies/${id}`, { body: topology });
    await call("PUT", `topologies/${id}/demands/default`, { body: { demands } });
    return [...assumptions, `From ${credit}`];
  });
}

function acceptDrops(take) {
  const mark = (over) => document.body.classList.toggle("dropping", over);
  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    mark(true);
  });
  addEventListener("dragleave", (event) => mark(hasFiles(event) && event.relatedTarget !== null));
  addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    mark(false);
    update({ tab: "networks" });
    take(event.dataTransfer.files[0]);
  });
}

function storedNetworks(feedback) {
  const open = action(feedback, async ({ id }) => {
    await openNetwork(id);
    update({ tab: "links" });
  });
  const remove = action(feedback, async () => {
    const { id } = state.network;
    const warning = hint(
      "Its demands, routings and reservations go with it, and controllers can no longer pull its routing.",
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
  const takeFile = action(feedback, importFile, "Reading the file");
  const take = action(feedback, takeSample, "Storing the sample");
  const samples = h("div", { class: "samples" }, h("p", { class: "busy" }, "Loading"));
  acceptDrops(takeFile);
  attempt(samples, async () =>
    fill(
      samples,
      (await everything("samples")).map(({ name }) => button(name, () => take(name))),
    ),
  );
  watch(["tab"], ({ tab }) => tab === "networks" && listNetworks().catch(() => {}));

  const body = [
    h(
      "div",
      { class: "dropzone" },
      h("p", {}, "Drop a file anywhere, or ", fileButton("Choose a file", takeFile, "primary")),
      hint("GraphML, GML, SNDlib, REPETITA, CSV, Excel, JSON and more. The format is detected."),
    ),
    storedNetworks(feedback),
    h("h3", {}, "Samples"),
    hint("Real backbones with their demands, from SNDlib."),
    samples,
  ];
  return {
    id: "networks",
    title: "Networks",
    about: "Bring your own network, or try one of ours.",
    body,
    feedback,
    standalone: true,
  };
}
