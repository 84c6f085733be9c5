// Draws the facts of a conflict on the timeline, numbered as they are listed.

import { svg } from "./dom.js";
import { atomsOf, isTime, ownerOf, termsOf } from "./facts.js";
import { SIGNS } from "./words.js";

/** Where a fact's link touches one of its terms: the end that it speaks of, or the middle of the bar. */
function anchorOf(term, side, items, timeX) {
  if (isTime(term)) return timeX && { x: timeX(term) };
  const item = items.find(({ name }) => name === ownerOf(term));
  if (!item) return null;
  const end = term === item.name ? side : term.slice(item.name.length + 1);
  return { x: { start: item.left, end: item.right }[end] ?? (item.left + item.right) / 2, y: item.y };
}

const badge = (x, y, label, entry) => [svg("circle", { cx: x, cy: y, r: 9 }), svg("text", { x, y }, SIGNS[entry.state] ?? label)];
const kindOf = ({ state }) => (SIGNS[state] ? `link ${state}` : "link");

/** A use joins nothing, so its number stands beside its bar, away from the label. Those of one bar stand in a row. */
function drawUse(entry, label, items, members) {
  const item = items.find(({ name }) => name === entry.fact.use[0]);
  const place = members.filter(({ fact }) => fact.use?.[0] === entry.fact.use[0]).indexOf(entry);
  if (!item) return null;
  const x = item.anchor === "end" ? item.right + 14 + 20 * place : item.left - 14 - 20 * place;
  return svg("g", { class: kindOf(entry) }, badge(x, item.y, label, entry));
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
  const [middleX, middleY] = [(a.x + b.x) / 2 + (SIGNS[entry.state] && down ? 28 : 0), down ? (y1 + y2) / 2 : y1 - 10];
  const bend = `${2 * middleX - (a.x + b.x) / 2} ${2 * middleY - (y1 + y2) / 2}`;
  return svg("g", { class: kindOf(entry) },
    svg("path", { d: `M${a.x} ${y1}Q${bend} ${b.x} ${y2}` }),
    badge(middleX, middleY, label, entry));
}

export const drawLinks = (members, items, timeX) => members.map((entry, index) => (entry.fact.use
  ? drawUse(entry, String(index + 1), items, members)
  : drawLink(entry, String(index + 1), items, timeX)));
