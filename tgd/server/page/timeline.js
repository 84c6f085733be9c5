// Draws the timeline: lanes, bars, windows, deadlines and the clock.

import { byId, fill, html, svg } from "./dom.js";
import { isTime, namesOf, ownerOf, secondsOf, termsOf } from "./facts.js";
import { itemsOf, layOut } from "./layout.js";
import { caption, showOutlook } from "./legend.js";
import { drawLinks } from "./links.js";
import { drawResource, resourcesOf } from "./loads.js";
import { scaleOf } from "./scale.js";
import { moment, sentence } from "./words.js";

const GUTTER = 84;
const RESOURCE_GUTTER = 170;
const AXIS = 38; // room above the lanes for the labels of markers
const FOOT = 24; // and below them for those of ticks
const MARKER_ROOM = 170; // between two markers, for their labels
const TICK_SECONDS = [0.001, 0.01, 0.1, 1, 5, 15, 60, 300, 900, 1800, 3600, 10800, 21600, 86400, 604800];

function ticks({ least, most, x }, width, height) {
  if (most === least) return null;
  const wanted = (most - least) / (width / 150);
  const step = TICK_SECONDS.find((size) => size >= wanted) ?? Math.ceil(wanted / 86400) * 86400;
  const first = Math.ceil(least / step);
  return Array.from({ length: Math.floor(most / step) - first + 1 }, (_, index) => {
    const time = (first + index) * step;
    return svg("g", { class: "tick" },
      svg("line", { x1: x(time), x2: x(time), y1: AXIS, y2: height + 4 }),
      svg("text", { x: x(time), y: height + 14 }, moment(time, step < 21600).replace(" 00:00 UTC", "")));
  });
}

function marker(kind, label, x, width, height) {
  const anchor = x > width - 150 ? "end" : x < 100 ? "start" : "middle";
  return svg("g", { class: `marker ${kind}` },
    svg("line", { x1: x, x2: x, y1: AXIS - 22, y2: height }), svg("text", { x, y: AXIS - 30, "text-anchor": anchor }, label));
}

/** Steps that contend may each have times of their own. Gives those `needed`, and others as there is room, outermost first. */
function thinned(terms, needed, timeX) {
  const sorted = [...terms].sort((a, b) => timeX(a) - timeX(b));
  const kept = terms.filter((term) => needed.includes(term));
  for (const term of [...sorted.slice(0, 1), ...sorted.reverse()]) {
    if (kept.every((other) => Math.abs(timeX(other) - timeX(term)) >= MARKER_ROOM)) kept.push(term);
  }
  return kept;
}

function shapeOf({ left, right, y, start, end, step }) {
  if (step?.isMilestone) return svg("path", { class: "shape", d: `M${left - 8} ${y}l8 -8l8 8l-8 8z` });
  if (start === end) return svg("circle", { class: "shape", cx: left, cy: y, r: 5 });
  return svg("rect", { class: "shape", x: left, y: y - 10, width: Math.max(right - left, 1), height: 20, rx: 4 });
}

function drawItem(item, view, dimmed) {
  const { right, y, due } = item;
  return svg("g", { class: `item ${item.kinds} ${item.lit ? "lit" : dimmed && !item.step ? "dim" : ""}`, click: () => view.look({ around: [item.name] }) },
    svg("title", {}, item.title),
    item.reach > right && svg("line", { class: "window", x1: right, x2: item.reach, y1: y + 9, y2: y + 9 }),
    shapeOf(item),
    due !== undefined && svg("path", { class: "deadline", d: `M${due - 5} ${y - 12}h10l-5 8zm5 8v16` }),
    !item.isBare && svg("text", { x: item.labelX, y, "text-anchor": item.anchor }, item.label, item.uses && svg("tspan", { class: "uses" }, ` ${item.uses}`)));
}

/** A plan's axis stretches to its deadlines and latest times, but not so far that its steps would shrink to nothing. */
function limitsOf({ points, plan, axis }) {
  const latest = points.map(({ window }) => window?.[1]).filter(Number.isFinite);
  if (axis !== "clock" || !plan.steps.size) return latest;
  const [first, last] = [points[0].at, points.at(-1).at];
  const deadlines = [...plan.steps.values()].map(({ deadline }) => deadline);
  return [...latest, ...deadlines].filter((time) => time >= first && time <= 2 * last - first);
}

/** How far right each item's dots reach, and where its deadline is. A step with no latest time has no dots. */
function addLimits(items, { least, most, x }, axis, width) {
  for (const item of items) {
    const latest = item.end.window?.[1];
    const deadline = item.step?.deadline;
    if (latest === null && !item.step) item.reach = width;
    if (latest > item.end.at && latest !== null) item.reach = Math.min(x(latest), width);
    if (axis === "clock" && deadline >= least && deadline <= most) item.due = x(deadline);
  }
}

function showCapacities(entries, glossary) {
  fill("capacities", entries.map(({ fact, state }) => html("li", { class: state === "held" ? "held" : "" },
    html("span", {}, sentence(fact, glossary)), state === "held" && html("span", { class: "pill inconsistent" }, "held"))));
}

export function showTimeline(view, picture, conflict) {
  const { points, axis, now, plan } = picture;
  const members = conflict ? [...conflict.steps, conflict.held] : [];
  const entries = [...new Map([...members, ...picture.facts, ...plan.sharing].map((entry) => [entry.id, entry])).values()];
  const lit = [...new Set(conflict ? members.flatMap(({ fact, reading }) => namesOf(reading ?? fact)) : view.scope.around?.map(ownerOf))];
  const timeOf = (term) => (term === "@now" ? now : secondsOf(term));
  const terms = axis === "clock" ? ["@now", ...members.flatMap(({ fact }) => termsOf(fact))] : [];
  const marked = [...new Set(terms)].filter((term) => isTime(term) && Number.isFinite(timeOf(term)));
  const width = Math.max(byId("timeline").clientWidth - 16, axis === "order" ? (points.at(-1)?.place ?? 0) * 7 : 0, 480);
  const gutter = plan.turns.length || entries.some(({ fact }) => fact.use) ? RESOURCE_GUTTER : GUTTER;
  const scale = scaleOf(points, [...limitsOf(picture), ...marked.map(timeOf)], gutter, width - 48);
  const items = itemsOf(picture, entries, view.glossary, lit, scale);
  addLimits(items, scale, axis, width);
  const resources = resourcesOf(entries, plan.turns, items);
  const top = axis === "order" ? 0 : AXIS;
  const { drawn, lanes, height } = layOut({ items, resources: resources.rows, lit, width, top });
  const isInRow = ({ fact, state }) => state === "active" && resources.rows.some(({ name }) => name === fact.capacity);
  showCapacities(entries.filter((entry) => entry.fact.capacity && !isInRow(entry)), view.glossary);
  showOutlook(picture, view.glossary);
  byId("caption").textContent = caption(picture, conflict, resources, drawn.some(({ reach, right }) => reach > right));
  if (!points.length) return fill("timeline");
  const timeX = axis === "clock" && ((term) => scale.x(timeOf(term)));
  const needed = ["@now", ...(conflict ? termsOf(conflict.held.fact) : [])];
  const mark = (term) => {
    const kind = term === "@now" ? "now" : needed.includes(term) ? conflict.held.state : "";
    const label = `${{ now: "now ", held: "held: ", raised: "alert: " }[kind] ?? ""}${moment(timeOf(term), scale.most - scale.least < 86400)}`;
    return marker(kind, label, timeX(term), width, height);
  };
  return fill("timeline", svg("svg", { width, height: height + (top && FOOT), role: "img", "aria-label": `Timeline of ${items.length} names` },
    lanes.map((lane, index) => svg("g", { class: index % 2 ? "lane" : "lane shaded" },
      svg("rect", { y: lane.top, width, height: lane.height }), svg("text", { x: 8, y: lane.top + 13 }, lane.name))),
    axis !== "order" && ticks(scale, width, height),
    resources.rows.map((row) => drawResource(row, view, gutter, width)),
    drawn.map((item) => drawItem(item, view, Boolean(conflict))),
    (conflict?.rivals || plan.steps.size ? thinned(marked, needed, timeX) : marked).map(mark),
    drawLinks(members, drawn, timeX)));
}
