// Keeps the loads up to date with the demands, the failed links and the optimized weights.

import { call } from "./lib/api.js";
import { percent } from "./lib/format.js";
import { arcKey, here } from "./networks.js";
import { state, update, watch } from "./state.js";

export function toggleFailure(link) {
  const failed = new Set(state.failed);
  if (!failed.delete(link) && state.network.links.get(link).up !== false) failed.add(link);
  update({ failed });
}

/** The weights to send for a side. Today's are sent by sending none. */
export const weightsOf = (side) => (side === "optimized" ? state.proposal.result.weights : undefined);
export const weightsInWords = (side) => (side === "optimized" ? "the optimized weights" : "today's weights");

/** The what-if under one side's weights, as a request. */
export const whatIf = (side) => ({
  demands: state.demandSet?.id,
  weights: weightsOf(side),
  fail_links: [...state.failed],
  policies: state.steered,
});

/** Anything with `loads`, ready for the map. */
export const withArcs = (outcome) => ({
  ...outcome,
  byArc: new Map(outcome.loads.map((load) => [arcKey(load), load])),
});

/** Forward demands as routers would. */
export const evaluate = async (body, signal) =>
  withArcs(await call("POST", here("/evaluate"), { body, signal, repeatable: true }));

/** An arc with a label, if it takes only a part of something. */
export const withShare = (arc, share) => ({
  ...arc,
  label: share < 0.9999 ? percent(share).replace(".0", "") : undefined,
});

/** The arcs that carry some demands of one unit each, so that an arc's load is its share. */
export async function arcsTaken(demands, request, signal) {
  const { loads } = await evaluate({ ...request, demands: demands.map((one) => ({ ...one, volume_mbps: 1 })) }, signal);
  return loads.filter(({ load_mbps }) => load_mbps > 0).map((arc) => withShare(arc, arc.load_mbps));
}

/** The arcs that a list of segments leads over, under today's weights. */
export async function arcsOfSegments(start, segments, signal) {
  const [legs, crossed] = [[], []];
  for (const { node, link } of segments) {
    const arc = link != null && state.network.arcByKey.get(arcKey({ link, source: start }));
    if (arc) crossed.push(arc);
    else if (node == null) throw new Error(`Its segment over link ${link} is no longer in the network.`);
    else legs.push({ source: start, target: node });
    start = arc ? arc.target : node;
  }
  return [...crossed, ...(await arcsTaken(legs, {}, signal))];
}

export function followWhatIf() {
  let latest;
  watch(["network", "demandSet", "failed", "proposal", "steered"], async ({ network, demandSet, proposal }) => {
    latest?.abort();
    if (!demandSet || network.lackCapacity.size) return update({ loads: null, evaluating: false });
    const { signal } = (latest = new AbortController());
    update({ evaluating: true });
    const loadsOf = (side) => evaluate(whatIf(side), signal);
    const loads = await Promise.all([loadsOf("today"), proposal && loadsOf("optimized")]).then(
      ([today, optimized]) => ({ today, optimized }),
      (error) => ({ problem: error.message }),
    );
    if (!signal.aborted) update({ loads, evaluating: false });
  });
}
