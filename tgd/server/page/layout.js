// Decides where things go down the timeline: the names in focus, a plan's steps, chains, and resources.

import { ownerOf } from "./facts.js";
import { moment, share } from "./words.js";

export const ROW = 26;
const LIT_ROW = 44;
const LETTER = 7; // a generous width of one character, in pixels
const LONGEST_LABEL = 40;
const MOST_ROWS = 30; // steps that get a row each
const MOST_LABELLED = 130; // items whose labels may stand outside their bars

const cut = (text, length) => (text.length > length ? `${text.slice(0, Math.max(length - 1, 0))}…` : text);

export const fitted = (text, pixels) => cut(text, Math.floor(pixels / LETTER));

/** By step, as in "uses 2 crane, dock (held)". */
function usesOf(entries, turns) {
  const shares = new Map();
  const add = (name, words) => shares.set(name, shares.has(name) ? `${shares.get(name)}, ${words}` : `uses ${words}`);
  for (const { fact, state } of entries) if (fact.use) add(fact.use[0], share(fact) + (state === "held" ? " (held)" : ""));
  for (const [name, resource] of turns) add(name, resource);
  return shares;
}

const stateOf = ({ isMilestone, state }) => (isMilestone && state === "ended" ? "reached" : state);

function titleOf({ name, step, start, end, isCritical }, uses, axis, glossary) {
  const limits = (point) => point.window.map((time) => (time === null ? "no limit" : moment(time))).join(" to ");
  const ends = [...new Set([start, end])];
  return [
    glossary.label(name),
    [step && stateOf(step), isCritical && "on the critical path"].filter(Boolean).join(", "),
    uses,
    axis !== "order" && `drawn at ${ends.map(({ at }) => moment(at)).join(" to ")}`,
    step?.deadline !== undefined && `deadline ${moment(step.deadline)}`,
    ...(step ? [] : ends.filter((point) => point.window).map((point) => `${point.name}: ${limits(point)}`)),
  ].filter(Boolean).join("\n");
}

/** Gathers points into items: an interval has two, and a free point is both its own start and end. */
export function itemsOf({ points, plan, critical, axis }, entries, glossary, lit, scale) {
  const items = new Map();
  for (const point of points) {
    const name = ownerOf(point.name);
    if (!items.has(name)) items.set(name, { name, start: point, end: point });
    items.get(name)[point.name === `${name}.start` ? "start" : "end"] = point;
  }
  const [uses, onPath] = [usesOf(entries, plan.turns), new Set(critical)];
  return [...items.values()].map(({ name, start, end }) => {
    const item = { name, start, end, step: plan.steps.get(name), isCritical: onPath.has(name), lit: lit.includes(name) };
    return Object.assign(item, {
      left: scale.of(start),
      right: scale.of(end),
      label: cut(glossary.label(name), LONGEST_LABEL),
      uses: cut(uses.get(name) ?? "", LONGEST_LABEL),
      title: titleOf(item, uses.get(name), axis, glossary),
      kinds: [item.step?.state, item.isCritical && "critical", start.adrift && "adrift"].filter(Boolean).join(" "),
    });
  });
}

/** A label goes inside its bar if it fits, and otherwise on the side that has room. In a crowd it is left out. */
function placeLabel(item, width, isCrowded) {
  const size = (item.label.length + item.uses.length) * LETTER + 16;
  const inside = { labelX: item.left + 8, anchor: "start", from: item.left, to: item.right };
  if (item.right - item.left >= size) return inside;
  if (isCrowded) return { ...inside, labelX: item.left + 3, uses: "", isBare: fitted(item.label, item.right - item.left - 4) !== item.label, to: item.right > item.left ? item.right : item.left + 10 };
  const meetsDeadline = item.due > item.right && item.due < item.right + size && item.left > 2 * size;
  if (item.right + size <= width && !meetsDeadline) return { labelX: item.right + 11, anchor: "start", from: item.left, to: item.right + size };
  return { labelX: item.left - 11, anchor: "end", from: item.left - size, to: item.right };
}

/** Items share a row wherever they do not collide. Gives the number of rows. */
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

/** The lit names come first, a row each. Of many steps, those in a resource's own row are not drawn again. */
export function layOut({ items, resources, lit, width, top }) {
  const lanes = [];
  const addLane = (name, height) => {
    if (height) lanes.push({ name, top, height });
    top += height;
  };
  const addRows = (name, members, height) => {
    members.forEach((item, row) => Object.assign(item, { y: top + (row + 0.5) * height }));
    addLane(name, members.length * height);
  };
  const addResources = () => resources.forEach((row) => {
    row.top = top;
    top += row.height;
  });
  const isLong = items.filter((item) => item.step).length > MOST_ROWS || items.length > MOST_LABELLED;
  const inRows = new Set(isLong ? resources.filter((row) => row.isSingle).flatMap((row) => row.users.map(({ item }) => item)) : []);
  const drawn = items.filter((item) => item.lit || !inRows.has(item));
  for (const item of drawn) Object.assign(item, placeLabel(item, width, !item.lit && drawn.length > MOST_LABELLED));
  addRows("in focus", lit.flatMap((name) => drawn.filter((item) => item.name === name)), LIT_ROW);
  if (isLong) addResources();
  const steps = drawn.filter((item) => !item.lit && item.step);
  if (isLong) {
    addLane("critical", pack(steps.filter((item) => item.isCritical), top) * ROW);
    addLane("steps", pack(steps.filter((item) => !item.isCritical), top) * ROW);
  } else {
    addRows("steps", steps, ROW);
  }
  const chains = new Map();
  for (const item of drawn.filter((each) => !each.lit && !each.step)) {
    if (!chains.has(item.start.chain)) chains.set(item.start.chain, []);
    chains.get(item.start.chain).push(item);
  }
  [...chains.values()].forEach((members, index) => addLane(`chain ${index + 1}`, pack(members, top) * ROW));
  if (!isLong) addResources();
  return { drawn, lanes, height: top };
}
