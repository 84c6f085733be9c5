// Connects the page's controls to the daemon and to the open graph.

import { Daemon } from "./daemon.js";
import { byId, fill, notify, onSubmit, reporting } from "./dom.js";
import { linkTo, linkedGraph, showGraphs } from "./graphs.js";
import { comingUp, idFor, withUsers } from "./queries.js";
import { View } from "./view.js";

// A new graph sends no event short of all its facts, so the list is polled.
const LIST_MILLISECONDS = 2000;

let view = null;
const list = reporting(() => showGraphs(daemon));

const openGraph = reporting(async () => {
  const name = linkedGraph();
  const previous = view;
  view = null;
  reporting(() => previous?.close())();
  byId("graph").hidden = true;
  byId("welcome").hidden = Boolean(name);
  document.title = name ? `${name} · tgd` : "tgd";
  fill("answer");
  fill("notice");
  list();
  if (!name || !daemon.live) return;
  if (name.endsWith("*")) throw new Error("A graph's name cannot end in *.");
  view = new View(daemon, name);
  await view.open();
});

const daemon = new Daemon((state) => {
  fill("link", state);
  document.body.className = state;
  byId("login").hidden = state !== "locked";
  if (state === "live") openGraph();
  if (state !== "locked") return;
  byId("welcome").hidden = byId("graph").hidden = true;
  fill("refusal", sessionStorage.getItem("token") && "The daemon does not know that token.");
  sessionStorage.removeItem("token");
  byId("login").elements.token.focus();
});

onSubmit("login", ({ token }, form) => {
  sessionStorage.setItem("token", token.trim());
  form.reset();
  form.hidden = true;
  daemon.connect(token.trim());
});
onSubmit("open", ({ prefix }, form) => {
  form.reset();
  if (prefix) location.hash = linkTo(prefix);
});
onSubmit("add", async ({ fact, label, priority, alert }, form) => {
  const id = label || await idFor(view.ask, fact.trim());
  const options = { priority: Number(priority), ...(alert && { alert: true }) };
  const { violations, alerts = [] } = await view.ask("apply", { changes: [["assert", id, fact, options]] });
  const [trouble] = [...violations, ...alerts];
  form.reset();
  if (trouble) view.choose(trouble.fact);
  else notify(`Added ${id}.`);
});
onSubmit("retract", ({ label }) => view.retract(label));
onSubmit("ask", ({ a, b }) => view.relate(a.trim(), b.trim()));
onSubmit("find", async ({ around }) => view.look(around.trim() ? { around: await withUsers(view.ask, around.trim()) } : {}));
byId("whole").addEventListener("click", () => view.look({}));
byId("present").addEventListener("click", reporting(async () => view.look({ around: await comingUp(view.ask) })));
for (const side of ["earlier", "later"]) {
  byId(side).addEventListener("click", () => view.look({ cursor: view.picture[side] }));
}
byId("open").addEventListener("input", list);
addEventListener("hashchange", openGraph);
addEventListener("resize", () => view?.refresh());
setInterval(list, LIST_MILLISECONDS);
daemon.connect(sessionStorage.getItem("token"));
