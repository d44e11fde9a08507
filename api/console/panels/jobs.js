// The Jobs page: every job on the service, newest first, and opening one on the page of its kind.

import { isUnfinished, remarks, stateBadge, verdict } from "../jobs/outcome.js";
import { call } from "../lib/api.js";
import { figures, fill, h, hint, row, stack } from "../lib/dom.js";
import { action, attempt, feedbackArea } from "../lib/feedback.js";
import { moment, number, percent, seconds } from "../lib/format.js";
import { button, choiceField } from "../lib/forms.js";
import { Table } from "../lib/table.js";
import { openNetwork } from "../networks.js";
import { state, update, watch } from "../state.js";

const PAGE_OF = {
  estimate: "counters",
  failures: "failures",
  "worst-case": "worst-case",
  flows: "best-case",
  weights: "weights",
  segments: "segments",
  "inverse-weights": "given-paths",
  rollout: "rollout",
  "balanced-paths": "paths",
  "guaranteed-path": "paths",
  capacity: "capacity",
};
const STATES = {
  "": "Any",
  queued: "Queued",
  running: "Running",
  succeeded: "Succeeded",
  failed: "Failed",
  cancelled: "Cancelled",
};
const RATIOS = ["weights", "flows", "failures", "worst-case", "segments", "rollout", "estimate"];
const BATCH = 100;
const REFRESH_MS = 2000;

async function showOnMap(job) {
  if (job.topology !== state.network?.id || job.revision > state.network.revision) await openNetwork(job.topology);
  update({ tab: PAGE_OF[job.kind], openedJob: { ...job } });
}

function describe(job, act) {
  const { id, kind, topology, revision, result, progress } = job;
  const write = RATIOS.includes(kind) ? percent : number;
  const { objective, lower_bound } = result ?? progress;
  return h(
    "div",
    { class: "card" },
    h("div", { class: "status" }, stateBadge(job.state === "succeeded" ? result.status : job.state), verdict(job)),
    figures(
      ["Answer", write(objective)],
      ["Lower bound", write(lower_bound)],
      ["Time", seconds(result?.solve_time_s ?? progress.elapsed_s)],
    ),
    remarks(job),
    hint(
      h("code", {}, id),
      h("br"),
      topology ? `${topology}, revision ${revision}` : "Its topology was given inline",
      result && `; method ${result.method}`,
    ),
    row(
      topology &&
        PAGE_OF[kind] &&
        button(
          "Show on the map",
          act(() => showOnMap(job)),
          "primary",
        ),
      isUnfinished(job)
        ? button(
            "Cancel job",
            act(() => call("POST", `jobs/${id}/cancel`, { query: { wait: 5 } })),
          )
        : button(
            "Delete job",
            act(() => call("DELETE", `jobs/${id}`)),
          ),
    ),
  );
}

export function jobsPanel() {
  const [feedback, detail] = [feedbackArea(), stack()];
  const filter = choiceField("State", "state", STATES);
  let [wanted, chosen, listed, described] = [BATCH, null, "", ""];
  const act = (work) => action(feedback, () => work().then(refresh));
  const older = button(
    "Older jobs",
    act(async () => (wanted += BATCH)),
  );
  const table = new Table({
    label: "Jobs",
    empty: "No jobs. Whatever you optimize, estimate or plan is listed here.",
    page: Infinity,
    key: ({ id }) => id,
    chosen: ({ id }) => id === chosen,
    pick: ({ id }) => act(async () => (chosen = id))(),
    columns: [
      { title: "Kind", value: ({ kind }) => kind },
      { title: "Network", value: ({ topology }) => topology ?? "(inline)" },
      { title: "State", value: (job) => job.state, show: stateBadge, width: 94 },
      { title: "Submitted", value: ({ created_at }) => created_at, show: moment, width: 100 },
    ],
  });

  async function refresh() {
    const jobs = [];
    let cursor;
    do {
      const page = await call("GET", "jobs", { query: { limit: BATCH, cursor, state: filter.control.value } });
      jobs.push(...page.items);
      cursor = page.next;
    } while (cursor && jobs.length < wanted);
    older.hidden = !cursor;
    // Drawn again only on news, so that a button does not vanish from under the keyboard.
    if (listed !== (listed = JSON.stringify([jobs, chosen]))) table.show(jobs);
    const summary = jobs.find(({ id }) => id === chosen);
    if (described === (described = JSON.stringify([summary?.id, summary?.state]))) return;
    const job = summary && (await call("GET", `jobs/${chosen}`));
    if (!job || job.id === chosen) fill(detail, job && describe(job, act));
  }

  let timer;
  watch(["tab"], ({ tab }) => {
    clearInterval(timer);
    if (tab !== "jobs") return;
    attempt(feedback, refresh, listed ? undefined : "Loading");
    const stop = (error) => {
      clearInterval(timer);
      attempt(feedback, () => Promise.reject(error));
    };
    timer = setInterval(() => document.hidden || refresh().catch(stop), REFRESH_MS);
  });
  filter.addEventListener("change", () => attempt(feedback, refresh));
  detail.classList.add("pinned");
  older.hidden = true;
  const body = [row(filter), table.element, row(older), detail];
  return {
    id: "jobs",
    title: "Jobs",
    about: "Everything that the service was asked to solve, newest first.",
    body,
    feedback,
    standalone: true,
  };
}
