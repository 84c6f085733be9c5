// What the page asks of a graph. Each query is about a bounded part of it. `ask` takes an op and its fields.

import { namesOf, walk } from "./facts.js";

const WINDOW_POINTS = 120;
const NEIGHBOUR_POINTS = 10;
export const MOST_MEMBERS = 200;

export const factsOf = async (ask, ids) => (ids.length ? (await ask("facts", { ids })).facts : []);

export async function conflictOf(ask, id, ids) {
  const others = ids.filter((each) => each !== id).slice(0, MOST_MEMBERS);
  const members = await factsOf(ask, [id, ...others]);
  const held = members.find((member) => member.id === id);
  return held && { held, steps: walk(held, members.filter((member) => member !== held)), size: ids.length };
}

/** Places points by the clock if all have an earliest time, else from the first point, else leaves the order. */
async function placeInTime(ask, points) {
  for (const [axis, origin] of [["clock", 0], ["elapsed", points[0].name]]) {
    const { bounds } = await ask("bounds", { pairs: points.map(({ name }) => [origin, name]) });
    if (bounds.every((window) => typeof window?.[0] === "number")) {
      return { axis, points: points.map((point, index) => ({ ...point, at: bounds[index][0], window: bounds[index] })) };
    }
  }
  return {};
}

export async function pictureOf(ask, scope, conflict) {
  const around = conflict && [...new Set([conflict.held, ...conflict.steps].flatMap(({ fact }) => namesOf(fact)))];
  const fields = around ? { around, limit: 2 * around.length + NEIGHBOUR_POINTS } : { ...scope, limit: WINDOW_POINTS };
  const reply = await ask("timeline", fields);
  const points = reply.points.map((point) => ({ ...point, at: point.place }));
  return { ...reply, points, axis: "order", ...(reply.timed && points.length ? await placeInTime(ask, points) : {}) };
}
