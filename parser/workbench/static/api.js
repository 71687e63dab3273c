// Requests to the server, and what is known of the store.

import { $, clearMessages, el, fill, say } from "./dom.js";

const GONE = "the workbench has stopped. Run `countdb serve` again, and open its new address; " +
  "your queue and accepted trees are kept";

let waiting = 0;

async function send(path, body, method) {
  const isJson = body && !(body instanceof FormData);
  const response = await fetch(`api/${path}`, {
    method: method ?? (body ? "POST" : "GET"),
    headers: isJson ? { "Content-Type": "application/json" } : {},
    body: isJson ? JSON.stringify(body) : body,
  }).catch(() => Promise.reject(new Error(GONE)));
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({
    error: response.status === 403 ? GONE : response.statusText,
  }));
  throw Object.assign(new Error(error), { stale: response.status === 409 });
}

async function showingProgress(work) {
  $("progress").classList.toggle("busy", ++waiting > 0);
  try {
    return await work();
  } finally {
    $("progress").classList.toggle("busy", --waiting > 0);
  }
}

export const quietly = async (path, body, method) => (await send(path, body, method)).json();

export async function api(path, body, method) {
  const answer = await showingProgress(() => quietly(path, body, method));
  for (const notice of answer.notices ?? []) say(notice);
  return answer;
}

export const download = (path, body) =>
  showingProgress(async () => {
    clearMessages();
    const response = await send(path, body);
    const header = response.headers.get("Content-Disposition");
    const [, name] = /filename\*=UTF-8''(.*)/.exec(header) ?? /filename="?([^";]*)/.exec(header);
    const href = URL.createObjectURL(await response.blob());
    el("a", { href, download: decodeURIComponent(name) }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }).catch(report);

export const report = (error) => say(error.message, { kind: "failure" });

const UPLOAD_MEGABYTES = 20;

/** A file that is too large is refused here, before it is sent. */
export function formOf(fields) {
  if (fields.file?.size > UPLOAD_MEGABYTES << 20)
    throw new Error(`${fields.file.name} is larger than the limit of ${UPLOAD_MEGABYTES} MB`);
  const form = new FormData();
  for (const [name, value] of Object.entries(fields)) form.append(name, value);
  return form;
}

const KINDS = { brackets: "Phrases", conll: "Dependencies" };

export const store = { names: {} };

export async function refreshStore() {
  const wasTrained = store.trained;
  Object.assign(store, await quietly("state"));
  store.fromNothing ||= !store.trained && !store.language && store.notations[0] === "conll";
  const name = store.trained || store.fromNothing ? store.store : (store.language?.name ?? "starter treebank");
  fill($("store"), el("bdi", { title: store.path }, name), (store.trained || !store.fromNothing) && ` · ${store.model}`);
  document.title = `${name} · countdb`;
  fill($("stand-in"), store.language ? `the shared store of ${name}` : "a small English starter treebank");
  $("no-store").hidden = store.trained || store.read_only || store.fromNothing;
  const chosen = store.notations.includes($("notation").value) && wasTrained === store.trained ? $("notation").value : store.notations[0];
  fill($("notation"), store.notations.map((value) => el("option", { value, selected: value === chosen }, KINDS[value])));
  $("notation-field").hidden = store.notations.length < 2;
  $("read-only").hidden = !store.read_only;
}
