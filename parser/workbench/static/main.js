// The pages, and the keys that reach them.

import { report } from "./api.js";
import { performKey } from "./commands.js";
import { $, clearMessages } from "./dom.js";
import { announce, inTurn, on } from "./editor.js";
import "./inspector.js";
import { openText } from "./queue.js";
import { enterSearch } from "./search.js";
import { enterSections } from "./sections.js";
import { enterSql } from "./sql.js";

const isStarting = () => $("annotate").classList.contains("starting");

async function enterEditor() {
  announce("view"); // A drawing cannot be measured while it is hidden.
  $(isStarting() ? "text" : "canvas").focus({ preventScroll: true });
}

const PAGES = { annotate: enterEditor, search: enterSearch, sql: enterSql, sections: enterSections };
const page = () => Object.keys(PAGES).find((name) => `#${name}` === location.hash) ?? "annotate";

let shown = location.hash;

function route() {
  if (location.hash !== shown) clearMessages();
  shown = location.hash;
  for (const name of Object.keys(PAGES)) $(name).hidden = name !== page();
  for (const link of document.querySelectorAll("nav a"))
    link.setAttribute("aria-current", link.hash === `#${page()}` && "page");
  PAGES[page()]().catch(report);
}

/** As commands name it. AltGr, which types brackets on many keyboards, is not Ctrl. */
function keyOf(event) {
  const isControl = (event.ctrlKey && !event.altKey) || event.metaKey;
  if (event.key.length > 1) return `${isControl ? "Ctrl+" : ""}${event.altKey ? "Alt+" : ""}${event.shiftKey ? "Shift+" : ""}${event.key}`;
  // With a layout that is not Latin, a key counts as the letter in its place.
  const [, inPlace] = /^Key(.)$/.exec(event.code) ?? [];
  const letter = /[ -~]/.test(event.key) ? event.key : (inPlace ?? event.key);
  if (event.altKey && /[a-z0-9]/i.test(letter)) return "";
  return (isControl ? "Ctrl+" : "") + (event.shiftKey ? letter.toUpperCase() : letter.toLowerCase());
}

addEventListener("keydown", (event) => {
  if (document.querySelector("dialog[open]") || event.isComposing) return;
  const key = keyOf(event);
  if (event.target.matches("input:not([type=checkbox]), textarea, select")) return key === "Escape" && event.target.blur();
  if (key === "Enter" && event.target.matches("button, a, summary")) return;
  const name = /^[1-4]$/.test(key) && Object.keys(PAGES)[key - 1];
  if (name) (location.hash = name), route(); // At once, so that what is typed next goes to its field.
  else if (key === "?") $("keys").showModal();
  else if (page() !== "annotate" || isStarting() || (event.repeat && !key.includes("Arrow")) || !performKey(key)) return;
  else $("canvas").focus({ preventScroll: true });
  event.preventDefault();
});

$("show-keys").addEventListener("click", () => $("keys").showModal());
for (const button of document.querySelectorAll("[data-close]"))
  button.addEventListener("click", () => button.closest("dialog").close());
addEventListener("hashchange", () => location.hash !== shown && route());
on("store", route);
// Only the editor waits for the parser, which another tab may be keeping busy.
if (page() !== "annotate") route();
inTurn(() => openText().finally(() => page() === "annotate" && route()));
