// How a job stands, in words that claim no more than its status does.

import { badge } from "../lib/dom.js";
import { notice } from "../lib/feedback.js";
import { percent, sentence } from "../lib/format.js";

const TONES = {
  optimal: "good",
  running: "live",
  failed: "bad",
  infeasible: "bad",
  unknown: "warning",
  broken: "bad",
  active: "good",
};

export const isUnfinished = ({ state }) => state === "queued" || state === "running";
export const stateBadge = (word) => badge(word, TONES[word]);

/** What was proved of an answer. */
export function verdict({ state, result }) {
  if (result?.status === "optimal") return "Proved optimal.";
  if (result?.status !== "feasible") return "";
  const opening = state === "succeeded" ? "Checked" : "Best answer kept";
  return result.gap == null
    ? `${opening}; no bound was proved.`
    : `${opening}; the optimum is at most ${percent(result.gap)} lower.`;
}

/** Why a result has no answer. */
export function shortfall({ status, reason }) {
  const opening = status === "infeasible" ? "There is no answer." : "No answer was found, though there may be one.";
  return notice("warning", `${opening} ${sentence(reason.detail)}`);
}

export function remarks({ state, error, result }) {
  return [
    error && notice("error", `The job failed. ${sentence(error.detail)}`),
    state === "cancelled" && result?.objective == null
      ? notice("", "The job was cancelled before it had an answer.")
      : result?.reason && shortfall(result),
    result?.warnings?.map((warning) => notice("warning", sentence(warning))),
  ];
}
