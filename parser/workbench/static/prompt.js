// Asking for one name, beside the part that it is for, with the store's names to choose from.

import { $, el, fill } from "./dom.js";

const SHOWN = 60;
let known = [], hasItems = false, active = -1, use = () => {};

/** `then` is given the answer, if there is one. A list, such as of features, has `|` between its names. */
export function prompt({ title, value = "", names = [], near, select = true, isList = false }, then) {
  const [dialog, input] = [$("prompt"), $("prompt-value")];
  [known, hasItems, use] = [names, isList, then];
  fill($("prompt-title"), title);
  input.value = value + (isList && value ? "|" : "");
  suggest("");
  dialog.showModal();
  const anchor = (near ?? $("canvas")).getBoundingClientRect();
  const within = (at, size, room) => `${Math.max(8, Math.min(at, room - size - 8))}px`;
  const fitsBelow = anchor.bottom + dialog.offsetHeight + 16 < innerHeight;
  const top = fitsBelow ? anchor.bottom + 8 : anchor.top - dialog.offsetHeight - 8;
  dialog.style.left = within(anchor.left - 12, dialog.offsetWidth, innerWidth);
  dialog.style.top = within(top, dialog.offsetHeight, innerHeight);
  input.setSelectionRange(select ? 0 : input.value.length, input.value.length);
}

const items = (typed = $("prompt-value").value) => (hasItems ? typed.split("|") : [typed]).map((item) => item.trim());

/** In a list, the name goes in the place of what was typed of it, and of the same feature's other value. */
function pick(name) {
  if (!hasItems) return finish(name);
  const isOther = (item) => item.includes("=") && item.split("=")[0] !== name.split("=")[0];
  const others = items().filter((item, n, all) => isOther(item) && (n < all.length - 1 || !name.toLowerCase().includes(item.toLowerCase())));
  $("prompt-value").value = [...others, name, ""].join("|");
  $("prompt-value").focus();
  suggest("");
}

function suggest(typed) {
  const rank = (name) => name.toLowerCase().indexOf(typed.toLowerCase());
  const found = known.filter((name) => rank(name) >= 0).sort((a, b) => rank(a) - rank(b));
  const option = (name, n) =>
    el("span", { role: "option", id: `suggestion-${n}`, onclick: () => pick(name) }, name);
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
  if (value !== null) use(value);
}

/** `np` is taken for `NP`, and `np-sbj` for `NP-SBJ`, if the store has only those. */
function asKnown(typed) {
  const spelt = (name) => (known.includes(name) ? name : known.find((each) => each.toLowerCase() === name.toLowerCase()));
  const [base] = typed.split(/[-=:]/);
  if (spelt(typed) || !spelt(base)) return spelt(typed) ?? typed;
  return spelt(base) === base.toUpperCase() ? typed.toUpperCase() : spelt(base) + typed.slice(base.length);
}

$("prompt-value").addEventListener("input", () => suggest(items().at(-1)));
$("prompt").addEventListener("click", (event) => {
  const box = $("prompt").getBoundingClientRect();
  const { clientX: x, clientY: y } = event;
  const isOutside = x < box.left || x > box.right || y < box.top || y > box.bottom;
  if (event.target === $("prompt") && isOutside) finish(null);
});
$("prompt").addEventListener("keydown", (event) => {
  event.stopPropagation();
  const option = $(`suggestion-${active}`);
  const run = {
    ArrowDown: () => move(active + 1),
    ArrowUp: () => move(active - 1),
    Enter: () => (option ? pick(option.textContent) : finish(items().filter(Boolean).map(asKnown).join("|"))),
    Escape: () => finish(null),
  }[event.key];
  if (!run || event.isComposing) return;
  event.preventDefault();
  run();
});
