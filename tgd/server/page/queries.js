// What the page asks of a graph. Each query is about a bounded part of it. `ask` takes an op and its fields.

import { inOrder, rivalsIn } from "./contention.js";
import { namesOf, resourceOf, walk } from "./facts.js";

const WINDOW_POINTS = 120;
const NEIGHBOUR_POINTS = 10;
export const MOST_MEMBERS = 200;
const MOST_CONTENDING = 40; // members that are listed of a conflict over resources, whose steps are much alike
const MOST_SURVEYED = 20000;
// Exact windows under a capacity take a search for each point, and the graph's writes would wait at every redraw.
const WINDOW_SECONDS = 0.2;
const PAGE = 1000; // facts in a reply

const surveys = new WeakMap(); // by a conflict's list of ids, which is replaced whenever the conflict changes

export const factsOf = async (ask, ids) => (ids.length ? (await ask("facts", { ids })).facts : []);

/** Reads through a conflict, as any member may be the capacity. Gives null if none is about a resource. */
async function survey(ask, id, ids) {
  const wanted = [id, ...ids.filter((each) => each !== id)].slice(0, MOST_SURVEYED);
  const members = [];
  for (let first = 0; first < wanted.length; first += PAGE) members.push(...await factsOf(ask, wanted.slice(first, first + PAGE)));
  if (!members.some(({ fact }) => resourceOf(fact))) return null;
  const order = inOrder(members).map((member) => member.id);
  return { order, rivals: { ...rivalsIn(members.map(({ fact }) => fact)), partial: ids.length > wanted.length } };
}

/** `rivals` is there only for a conflict over resources, which has no loop to walk. */
export async function conflictOf(ask, id, ids) {
  if (!surveys.has(ids)) surveys.set(ids, await survey(ask, id, ids));
  const { order = ids, rivals } = surveys.get(ids) ?? {};
  const listed = order.filter((each) => each !== id).slice(0, rivals ? MOST_CONTENDING : MOST_MEMBERS);
  const members = await factsOf(ask, [id, ...listed]);
  const held = members.find((member) => member.id === id);
  if (!held) return null;
  const others = members.filter((member) => member !== held);
  const steps = rivals ? others.sort((a, b) => listed.indexOf(a.id) - listed.indexOf(b.id)) : walk(held, others);
  return { held, steps, rivals, size: ids.length };
}

/** The text of a fact is its id unless it is given one. But equal uses add up, so each needs an id of its own. */
export async function idFor(ask, text) {
  const idOf = (number) => (number > 1 ? `${text} (${number})` : text);
  let number = 1;
  while ((await factsOf(ask, [idOf(number)]))[0]?.fact.use) number += 1;
  return idOf(number);
}

/** The name, and the intervals that use a resource of that name. */
export async function withUsers(ask, name) {
  const { facts } = await ask("facts", { about: [name], limit: WINDOW_POINTS / 2 });
  return [name, ...facts.filter(({ fact }) => fact.use?.[1] === name).map(({ fact }) => fact.use[0])];
}

/** Places points by the clock if all have an earliest time, else from the first point, else leaves the order. */
async function placeInTime(ask, points, facts) {
  const haste = facts.some(({ fact }) => fact.capacity) ? { budget: WINDOW_SECONDS } : {};
  for (const [axis, origin] of [["clock", 0], ["elapsed", points[0].name]]) {
    const { bounds, inexact } = await ask("bounds", { pairs: points.map(({ name }) => [origin, name]), ...haste });
    if (bounds.every((window) => typeof window?.[0] === "number")) {
      const placed = points.map((point, index) => ({ ...point, at: bounds[index][0], window: bounds[index] }));
      return { axis, points: placed, loose: inexact?.length > 0 };
    }
  }
  return {};
}

export async function pictureOf(ask, scope, conflict) {
  const around = conflict && [...new Set([conflict.held, ...conflict.steps].flatMap(({ fact }) => namesOf(fact)))];
  const fields = around ? { around, limit: 2 * around.length + NEIGHBOUR_POINTS } : { ...scope, limit: WINDOW_POINTS };
  const reply = await ask("timeline", fields);
  const points = reply.points.map((point) => ({ ...point, at: point.place }));
  return { ...reply, points, axis: "order", ...(reply.timed && points.length ? await placeInTime(ask, points, reply.facts) : {}) };
}
