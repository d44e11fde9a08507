// The public API, which is all that the console talks to. Every failure is an Error whose message is a sentence.

import { h } from "./dom.js";
import { sentence } from "./format.js";
import { askForToken, token } from "./token.js";

const UNREACHABLE = "The service cannot be reached. Check that it is running, then try again.";
const RETRIES = 3;

/** By a refusal's code or status: makes what is shown with it, to say what to do next. */
export const remedies = new Map();

async function refusal(reply) {
  const problem = await reply.json().catch(() => ({}));
  const detail = problem.detail ?? `the service answered with status ${reply.status}`;
  return Object.assign(new Error(sentence(detail)), {
    status: reply.status,
    code: problem.code,
    faults: problem.errors?.map((fault) => fault.detail),
    remedy: (remedies.get(problem.code) ?? remedies.get(reply.status))?.(),
  });
}

async function send(method, route, { query = {}, body, headers, signal }) {
  const search = new URLSearchParams(Object.entries(query).filter(([, value]) => value != null && value !== ""));
  const isJson = body !== undefined && !(body instanceof Blob);
  try {
    return await fetch(`v1/${route}${search.size ? `?${search}` : ""}`, {
      method,
      signal,
      cache: "no-store",
      body: isJson ? JSON.stringify(body) : body,
      headers: {
        ...headers,
        ...(body !== undefined && { "Content-Type": isJson ? "application/json" : "application/octet-stream" }),
        ...(token() && { Authorization: `Bearer ${token()}` }),
      },
    });
  } catch (error) {
    throw signal?.aborted ? error : new Error(UNREACHABLE);
  }
}

/**
 * A request under /v1. Gives its JSON, or with `raw` the response. Asks for a token when one is needed.
 * While the service is busy, a GET or a `repeatable` request is sent again, when the service says.
 */
export async function call(method, route, options = {}, retries = RETRIES) {
  const sent = token();
  const reply = await send(method, route, options);
  if (reply.status === 401) {
    if (token() !== sent || (await askForToken(Boolean(sent)))) return call(method, route, options);
    throw new Error("This service needs a token. Reload the page to enter one.");
  }
  if (reply.status === 503 && retries && (method === "GET" || options.repeatable)) {
    await new Promise((resume) => setTimeout(resume, 1000 * (Number(reply.headers.get("Retry-After")) || 1)));
    return call(method, route, options, retries - 1);
  }
  if (!reply.ok) throw await refusal(reply);
  return options.raw || reply.status === 204 ? reply : reply.json();
}

/** The items of every page of a list. */
export async function everything(route) {
  const items = [];
  let cursor;
  do {
    const page = await call("GET", route, { query: { limit: 1000, cursor } });
    items.push(...page.items);
    cursor = page.next;
  } while (cursor);
  return items;
}

export function save(blob, name) {
  const href = URL.createObjectURL(blob);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Save a route's reply as a file. A plain link could not carry the token. */
export async function download(route, query, name) {
  save(await (await call("GET", route, { query, raw: true })).blob(), name);
}
