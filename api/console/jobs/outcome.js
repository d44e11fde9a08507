// How a job stands, in words that claim no more than its status does.

import { badge, h } from "../lib/dom.js";
import { notice, warningsNotice } from "../lib/feedback.js";
import { percent, sentence } from "../lib/format.js";

const TONES = {
  optimal: "good",
  running: "live",
  failed: "bad",
  infeasible: "bad",
  unknown: "warning",
  broken: "bad",
  active: "good",
  installed: "good",
  up: "good",
  down: "bad",
  no_path: "bad",
};

const AFTER_FAILURE = {
  time_limit_overrun: "Try again with a higher time limit.",
  memory_limit: "Try a smaller problem, or give the service's solvers more memory.",
};

const asItIs = (phrase) => phrase;

export const isUnfinished = ({ state }) => state === "queued" || state === "running";
export const stateBadge = (word) => badge(word.replace("_", " "), TONES[word]);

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
export function shortfall({ status, reason }, reword = asItIs) {
  const opening = status === "infeasible" ? "There is no answer." : "No answer was found, though there may be one.";
  const advice = reason.code === "limit_reached" ? " Try a higher time limit." : "";
  return notice("warning", `${opening} ${sentence(reword(reason.detail))}${advice}`);
}

/** What qualifies a job's answer, or why it has none. `reword` is applied to the solver's phrases. */
export function remarks({ state, error, result }, reword = asItIs) {
  return [
    error &&
      notice(
        "error",
        `The job failed. ${sentence(error.detail)}`,
        h("p", {}, AFTER_FAILURE[error.code] ?? "Try again. The service's log says more."),
      ),
    state === "cancelled" && result?.objective == null
      ? notice("", "The job was cancelled before it had an answer.")
      : result?.reason && shortfall(result, reword),
    warningsNotice(result?.warnings.map(reword)),
  ];
}
