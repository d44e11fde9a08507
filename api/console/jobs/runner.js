// Starts a job or takes one up, shows it live with a way to cancel it, and hands over its answer.

import { call } from "../lib/api.js";
import { figures, fill, h, hint, row, stack } from "../lib/dom.js";
import { action, attempt, feedbackArea, notice } from "../lib/feedback.js";
import { number, percent, seconds } from "../lib/format.js";
import { button, inFormWords } from "../lib/forms.js";
import { state, watch } from "../state.js";
import { progressChart } from "./chart.js";
import { followEvents } from "./events.js";
import { isUnfinished, remarks, stateBadge, verdict } from "./outcome.js";

const REDRAW_MS = 200;
const PATIENCE_MS = 2000;
const WAITING = "Waiting for a job slot. The Jobs page lists what is ahead.";
const COMPILING = "Its solver is being compiled, as it is once after installing. The time limit has not started.";

export class Runner {
  #options;
  #following = null;
  #topology = null;
  #feedback = feedbackArea();
  #status = h("div", { class: "status", role: "status" });
  #clock = h("span", { class: "muted" });
  #cancel = button(
    "Cancel",
    action(this.#feedback, () => call("POST", `jobs/${this.#following.id}/cancel`)),
  );
  #progress = stack();
  #card = h("div", { class: "card", hidden: true }, row(this.#status, this.#clock, this.#cancel), this.#progress);
  #answer = stack();
  element = stack(this.#feedback, this.#card, this.#answer);

  /**
   * `present(job)` draws an answer and returns its elements; warnings go after the first. `withdraw()` takes the
   * drawing away.
   * `begin()` is called when a job is taken up.
   * `write(value)` formats the objective, which is called `objective`. Without that name there is no chart.
   * With `quiet`, an answer is shown without its status. `explain(job)` adds to a result that has no answer.
   */
  constructor(options) {
    this.#options = { write: number, withdraw: () => {}, ...options };
    watch(["network"], ({ network }) => {
      const isOutdated = this.hasAnswer && network?.id === this.#topology;
      this.clear();
      if (isOutdated) fill(this.#feedback, hint("The network has a new revision, so the last answer is put away."));
    });
    watch(["openedJob"], ({ openedJob: job }) => {
      if (job?.kind === options.kind) attempt(this.#feedback, () => this.#follow(job));
    });
  }

  get hasAnswer() {
    return this.#answer.hasChildNodes();
  }

  /** Submit the request that `prepare` gives, and follow the job. */
  async start(prepare) {
    await attempt(this.#feedback, async () => {
      if (this.#following) throw new Error("A job is still running here. Wait for it, or cancel it first.");
      const submitting = (this.#following = new AbortController());
      try {
        const topology = state.network.id;
        const job = await call("POST", `jobs/${this.#options.kind}`, { body: { topology, ...(await prepare()) } });
        if (!submitting.signal.aborted) await this.#follow(job);
      } finally {
        if (this.#following === submitting) this.#following = null;
      }
    });
  }

  /** Stop showing the job. It runs on, and can be opened again from the list of jobs. */
  clear() {
    this.#following?.abort();
    this.#following = null;
    this.#card.hidden = true;
    this.#options.withdraw();
    fill(this.#feedback);
    fill(this.#answer);
  }

  async #follow(job) {
    this.clear();
    this.#topology = job.topology;
    this.#options.begin?.();
    const following = (this.#following = Object.assign(new AbortController(), { id: job.id }));
    const { signal } = following;
    try {
      const points = await this.#showLive(job, signal);
      this.#showEnded(await call("GET", `jobs/${job.id}`, { signal }), points);
    } catch (error) {
      if (signal.aborted) return;
      this.#card.hidden = true;
      throw error;
    } finally {
      if (this.#following === following) this.#following = null;
    }
  }

  async #showLive(job, signal) {
    const points = [];
    let [word, startedAt, compiling] = [job.state, null, false];
    const since = performance.now();
    const redraw = () => {
      const isHeldUp = word === "queued" && performance.now() - since > PATIENCE_MS;
      const why = compiling ? COMPILING : isHeldUp ? WAITING : "";
      if (this.#status.textContent !== word + why) fill(this.#status, stateBadge(word), why);
      this.#showProgress(points, startedAt === null ? 0 : (performance.now() - startedAt) / 1000);
    };
    // A job may run for long before its first event, so the list of events alone cannot tell that it has started.
    const noteStart = async () => {
      const now = word === "queued" && (await call("GET", `jobs/${job.id}`, { signal }).catch(() => null));
      if (!now || word !== "queued") return;
      compiling = Boolean(now.progress.compiling);
      if (now.state === "running" && !compiling) [word, startedAt] = ["running", performance.now()];
    };
    const report = (point) => {
      compiling = Boolean(point.compiling);
      if (compiling) return;
      points.push(point);
      if (word === "queued") word = "running";
      startedAt = Math.min(startedAt ?? Infinity, performance.now() - 1000 * point.elapsed_s);
    };
    [this.#card.hidden, this.#cancel.hidden] = [false, !isUnfinished(job)];
    redraw();
    const timers = [setInterval(redraw, REDRAW_MS), setInterval(noteStart, 5 * REDRAW_MS)];
    await followEvents(job.id, report, signal).finally(() => timers.forEach(clearInterval));
    return points;
  }

  #showProgress(points, elapsed, hasEnded) {
    const { objective: name, write } = this.#options;
    const { objective, lower_bound: bound } = points.at(-1) ?? {};
    const gap = objective == null || bound == null ? null : objective && Math.max(0, objective - bound) / objective;
    const keyed = (line, label) => h("span", { class: `key ${line}` }, label);
    const chart = name && progressChart(points, elapsed, write);
    fill(this.#clock, elapsed > 0 && seconds(elapsed));
    fill(
      this.#progress,
      name && [
        figures(
          [keyed("best", name), write(objective)],
          [keyed("bound", "Lower bound"), write(bound)],
          ["Gap", percent(gap)],
        ),
        hasEnded ? h("details", {}, h("summary", {}, "Progress"), chart) : chart,
      ],
    );
  }

  #showEnded(job, points) {
    const { result } = job;
    const elapsed = result?.solve_time_s ?? job.progress.elapsed_s;
    const hadFocus = document.activeElement === this.#cancel;
    this.#cancel.hidden = true;
    if (hadFocus) this.#card.closest("section").querySelector("form .primary")?.focus();
    fill(this.#status, stateBadge(job.state === "succeeded" ? result.status : job.state), verdict(job));
    this.#showProgress(result ? [...points, { ...result, elapsed_s: elapsed }] : points, elapsed, true);
    const answered = result?.status === "optimal" || result?.status === "feasible";
    if (!answered) fill(this.#progress);
    this.#card.hidden = answered && Boolean(this.#options.quiet);
    const page = this.element.closest("section");
    const [lead, ...rest] = [answered ? this.#presented(job) : []].flat();
    fill(
      this.#answer,
      lead,
      remarks(job, (phrase) => inFormWords(phrase, page)),
      rest,
      !answered && result && this.#options.explain?.(job),
    );
    const onwards = this.#answer.querySelector("button.primary") ?? this.#answer.firstElementChild;
    onwards?.scrollIntoView({ block: "nearest" });
  }

  #presented(job) {
    const { revision } = state.network;
    if (job.revision === revision) return this.#options.present(job);
    return notice(
      "warning",
      `This answer is for revision ${job.revision}, and the map shows revision ${revision}, so it is not drawn. `,
      job.revision > revision ? "Reload the page, and open it under Jobs." : "Run the job again.",
    );
  }
}
