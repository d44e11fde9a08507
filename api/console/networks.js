// Storing, opening and revising networks, and their sets of demands and counters.

import { call, everything } from "./lib/api.js";
import { blank, go, state, update } from "./state.js";

export const arcKey = ({ link, source }) => JSON.stringify([link, source]);

/** The arcs of a path as the API writes it. */
export const arcsOf = (path) => path.links.map((link, i) => ({ link, source: path.nodes[i] }));

/** A route of the open network. */
export const here = (route = "") => `topologies/${state.network.id}${route}`;

export const nodeName = (id) => state.network?.nodes.get(id)?.label || id;
export const arcName = ({ source, target }) => `${nodeName(source)} → ${nodeName(target)}`;

/** A dump's network is named after its level or area. */
export const runsIsis = () => /\blevel\b/.test(state.network.topology.name);
export const areaName = (area) => `${runsIsis() ? "level" : "area"} ${area}`;

export const otherDirection = ({ link, target }) => state.network.arcByKey.get(arcKey({ link, source: target }));

/** OSPF's largest metric, and IS-IS's two largest. */
const isDrain = (weight) => weight === 65535 || weight >= 16777214;

function linkArcs({ id, source, target, reverse, one_way, up = true, area, ...own }, nodes) {
  const { capacity_mbps, weight, locked, interface: name, adjacency_sid } = own;
  const both = { link: id, up, area, capacity_mbps, weight, locked };
  const forward = { ...both, source, target, interface: name, adjacency_sid };
  const backward = { ...both, source: target, target: source, ...reverse };
  return (one_way ? [forward] : [forward, backward]).map((arc) => {
    const hasMetric = !nodes.get(arc.source).lan;
    const drained = hasMetric && isDrain(arc.weight);
    return { ...arc, key: arcKey(arc), hasMetric, drained, locked: hasMetric && (arc.locked ?? drained) };
  });
}

function indexed(topology, tag) {
  const byId = (items) => new Map(items.map((item) => [item.id, item]));
  const [nodes, links] = [byId(topology.nodes), byId(topology.links)];
  const arcs = topology.links.flatMap((link) => linkArcs(link, nodes));
  const linksWith = (test) => new Set(arcs.filter(test).map(({ link }) => link));
  return {
    id: topology.id,
    revision: topology.revision,
    tag,
    topology,
    nodes,
    links,
    arcs,
    arcByKey: new Map(arcs.map((arc) => [arc.key, arc])),
    areas: [...new Set(arcs.map(({ area }) => area).filter((area) => area != null))].sort(),
    locked: linksWith(({ locked }) => locked),
    lackCapacity: linksWith(({ up, capacity_mbps }) => up && capacity_mbps == null),
  };
}

export async function listNetworks() {
  update({ networks: await everything("topologies") });
}

/** The demand sets, with each estimate's hedges folded into it, and the one to open. */
async function demandSetsOf(route, wanted) {
  const all = await everything(`${route}/demands`);
  const estimates = new Set(all.filter(({ origin }) => origin === "estimated").map(({ id }) => id));
  const owners = Map.groupBy(all, ({ id }) => {
    const owner = id.match(/^(.+)\.hedge-\d+$/)?.[1];
    return estimates.has(id) && estimates.has(owner) ? owner : null;
  });
  const hedgesOf = (id) => (owners.get(id) ?? []).map((hedge) => hedge.id);
  const demandSets = (owners.get(null) ?? []).map((set) => ({ ...set, hedges: hedgesOf(set.id) }));
  const named = (id) => demandSets.find((set) => set.id === id);
  return { demandSets, demandSet: named(wanted) ?? named("default") ?? demandSets[0] ?? null };
}

/** The choice outlasts a reload, so that a page never comes back with other traffic than it had. */
export function openDemandSet(demandSet) {
  sessionStorage.setItem(`demands:${state.network.id}`, demandSet.id);
  update({ demandSet });
}

export async function openNetwork(id) {
  const route = `topologies/${encodeURIComponent(id)}`;
  update({ opening: id });
  try {
    const [reply, demands, counterSets, policies] = await Promise.all([
      call("GET", route, { raw: true }),
      demandSetsOf(route, sessionStorage.getItem(`demands:${id}`)),
      everything(`${route}/counters`),
      call("GET", `${route}/policies`, { query: { limit: 1 } }),
    ]);
    const network = indexed(await reply.json(), reply.headers.get("ETag"));
    const chosen = id === state.network?.id && network.arcByKey.has(state.chosen) ? state.chosen : null;
    const opened = { network, ...demands, counterSets, hasPolicies: policies.items.length > 0, chosen };
    if (state.opening === id) update({ ...blank(), ...opened });
  } finally {
    if (state.opening === id) update({ opening: null });
  }
}

/** Open the newest revision of the open network. */
export const reopen = () => Promise.all([listNetworks(), openNetwork(state.network.id)]);

/** An id made from a name, and not that of anything in `taken`, so that nothing stored is replaced. */
export function freeId(name, taken) {
  const stem =
    name
      .replace(/[^A-Za-z0-9._-]+/g, "-")
      .replace(/^[._-]+/, "")
      .slice(0, 48) || "imported";
  let id = stem;
  for (let number = 2; taken.some((item) => item.id === id); number++) id = `${stem}-${number}`;
  return id;
}

export const stemOf = (file) => file.name.replace(/\.[^.]*$/, "");

/** Store a network under a new id with `store(id)`, which returns notes on it, and open it where work goes on. */
export async function addNetwork(name, store) {
  const id = freeId(name, await everything("topologies"));
  sessionStorage.setItem(`notes:${id}`, JSON.stringify(await store(id)));
  await Promise.all([listNetworks(), openNetwork(id)]);
  go(state.network.lackCapacity.size ? "details" : "links");
}

/** What was assumed or dropped when this browser stored the network. */
export const notesOn = (id) => JSON.parse(sessionStorage.getItem(`notes:${id}`)) ?? [];

/** Store a demand set under a new id with `store(id)`, whose reply is returned, and open it. */
export async function addDemandSet(name, store) {
  const [route, taken] = [here(), await everything(here("/demands"))];
  // Requests that name no set use `default`, which made-up traffic should not become.
  const id = freeId(taken.some((set) => set.id === "default") || name === "generated" ? name : "default", taken);
  const reply = await store(id);
  const { demandSets, demandSet } = await demandSetsOf(route, id);
  if (state.network && route === here()) {
    update({ demandSets, demandSet });
    openDemandSet(demandSet);
  }
  return reply;
}

export async function deleteDemandSet({ id }) {
  const route = here();
  await call("DELETE", `${route}/demands/${id}`);
  const left = await demandSetsOf(route);
  if (state.network && route === here()) update(left);
}

export async function deleteNetwork(id) {
  await call("DELETE", `topologies/${id}`);
  for (const kept of ["notes", "demands"]) sessionStorage.removeItem(`${kept}:${id}`);
  if (state.network?.id === id) update(blank());
  await listNetworks();
}

/** Store the open network with some fields changed, unless somebody else has changed it meanwhile. */
export async function revise(fields) {
  const { tag, topology } = state.network;
  await call("PUT", here(), { body: { ...topology, ...fields }, headers: { "If-Match": tag } });
  await reopen();
}

export const reviseLinks = (change) => revise({ links: state.network.topology.links.map(change) });

/** Lock or unlock both directions of some links. A drained one is locked unless it says otherwise. */
export function lockLinks(ids, locked) {
  return reviseLinks((link) => {
    if (!ids.includes(link.id)) return link;
    const { locked: _, ...reverse } = link.reverse ?? {};
    const isDrained = isDrain(link.weight) || isDrain(reverse.weight);
    return {
      ...link,
      locked: locked || isDrained ? locked : undefined,
      reverse: Object.keys(reverse).length ? reverse : undefined,
    };
  });
}
