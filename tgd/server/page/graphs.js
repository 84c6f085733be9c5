// The list of graphs.

import { byId, fill, html } from "./dom.js";

const MOST_GRAPHS = 200;
let shown = "";

export const linkTo = (graph) => `#${new URLSearchParams({ graph })}`;

export const linkedGraph = () => new URLSearchParams(location.hash.slice(1)).get("graph");

export async function showGraphs(daemon) {
  if (!daemon.live || document.hidden) return;
  const prefix = byId("open").elements.prefix.value;
  const { graphs, cursor } = await daemon.ask("graphs", { prefix, limit: MOST_GRAPHS });
  const current = linkedGraph();
  const summary = JSON.stringify([graphs.map(({ name, status }) => [name, status]), cursor, current]);
  if (summary === shown) return;
  shown = summary;
  const rows = graphs.map(({ name, status }) => html("li", {},
    html("a", { href: linkTo(name), "aria-current": name === current, "data-key": name },
      html("span", {}, name), html("small", { class: status }, status))));
  const remark = cursor ? "Type the start of a name to see more." : !rows.length && "No graphs here.";
  fill("graphs", rows, remark && html("li", { class: "quiet" }, remark));
}
