// The bearer token, kept only as long as the browser's tab.

import { dialog } from "./dialog.js";
import { h, hint } from "./dom.js";
import { field } from "./forms.js";

let asking;

export const token = () => sessionStorage.getItem("token");

async function ask(wasRefused) {
  const input = h("input", { type: "password", required: true, pattern: "\\s*[!-~]+\\s*", autocomplete: "off" });
  const given = await dialog(
    "This service needs a token",
    "Continue",
    wasRefused && h("p", { class: "notice error", role: "alert" }, "That token was not accepted."),
    hint("Whoever runs the service can give you one. It is forgotten when you close this tab."),
    field("Token", input),
  );
  if (given) sessionStorage.setItem("token", input.value.trim());
  return given;
}

/** Whether a token was entered. Requests that are refused together share one question. */
export function askForToken(wasRefused) {
  return (asking ??= ask(wasRefused).finally(() => (asking = null)));
}
