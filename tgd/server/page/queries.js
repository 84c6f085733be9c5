// What the page asks of a graph. Each query is about a bounded part of it. `ask` takes an op and its fields.

import { inOrder, rivalsIn } from "./contention.js";
import { resourceOf, walk } from "./facts.js";

const MOST_USERS = 60;
const MOST_COMING = 12;
export const MOST_MEMBERS = 200;
const MOST_CONTENDING = 40; // members that are listed of a conflict over resources, whose steps are much alike
const MOST_SURVEYED = 20000;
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
  const { facts } = await ask("facts", { about: [name], limit: MOST_USERS });
  return [name, ...facts.filter(({ fact }) => fact.use?.[1] === name).map(({ fact }) => fact.use[0])];
}

/** What is under way, and then what may come next. */
export async function comingUp(ask) {
  const { under_way: underWay, next } = await ask("frontier", {});
  return [...new Set([...underWay, ...next])].slice(0, MOST_COMING);
}
