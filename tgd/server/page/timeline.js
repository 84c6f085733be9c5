// Draws the timeline: lanes, bars, windows, the clock, and the links of a conflict.

import { byId, fill, html, svg } from "./dom.js";
import { atomsOf, isTime, namesOf, ownerOf, secondsOf, termsOf } from "./facts.js";
import { layOut, scaleOf } from "./layout.js";
import { moment, sentence } from "./words.js";

const GUTTER = 84;
const AXIS = 38; // room above the lanes for the labels of markers
const FOOT = 24; // and below them for those of ticks
const MARKER_ROOM = 170; // between two markers, for their labels
const TICK_SECONDS = [0.001, 0.01, 0.1, 1, 5, 15, 60, 300, 900, 1800, 3600, 10800, 21600, 86400, 604800];

function ticks({ least, most, x }, width, height) {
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
  const anchor = x > width - 150 ? "end" : x < GUTTER + 80 ? "start" : "middle";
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

function drawItem(item, view, dimmed) {
  const { left, right, y, start, end } = item;
  const limits = (point) => point.window.map((time) => (time === null ? "no limit" : moment(time))).join(" to ");
  const windows = [...new Set([start, end])].filter((point) => point.window).map((point) => `${point.name}: ${limits(point)}`);
  return svg("g", { class: `item ${item.lit ? "lit" : dimmed ? "dim" : ""}`, click: () => view.look({ around: [item.name] }) },
    svg("title", {}, [view.glossary.label(item.name), item.allUses, ...windows].filter(Boolean).join("\n")),
    item.reach > right && svg("line", { class: "window", x1: left, x2: item.reach, y1: y + 11, y2: y + 11 }),
    start === end
      ? svg("circle", { cx: left, cy: y, r: 5 })
      : svg("rect", { x: left, y: y - 10, width: Math.max(right - left, 3), height: 20, rx: 4 }),
    svg("text", { x: item.labelX, y, "text-anchor": item.anchor }, item.label, item.uses && svg("tspan", { class: "uses" }, ` ${item.uses}`)));
}

/** Where a fact's link touches one of its terms: the end that it speaks of, or the middle of the bar. */
function anchorOf(term, side, items, timeX) {
  if (isTime(term)) return timeX && { x: timeX(term) };
  const item = items.find(({ name }) => name === ownerOf(term));
  if (!item) return null;
  const end = term === item.name ? side : term.slice(item.name.length + 1);
  return { x: { start: item.left, end: item.right }[end] ?? (item.left + item.right) / 2, y: item.y };
}

const badge = (x, y, label, held) => [svg("circle", { cx: x, cy: y, r: 9 }), svg("text", { x, y }, held ? "✕" : label)];

/** A use joins nothing, so its number stands beside its bar, away from the label. Those of one bar stand in a row. */
function drawUse(entry, label, items, members) {
  const item = items.find(({ name }) => name === entry.fact.use[0]);
  const place = members.filter(({ fact }) => fact.use?.[0] === entry.fact.use[0]).indexOf(entry);
  const held = entry.state === "held";
  if (!item) return null;
  const x = item.anchor === "end" ? item.right + 14 + 20 * place : item.left - 14 - 20 * place;
  return svg("g", { class: held ? "link held" : "link" }, badge(x, item.y, label, held));
}

function drawLink(entry, label, items, timeX) {
  const [atom] = atomsOf(entry.fact);
  if (!atom) return null;
  const [forward, backward] = [["end", "start"], ["start", "end"]];
  const sides = { before: forward, meets: forward, after: backward, met_by: backward }[atom[1]] ?? [];
  const [a, b] = termsOf(atom).map((term, index) => anchorOf(term, sides[index], items, timeX));
  if (!a || !b || (a.y ?? b.y) === undefined) return null;
  const [ya, yb] = [a.y ?? b.y, b.y ?? a.y];
  const down = Math.sign(yb - ya);
  const [y1, y2] = [ya + (down || -1) * 10, yb - (down || 1) * 10];
  const held = entry.state === "held";
  const [middleX, middleY] = [(a.x + b.x) / 2 + (held && down ? 28 : 0), down ? (y1 + y2) / 2 : y1 - 10];
  const bend = `${2 * middleX - (a.x + b.x) / 2} ${2 * middleY - (y1 + y2) / 2}`;
  return svg("g", { class: held ? "link held" : "link" },
    svg("path", { d: `M${a.x} ${y1}Q${bend} ${b.x} ${y2}` }),
    badge(middleX, middleY, label, held));
}

function showCapacities(entries, glossary) {
  fill("capacities", entries.map(({ fact, state }) => html("li", { class: state === "held" ? "held" : "" },
    html("span", {}, sentence(fact, glossary)), state === "held" && html("span", { class: "pill inconsistent" }, "held"))));
}

function caption({ points, axis, loose }, conflict, hasUses) {
  if (!points.length) return "Nothing to draw here.";
  const across = axis === "order"
    ? "One order that fits the active facts, earliest on the left. Lengths mean nothing."
    : `Each bar is at its earliest${axis === "clock" ? "" : `, counted from ${points[0].name}`}. Dots show how late it may run.`;
  return [
    across,
    hasUses && axis !== "order" && "Bars that share a resource may overlap here even where it has no room for them all.",
    hasUses && loose && "Some may have less room than is shown.",
    conflict && "Numbers match the list; ✕ is the held fact.",
  ].filter(Boolean).join(" ");
}

export function showTimeline(view, picture, conflict) {
  const { points, axis, now } = picture;
  const members = conflict ? [...conflict.steps, conflict.held] : [];
  const entries = [...new Map([...picture.facts, ...members].map((entry) => [entry.id, entry])).values()];
  const uses = entries.filter(({ fact }) => fact.use);
  showCapacities(entries.filter(({ fact }) => fact.capacity), view.glossary);
  byId("caption").textContent = caption(picture, conflict, uses.length > 0);
  if (!points.length) return fill("timeline");
  const lit = [...new Set(conflict ? members.flatMap(({ fact, reading }) => namesOf(reading ?? fact)) : view.scope.around?.map(ownerOf))];
  const timeOf = (term) => (term === "@now" ? now : secondsOf(term));
  const terms = axis === "clock" ? ["@now", ...members.flatMap(({ fact }) => termsOf(fact))] : [];
  const marked = [...new Set(terms)].filter((term) => isTime(term) && Number.isFinite(timeOf(term)));
  const values = [...points.flatMap(({ at, window }) => [at, window?.[1] ?? at]), ...marked.map(timeOf)];
  const width = Math.max(byId("timeline").clientWidth - 16, axis === "order" ? points.at(-1).place * 7 : 0, 480);
  const scale = scaleOf(values, GUTTER, width - 48);
  const top = axis === "order" ? 0 : AXIS;
  const { items, lanes, height } = layOut({ points, glossary: view.glossary, uses, lit, x: scale.x, width, top });
  const timeX = axis === "clock" && ((term) => scale.x(timeOf(term)));
  const mark = (term) => {
    const kind = term === "@now" ? "now" : termsOf(conflict.held.fact).includes(term) ? "held" : "";
    const label = `${{ now: "now ", held: "held: " }[kind] ?? ""}${moment(timeOf(term), scale.most - scale.least < 86400)}`;
    return marker(kind, label, timeX(term), width, height);
  };
  return fill("timeline", svg("svg", { width, height: height + (top && FOOT), role: "img", "aria-label": `Timeline of ${items.length} names` },
    lanes.map((lane, index) => svg("g", { class: index % 2 ? "lane" : "lane shaded" },
      svg("rect", { y: lane.top, width, height: lane.height }), svg("text", { x: 8, y: lane.top + 13 }, lane.name))),
    axis !== "order" && ticks(scale, width, height),
    items.map((item) => drawItem(item, view, Boolean(conflict))),
    (conflict?.rivals ? thinned(marked, ["@now", ...termsOf(conflict.held.fact)], timeX) : marked).map(mark),
    members.map((entry, index) => (entry.fact.use
      ? drawUse(entry, String(index + 1), items, members)
      : drawLink(entry, String(index + 1), items, timeX)))));
}
