// A job's server-sent events. They are read with fetch, since EventSource cannot send a token.

import { call } from "../lib/api.js";

const RETRIES = 5;
const RETRY_MS = 1000;

function parse(block) {
  const lines = block
    .split("\n")
    .map((line) => line.match(/^(\w+): ?(.*)$/s))
    .filter(Boolean);
  return Object.fromEntries(lines.map(([, name, value]) => [name, value]));
}

async function* eventsOf(reply) {
  const reader = reply.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    const blocks = (rest + part.value).split("\n\n");
    rest = blocks.pop();
    yield* blocks.map(parse);
  }
}

/** Report each step of a job's progress until it ends. A stream that breaks is resumed where it stopped. */
export async function followEvents(id, report, signal) {
  let [last, failures] = ["0", 0];
  while (failures++ < RETRIES) {
    try {
      const reply = await call("GET", `jobs/${id}/events`, { raw: true, headers: { "Last-Event-ID": last }, signal });
      for await (const event of eventsOf(reply)) {
        failures = 0;
        if (event.event === "end") return;
        if (event.event !== "progress") continue;
        last = event.id;
        report(JSON.parse(event.data));
      }
    } catch (error) {
      if (signal.aborted || error.status === 404) throw error;
    }
    await new Promise((resume) => setTimeout(resume, RETRY_MS));
  }
  throw new Error("Contact with the service was lost. The job may still be running: look for it under Jobs.");
}
