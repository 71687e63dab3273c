// Building the page. Text only ever goes in as text nodes.

export const $ = (id) => document.getElementById(id);

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** `el("button.primary", {onclick}, "Go")`. Children that are false or empty are left out. */
export function el(name, attributes = {}, ...children) {
  const [tag, ...classes] = name.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes.filter(Boolean));
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(key, value === true ? "" : value);
  }
  element.append(...present(children));
  return element;
}

export function shape(name, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.append(...present(children));
  return element;
}

export function fill(element, ...children) {
  element.replaceChildren(...present(children));
}

/** One of the server's drawings, in which it has escaped all text. */
export function drawing(source, rightToLeft) {
  const parsed = new DOMParser().parseFromString(source, "image/svg+xml");
  const svg = document.adoptNode(parsed.documentElement);
  svg.classList.add("drawing");
  svg.classList.toggle("mirrored", rightToLeft);
  return svg;
}

export const number = (n) => n.toLocaleString("en", { maximumFractionDigits: 4, useGrouping: true });
export const some = (n, one, many = `${one}s`) => `${number(n)} ${n === 1 ? one : many}`;
export const percent = (share) => `${Math.round(100 * share)}%`;

/** The file's name may be cut short, but never the line. */
export const fileAndLine = (file, line) =>
  el("span.where", { title: `${file}, line ${line}` }, el("bdi", {}, file.split(/[\\/]/).at(-1)), el("span", {}, `:${line}`));

/** Columns of numbers, or those from `figuresFrom` on, are set to the right. `written` spells a number. */
export function table(columns, rows, { figuresFrom = Infinity, written = number } = {}) {
  const kinds = columns.map((_, n) =>
    n >= figuresFrom || rows.some((row) => typeof row[n] === "number") ? "figure" : "",
  );
  const shown = (value) => {
    if (value === null) return el("span.muted", {}, "NULL");
    if (typeof value === "string") return el("bdi", {}, value);
    return typeof value === "number" ? written(value) : value;
  };
  const line = (row) => el("tr", {}, row.map((value, n) => el(`td.${kinds[n]}`, {}, shown(value))));
  const headings = columns.map((name, n) => el(`th.${kinds[n]}`, { scope: "col" }, name));
  return el("table", {}, el("thead", {}, el("tr", {}, headings)), el("tbody", {}, rows.map(line)));
}

/** The library's messages start in lower case. A file's name at the start is left as it is. */
export const sentence = (text) => text.replace(/^[a-z](?=[a-z]* )/, (first) => first.toUpperCase());

/** The same, with what it quotes in backticks set as code. */
const worded = (text) => sentence(text).split(/`(countdb [^`]*|--[a-z]+)`/).map((part, n) => (n % 2 ? el("code", {}, part) : part));

/** A pattern's error has a caret under the place, so it needs even columns. */
export function errorBox(error) {
  const [first, ...rest] = error.message.split("\n");
  return el("div.error", { role: "alert" }, worded(first), rest.length > 0 && el("pre", {}, rest.join("\n")));
}

const NOTICE_SECONDS = 6;

/** A notice fades. An error stays until it is closed, another takes its place or the next action begins. */
export function say(text, { kind = "notice", offer } = {}) {
  const close = () => message.remove();
  const message = el(
    `div.message.${kind}`,
    { role: kind === "failure" ? "alert" : null },
    el("span", {}, worded(text)),
    offer && el("button", { onclick: () => (close(), offer.run()) }, offer.name),
    el("button.quiet.icon", { onclick: close, "aria-label": "Close" }, "✕"),
  );
  for (const earlier of $("messages").querySelectorAll(".failure")) if (kind === "failure") earlier.remove();
  $("messages").append(message);
  if (kind !== "failure") setTimeout(close, 1000 * NOTICE_SECONDS);
}

export const clearMessages = () => fill($("messages"));

/** Ctrl+Enter submits from a text area too. */
export function onSubmit(form, run) {
  form.addEventListener("submit", (event) => (event.preventDefault(), clearMessages(), run()));
  form.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    event.stopPropagation();
    form.requestSubmit();
  });
}

/** Fill a place with what `make` gives, or with its error, unless it is asked again meanwhile. */
export async function answerIn(place, make) {
  const waiting = el("p.muted.waiting", {}, "Working…");
  fill(place, waiting);
  const content = await make().catch(errorBox);
  if (waiting.isConnected) fill(place, content);
}
