// Decides where things go on the timeline: across by order or time, and down by chain.

import { ownerOf } from "./facts.js";
import { share } from "./words.js";

export const ROW = 26;
const LIT_ROW = 48;
const LETTER = 7; // a generous width of one character, in pixels
const LONGEST_LABEL = 40;

const shortened = (text) => (text.length > LONGEST_LABEL ? `${text.slice(0, LONGEST_LABEL - 1)}…` : text);

/** As in "uses 2 crane, dock (held)", or nothing. */
function usesOf(name, uses) {
  const shares = uses.filter(({ fact }) => fact.use[0] === name).map(({ fact, state }) => share(fact) + (state === "held" ? " (held)" : ""));
  return shares.length ? `uses ${shares.join(", ")}` : "";
}

/** Gathers points into items: an interval has two, and a free point is both its own start and end. */
function itemsOf(points, glossary, uses) {
  const items = new Map();
  for (const point of points) {
    const name = ownerOf(point.name);
    if (!items.has(name)) {
      const allUses = usesOf(name, uses);
      items.set(name, { name, label: shortened(glossary.label(name)), allUses, uses: shortened(allUses), start: point, end: point });
    }
    items.get(name)[point.name === `${name}.start` ? "start" : "end"] = point;
  }
  return [...items.values()];
}

export function scaleOf(values, left, right) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const x = (value) => (most > least ? left + ((value - least) / (most - least)) * (right - left) : (left + right) / 2);
  return { least, most, x };
}

/** A label goes inside its bar if it fits, and otherwise on the side that has room. */
function placeLabel(item, width) {
  const size = (item.label.length + item.uses.length) * LETTER + 16;
  if (item.right - item.left >= size) return { labelX: item.left + 8, anchor: "start", from: item.left, to: item.right };
  if (item.right + size <= width) return { labelX: item.right + 9, anchor: "start", from: item.left, to: item.right + size };
  return { labelX: item.left - 9, anchor: "end", from: item.left - size, to: item.right };
}

/** Items of one chain share a row wherever they do not collide. Gives the number of rows. */
function pack(items, top) {
  const ends = [];
  for (const item of items.sort((a, b) => a.from - b.from)) {
    const free = ends.findIndex((end) => end <= item.from);
    const row = free < 0 ? ends.length : free;
    ends[row] = Math.max(item.to, item.reach ?? 0);
    item.y = top + (row + 0.5) * ROW;
  }
  return ends.length;
}

/** The lit names come first, a row each, and then a lane for each chain. */
export function layOut({ points, glossary, uses, lit, x, width, top }) {
  const items = itemsOf(points, glossary, uses);
  const chains = new Map();
  for (const item of items) {
    Object.assign(item, { left: x(item.start.at), right: x(item.end.at), lit: lit.includes(item.name) });
    if (item.end.window) item.reach = item.end.window[1] === null ? width : x(item.end.window[1]);
    Object.assign(item, placeLabel(item, width));
    if (!item.lit) chains.set(item.start.chain, [...(chains.get(item.start.chain) ?? []), item]);
  }
  const lanes = [];
  const addLane = (name, height) => {
    lanes.push({ name, top, height });
    top += height;
  };
  const first = lit.flatMap((name) => items.filter((item) => item.name === name));
  first.forEach((item, row) => Object.assign(item, { y: top + (row + 0.5) * LIT_ROW }));
  if (first.length) addLane("in focus", first.length * LIT_ROW);
  [...chains.values()].forEach((members, index) => addLane(`chain ${index + 1}`, pack(members, top) * ROW));
  return { items, lanes, height: top };
}
