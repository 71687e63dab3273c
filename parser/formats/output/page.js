// Everything about a token carries its number, so choosing one only moves a class.
// With scripts off, the page shows every panel.
document.documentElement.classList.add("scripted");

const arcOf = (analysis, token) => analysis.querySelector(`.arc[data-token="${token}"]`);

function choose(part) {
  const analysis = part.closest(".analysis");
  const token = part.dataset.token;
  const head = arcOf(analysis, token).dataset.head;
  for (const other of analysis.querySelectorAll("[data-token]")) {
    const chosen = other.dataset.token === token;
    other.classList.toggle("chosen", chosen);
    other.classList.toggle("governs", other.dataset.token === head);
    if (other.hasAttribute("aria-pressed")) other.setAttribute("aria-pressed", chosen);
  }
  for (const figure of analysis.querySelectorAll("figure")) {
    if (!figure.contains(part)) reveal(figure.querySelector(".token.chosen"), figure);
  }
}

// A long sentence's drawings scroll sideways. The page itself stays where it is.
function reveal(word, figure) {
  const [inner, outer] = [word.getBoundingClientRect(), figure.getBoundingClientRect()];
  if (inner.left < outer.left || inner.right > outer.right)
    figure.scrollLeft += inner.left - outer.left - outer.width / 2;
}

for (const type of ["click", "focusin"]) {
  document.addEventListener(type, (event) => {
    const part = event.target.closest(".arc, .token, .branch, tr[data-token]");
    if (!part) return;
    choose(part);
    const analysis = part.closest(".analysis");
    if (part.matches("tr")) analysis.querySelector(".panels").scrollIntoView({ block: "nearest" });
    else if (type === "click") arcOf(analysis, part.dataset.token).focus({ preventScroll: true });
  });
}

document.addEventListener("keydown", (event) => {
  const arc = event.target.closest(".arc");
  const step = { ArrowLeft: -1, ArrowRight: 1, Enter: 0, " ": 0 }[event.key];
  if (!arc || step === undefined || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  const next = arcOf(arc.closest(".analysis"), Number(arc.dataset.token) + step) ?? arc;
  next.focus();
  choose(next);
});

document.addEventListener("DOMContentLoaded", () => {
  for (const panels of document.querySelectorAll(".panels")) {
    const closest = panels.querySelector(`[data-token="${panels.dataset.first}"]`);
    const first = closest ?? panels.querySelector(".term") ?? panels.firstChild;
    choose(first.closest(".panel"));
  }
});
