// Keeps the loads up to date with the demands, the failed links and the optimized weights.

import { call } from "./lib/api.js";
import { arcKey, here } from "./networks.js";
import { state, update, watch } from "./state.js";

export function toggleFailure(link) {
  const failed = new Set(state.failed);
  if (!failed.delete(link) && state.network.links.get(link).up !== false) failed.add(link);
  update({ failed });
}

/** Forward demands as routers would, under one side's weights and with the failed links out. */
export function evaluate(demands, side, signal) {
  const weights = side === "optimized" ? state.proposal.result.weights : undefined;
  return call("POST", here("/evaluate"), { body: { demands, weights, fail_links: [...state.failed] }, signal });
}

async function loadsOf(side, signal) {
  const evaluation = await evaluate(state.demandSet.id, side, signal);
  return { ...evaluation, byArc: new Map(evaluation.loads.map((load) => [arcKey(load), load])) };
}

export function followWhatIf() {
  let latest;
  watch(["network", "demandSet", "failed", "proposal"], async ({ demandSet, proposal }) => {
    latest?.abort();
    if (!demandSet) return update({ loads: null, evaluating: false });
    const { signal } = (latest = new AbortController());
    update({ evaluating: true });
    const loads = await Promise.all([loadsOf("today", signal), proposal && loadsOf("optimized", signal)]).then(
      ([today, optimized]) => ({ today, optimized }),
      (error) => ({ problem: error.message }),
    );
    if (!signal.aborted) update({ loads, evaluating: false });
  });
}
