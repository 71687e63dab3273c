// Starts the page.

import "./documents.js";
import { $ } from "./dom.js";
import { announce, inTurn, on } from "./editor.js";
import "./inspector.js";
import "./keys.js";
import { onPage, page, route } from "./pages.js";
import { openText } from "./queue.js";
import "./search.js";
import "./sections.js";
import "./sql.js";

onPage("annotate", async () => {
  announce("view"); // A drawing cannot be measured while it is hidden.
  $($("annotate").classList.contains("starting") ? "text" : "canvas").focus({ preventScroll: true });
});

$("show-keys").addEventListener("click", () => $("keys").showModal());
for (const button of document.querySelectorAll("[data-close]"))
  button.addEventListener("click", () => button.closest("dialog").close());
on("store", route);
// Only the editor waits for the parser, which another tab may be keeping busy.
if (page() !== "annotate") route();
inTurn(() => openText().finally(() => page() === "annotate" && route()));
