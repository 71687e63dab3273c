// Which page is shown. The address holds it and its question, so that a reload or Back keeps them.

import { report } from "./api.js";
import { $, clearMessages } from "./dom.js";

export const PAGE_NAMES = ["annotate", "search", "sql", "sections", "documents"];

const [entries, questions] = [{}, {}];
const nameIn = (hash) => hash.slice(1).split("?")[0];

export const page = () => PAGE_NAMES.find((name) => name === nameIn(location.hash)) ?? "annotate";

/** `enter` is called with the page's question whenever the page is shown. */
export const onPage = (name, enter) => (entries[name] = enter);

export function addressOf(name, question = {}) {
  const fields = new URLSearchParams(Object.entries(question).filter(([, value]) => value));
  return fields.size ? `#${name}?${fields}` : `#${name}`;
}

/** Without a question, the page's last one. It is shown at once, so that what is typed next goes to its field. */
export function goTo(name, question = questions[name]) {
  location.hash = addressOf(name, question);
  route();
}

let shown = null;

export function route() {
  if (shown !== null && location.hash !== shown) clearMessages();
  shown = location.hash;
  questions[page()] = Object.fromEntries(new URLSearchParams(shown.split("?")[1]));
  for (const name of PAGE_NAMES) $(name).hidden = name !== page();
  for (const link of document.querySelectorAll("nav a")) {
    const name = nameIn(link.hash);
    link.setAttribute("aria-current", name === page() && "page");
    link.href = addressOf(name, questions[name]);
  }
  entries[page()](questions[page()]).catch(report);
}

addEventListener("hashchange", () => location.hash !== shown && route());
