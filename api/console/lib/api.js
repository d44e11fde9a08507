// The public API, which is all that the console talks to. Every failure is an Error whose message is a sentence.

import { h } from "./dom.js";
import { sentence } from "./format.js";
import { askForToken, token } from "./token.js";

const UNREACHABLE = "The service cannot be reached. Check that it is running, then try again.";

async function refusal(reply) {
  const problem = await reply.json().catch(() => ({}));
  const detail = problem.detail ?? `the service answered with status ${reply.status}`;
  return Object.assign(new Error(sentence(detail)), { status: reply.status, code: problem.code });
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

/** A request under /v1. Gives its JSON, or with `raw` the response. Asks for a token when one is needed. */
export async function call(method, route, options = {}) {
  const sent = token();
  const reply = await send(method, route, options);
  if (reply.status === 401) {
    if (token() !== sent || (await askForToken(Boolean(sent)))) return call(method, route, options);
    throw new Error("This service needs a token. Reload the page to enter one.");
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

/** Save a route's reply as a file. A plain link could not carry the token. */
export async function download(route, query, name) {
  const reply = await call("GET", route, { query, raw: true });
  const href = URL.createObjectURL(await reply.blob());
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
