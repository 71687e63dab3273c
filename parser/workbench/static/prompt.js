// Asking for one name, beside the part that it is for, with the store's names to choose from.

import { $, el, fill } from "./dom.js";

const SHOWN = 40;
let known = [], active = -1, settle = () => {};

export function prompt({ title, value = "", names = [], near, select = true }) {
  const [dialog, input] = [$("prompt"), $("prompt-value")];
  known = names;
  fill($("prompt-title"), title);
  input.value = value;
  suggest("");
  dialog.showModal();
  const anchor = (near ?? $("canvas")).getBoundingClientRect();
  const within = (at, size, room) => `${Math.max(8, Math.min(at, room - size - 8))}px`;
  const fitsBelow = anchor.bottom + dialog.offsetHeight + 16 < innerHeight;
  const top = fitsBelow ? anchor.bottom + 8 : anchor.top - dialog.offsetHeight - 8;
  dialog.style.left = within(anchor.left - 12, dialog.offsetWidth, innerWidth);
  dialog.style.top = within(top, dialog.offsetHeight, innerHeight);
  if (select) input.select();
  return new Promise((resolve) => (settle = resolve));
}

function suggest(typed) {
  const rank = (name) => name.toLowerCase().indexOf(typed.toLowerCase());
  const found = known.filter((name) => rank(name) >= 0).sort((a, b) => rank(a) - rank(b));
  const option = (name, n) =>
    el("span", { role: "option", id: `suggestion-${n}`, onclick: () => finish(name) }, name);
  const isNew = known.length > 0 && typed && !found.length;
  fill($("suggestions"), found.slice(0, SHOWN).map(option), isNew && el("i.muted", {}, "New to this store"));
  move(-1);
}

function move(to) {
  const options = [...$("suggestions").querySelectorAll("[role=option]")];
  active = Math.max(-1, Math.min(to, options.length - 1));
  options.forEach((option, n) => option.setAttribute("aria-selected", n === active));
  $("prompt-value").setAttribute("aria-activedescendant", options[active]?.id ?? "");
  options[active]?.scrollIntoView({ block: "nearest" });
}

function finish(value) {
  $("prompt").close();
  $("canvas").focus({ preventScroll: true });
  settle(value);
}

/** `np` is taken for `NP`, if the store has only that. */
const asKnown = (typed) =>
  known.includes(typed) ? typed : (known.find((name) => name.toLowerCase() === typed) ?? typed);

$("prompt-value").addEventListener("input", (event) => suggest(event.target.value.trim()));
$("prompt").addEventListener("click", (event) => {
  const box = $("prompt").getBoundingClientRect();
  const { clientX: x, clientY: y } = event;
  const isOutside = x < box.left || x > box.right || y < box.top || y > box.bottom;
  if (event.target === $("prompt") && isOutside) finish(null);
});
$("prompt").addEventListener("keydown", (event) => {
  event.stopPropagation();
  const chosen = () => $(`suggestion-${active}`)?.textContent ?? asKnown($("prompt-value").value.trim());
  const run = {
    ArrowDown: () => move(active + 1),
    ArrowUp: () => move(active - 1),
    Enter: () => finish(chosen()),
    Escape: () => finish(null),
  }[event.key];
  if (!run || event.isComposing) return;
  event.preventDefault();
  run();
});
