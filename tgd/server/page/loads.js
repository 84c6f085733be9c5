// A row for each resource: how much of it the drawn steps take, against its capacity.

import { svg } from "./dom.js";
import { fitted } from "./layout.js";

const NARROW = 6; // pixels: a bar narrower than this has no room for an outline
const MOST_RESOURCES = 60;
const SINGLE_ROW = 24;
const SHARED_ROW = 46;

/** The load after each change of it, from left to right. One use may end as the next starts. */
function profileOf(users) {
  const changes = new Map();
  for (const { item, amount } of users) {
    changes.set(item.left, (changes.get(item.left) ?? 0) + amount);
    changes.set(item.right, (changes.get(item.right) ?? 0) - amount);
  }
  let load = 0;
  return [...changes].filter(([, change]) => change).sort(([a], [b]) => a - b).map(([x, change]) => ({ x, load: (load += change) }));
}

/** Held uses and capacities have no part in the schedule, and so none here. `omitted` rows had no room. */
export function resourcesOf(entries, turns, items) {
  const byName = new Map(items.map((item) => [item.name, item]));
  const resources = new Map();
  const resource = (name) => resources.get(name) ?? resources.set(name, { name, capacity: Infinity, users: [] }).get(name);
  const use = ([step, name], amount) => byName.has(step) && resource(name).users.push({ item: byName.get(step), amount });
  const active = entries.filter(({ state }) => state === "active").map(({ fact }) => fact);
  for (const fact of active.filter((each) => each.use)) use(fact.use, fact.amount ?? 1);
  for (const pair of turns) if (use(pair, 1)) Object.assign(resource(pair[1]), { capacity: 1, inTurns: true });
  for (const { capacity: name, max } of active) {
    if (resources.has(name)) resource(name).capacity = Math.min(max, resource(name).capacity);
  }
  const sorted = [...resources.values()].sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
  const rows = sorted.slice(0, MOST_RESOURCES).map((each) => {
    const profile = profileOf(each.users);
    const peak = Math.max(0, ...profile.map(({ load }) => load));
    const isSingle = each.capacity === 1 && peak <= 1;
    return { ...each, profile, peak, isSingle, height: isSingle ? SINGLE_ROW : SHARED_ROW };
  });
  return { rows, omitted: sorted.length - rows.length };
}

function drawBlock({ item }, { top, height }, view) {
  const width = item.right - item.left;
  return svg("g", { class: `block ${item.kinds} ${width < NARROW ? "narrow" : ""}`, click: () => view.look({ around: [item.name] }) },
    svg("title", {}, item.title),
    svg("rect", { x: item.left, y: top + 3, width, height: height - 6, rx: 2 }),
    fitted(item.label, width - 6) === item.label && svg("text", { x: item.left + 4, y: top + height / 2 }, item.label));
}

function drawProfile({ top, height, profile, peak, capacity }, left, right) {
  const full = Math.max(peak, Number.isFinite(capacity) ? capacity : 0, 1);
  const y = (load) => top + height - 4 - (load / full) * (height - 11);
  const stretches = profile.slice(0, -1).map(({ x, load }, index) => ({ x, load, width: profile[index + 1].x - x }));
  return [
    stretches.filter(({ load }) => load).map(({ x, load, width }) => svg("g", { class: `load ${load > capacity ? "over" : load === capacity ? "full" : ""}` },
      svg("title", {}, `${load} in use`),
      svg("rect", { x, y: y(load), width, height: y(0) - y(load) }),
      width > 10 + 7 * String(load).length && y(0) - y(load) > 10 && svg("text", { x: x + width / 2, y: (y(0) + y(load)) / 2 }, String(load)))),
    Number.isFinite(capacity) && svg("line", { class: "capacity", x1: left, x2: right, y1: y(capacity), y2: y(capacity) }),
  ];
}

/** One that takes a step at a time shows those steps, and any other its load under a line at its capacity. */
export function drawResource(row, view, gutter, width) {
  const { name, top, height, peak, capacity } = row;
  const load = row.inTurns && peak <= 1 ? "in turns" : Number.isFinite(capacity) ? `${peak} of ${capacity}` : `${peak}, no limit`;
  return svg("g", { class: "resource" },
    svg("line", { class: "rule", x2: width, y1: top + height, y2: top + height }),
    svg("text", { class: "name", x: 8, y: top + height / 2 }, svg("title", {}, name), fitted(name, gutter - 24 - 6 * load.length)),
    svg("text", { class: peak > capacity ? "peak over" : "peak", x: gutter - 10, y: top + height / 2 }, load),
    row.isSingle ? row.users.map((user) => drawBlock(user, row, view)) : drawProfile(row, gutter, width));
}
