// The PCEP peers page: the routers that may connect, and the paths that they report.

import { stateBadge } from "../../jobs/outcome.js";
import { call, everything } from "../../lib/api.js";
import { dialog } from "../../lib/dialog.js";
import { fill, h, hint, row, stack } from "../../lib/dom.js";
import { action, feedbackArea, latestOnly, notice, warningsNotice } from "../../lib/feedback.js";
import { moment, sentence } from "../../lib/format.js";
import { button, checkField, field, fields, form, nodeInput, submitButton } from "../../lib/forms.js";
import { Table } from "../../lib/table.js";
import { arcName, here, nodeName } from "../../networks.js";
import { draw, state, watch } from "../../state.js";
import { arcsOfSegments } from "../../whatif.js";
import { pollOn } from "./polling.js";

const peerRoute = (node) => here(`/peers/${encodeURIComponent(node)}`);
const keyOf = ({ node, plsp_id }) => JSON.stringify([node, plsp_id]);
const rights = (peer) =>
  [peer.may_update && "update", peer.may_initiate && "install"].filter(Boolean).join(", ") || "answer";
const ends = (lsp) => (lsp.target == null ? nodeName(lsp.node) : arcName({ source: lsp.node, target: lsp.target }));

/** A reported label stack as segments. An adjacency's label means something only at its own router. */
function segmentsOf({ node: at, labels }) {
  const { topology, arcs } = state.network;
  if (!labels?.length) throw new Error("This path has no labels, so it cannot be drawn.");
  return labels.map((label) => {
    const node = topology.nodes.find(({ node_sid }) => node_sid === label);
    const arc = arcs.find(({ source, adjacency_sid }) => source === at && adjacency_sid === label);
    if (!node && !arc) throw new Error(`Label ${label} is no SID of this network, so the path cannot be drawn.`);
    at = arc ? arc.target : node.id;
    return arc ? { link: arc.link } : { node: node.id };
  });
}

const describePeer = ({ node, state: word, since, msd, has_md5_key, synchronized, last_error }, remove) => [
  h("h3", {}, nodeName(node)),
  hint(
    [
      since && `${word} since ${moment(since)}`,
      word === "up" && !synchronized && "still reporting",
      msd != null && `up to ${msd} labels`,
      has_md5_key && "TCP-MD5",
    ]
      .filter(Boolean)
      .join(" · "),
  ),
  last_error && notice("warning", sentence(last_error)),
  word === "down" && hint("Point the router at this service, which must run with ", h("code", {}, "--pcep-port"), "."),
  row(button("Remove peer", () => remove(node))),
];

const describePath = ({ name, plsp_id, labels, delegated, initiated, reason }) => [
  h("h3", {}, name ?? `Path ${plsp_id}`),
  hint(
    initiated ? "Installed by Pathsmith" : delegated ? "Delegated to Pathsmith" : "The router's own",
    labels?.length > 0 && `. Labels: ${labels.join(", ")}`,
  ),
  reason && notice("warning", sentence(reason)),
];

function adder(refresh) {
  const feedback = feedbackArea();
  const add = async ({ node, ...body }) => {
    const { warnings } = await call("PUT", peerRoute(node), { body });
    options.reset();
    await refresh();
    fill(feedback, warningsNotice(warnings));
  };
  const options = form(
    action(feedback, add),
    fields(
      field("Router", nodeInput({ name: "node", required: true })),
      field("Connects from", h("input", { name: "address", required: true, placeholder: "192.0.2.1" })),
      checkField("Update its delegated paths", "may_update"),
      checkField("Install its policies", "may_initiate"),
    ),
    row(
      field(
        "TCP-MD5 key",
        h("input", { type: "password", name: "md5_key", placeholder: "none", autocomplete: "new-password" }),
      ),
      submitButton("Allow"),
    ),
  );
  return [h("details", {}, h("summary", {}, "Allow a router"), options), feedback];
}

export function peersPanel() {
  const [feedback, acting, detail] = [feedbackArea(), feedbackArea(), stack()];
  let [peers, paths, chosen, listed] = [[], [], null, ""];
  const choosing = {
    key: keyOf,
    chosen: (one) => keyOf(one) === chosen,
    pick: (one) => choose(keyOf(one) === chosen ? null : keyOf(one)),
  };
  const stateColumn = { title: "State", value: (one) => one.state, show: stateBadge, width: 76 };
  const peerTable = new Table({
    label: "Peers",
    empty: "No router may connect yet. Allow one above.",
    page: 10,
    text: ({ node, address }) => `${nodeName(node)} ${address}`,
    ...choosing,
    columns: [
      { title: "Router", value: ({ node }) => nodeName(node) },
      { title: "Address", value: ({ address }) => address },
      { title: "Pathsmith may", value: rights },
      stateColumn,
    ],
  });
  const pathTable = new Table({
    label: "Reported paths",
    empty: "None. A router reports its paths once it connects.",
    text: (lsp) => `${lsp.name} ${ends(lsp)}`,
    ...choosing,
    columns: [
      { title: "Name", value: ({ name, plsp_id }) => name ?? `Path ${plsp_id}` },
      { title: "Between", value: ends },
      stateColumn,
    ],
  });
  const remove = action(acting, async (node) => {
    if (
      !(await dialog(
        `Remove ${nodeName(node)}?`,
        "Remove",
        hint("Its session ends. What it has installed is left to it."),
      ))
    )
      return;
    await call("DELETE", peerRoute(node));
    await refresh();
  });

  const choose = latestOnly(acting, async (signal, key) => {
    chosen = key;
    const [peer, path] = [peers, paths].map((rows) => rows.find((one) => keyOf(one) === key));
    peerTable.show(peers);
    pathTable.show(paths);
    fill(detail, (peer || path) && h("div", { class: "card" }, peer ? describePeer(peer, remove) : describePath(path)));
    draw("peers", { paths: [], names: [], nodes: peers.map(({ node }) => node) });
    if (path)
      draw("peers", {
        paths: [await arcsOfSegments(path.node, segmentsOf(path), signal)],
        names: [`${ends(path)}, as reported`],
      });
  });

  async function refresh() {
    const { network } = state;
    const found = await Promise.all([everything(here("/peers")), everything(here("/lsps"))]);
    // Drawn again only on news, so that a button does not vanish from under the keyboard.
    if (network !== state.network || listed === (listed = JSON.stringify(found))) return;
    [peers, paths] = found;
    await choose(chosen);
  }

  watch(["network"], () => {
    [peers, paths, chosen, listed] = [[], [], null, ""];
    [peerTable, pathTable].forEach((table) => table.reset());
    fill(detail);
  });
  pollOn("peers", feedback, refresh);
  detail.classList.add("pinned");
  return {
    id: "peers",
    title: "PCEP peers",
    about: "The routers that may ask for paths, and the paths that they report.",
    body: [adder(refresh), peerTable.element, h("h3", {}, "Reported paths"), acting, pathTable.element, detail],
    feedback,
  };
}
