// Storing, opening and revising networks.

import { call, everything } from "./lib/api.js";
import { blank, state, update } from "./state.js";

export const arcKey = ({ link, source }) => JSON.stringify([link, source]);

/** The arcs of a path as the API writes it. */
export const arcsOf = (path) => path.links.map((link, i) => ({ link, source: path.nodes[i] }));

/** A route of the open network. */
export const here = (route = "") => `topologies/${state.network.id}${route}`;

export const nodeName = (id) => state.network?.nodes.get(id)?.label || id;
export const arcName = ({ source, target }) => `${nodeName(source)} → ${nodeName(target)}`;

function linkArcs({ id, source, target, capacity_mbps, interface: name, reverse = {}, one_way, up = true }) {
  const forward = { link: id, source, target, up, capacity_mbps, interface: name };
  const backward = { link: id, source: target, target: source, up, capacity_mbps, ...reverse };
  return (one_way ? [forward] : [forward, backward]).map((arc) => ({ ...arc, key: arcKey(arc) }));
}

function indexed(topology, tag) {
  const byId = (items) => new Map(items.map((item) => [item.id, item]));
  const { id, revision, nodes, links } = topology;
  return { id, revision, tag, topology, nodes: byId(nodes), links: byId(links), arcs: links.flatMap(linkArcs) };
}

export async function listNetworks() {
  update({ networks: await everything("topologies") });
}

export async function openNetwork(id) {
  const route = `topologies/${encodeURIComponent(id)}`;
  update({ opening: id });
  try {
    const [reply, demandSets] = await Promise.all([call("GET", route, { raw: true }), everything(`${route}/demands`)]);
    const network = indexed(await reply.json(), reply.headers.get("ETag"));
    const demandSet = demandSets.find((set) => set.id === "default") ?? demandSets[0] ?? null;
    if (state.opening === id) update({ ...blank(), network, demandSets, demandSet });
  } finally {
    if (state.opening === id) update({ opening: null });
  }
}

/** An id made from a name, and not that of anything in `taken`, so that nothing stored is replaced. */
export function freeId(name, taken) {
  const stem =
    name
      .replace(/[^A-Za-z0-9._-]+/g, "-")
      .replace(/^[._-]+/, "")
      .slice(0, 56) || "imported";
  let id = stem;
  for (let number = 2; taken.some((item) => item.id === id); number++) id = `${stem}-${number}`;
  return id;
}

export const stemOf = (file) => file.name.replace(/\.[^.]*$/, "");

/** Store a network under a new id with `store(id)`, which returns notes on it, and open it. */
export async function addNetwork(name, store) {
  const id = freeId(name, await everything("topologies"));
  sessionStorage.setItem(`notes:${id}`, JSON.stringify(await store(id)));
  await Promise.all([listNetworks(), openNetwork(id)]);
  update({ tab: "links" });
}

/** What was assumed or dropped when this browser stored the network. */
export const notesOn = (id) => JSON.parse(sessionStorage.getItem(`notes:${id}`)) ?? [];

export async function deleteNetwork(id) {
  await call("DELETE", `topologies/${id}`);
  sessionStorage.removeItem(`notes:${id}`);
  if (state.network?.id === id) update(blank());
  await listNetworks();
}

/** Store the open network with each link changed, unless somebody else has changed it meanwhile. */
export async function reviseLinks(change) {
  const { id, tag, topology } = state.network;
  await call("PUT", here(), { body: { ...topology, links: topology.links.map(change) }, headers: { "If-Match": tag } });
  await Promise.all([listNetworks(), openNetwork(id)]);
}
