// Gathers what the timeline draws. What is in view is read once for each revision; where it lies comes from one reply.

import { namesOf, ownerOf } from "./facts.js";
import { planOf } from "./plan.js";

const WINDOW_POINTS = 120;
const PLAN_POINTS = 1200; // a resource's load means little without all the steps that use it
const NEIGHBOUR_POINTS = 10;
// Under a capacity, exact windows and the best schedule take searches, and the graph's writes wait for those.
const SEARCH_SECONDS = 0.1;

const isWhole = ({ earlier, later }) => !earlier && !later;
const isOfPlan = ({ fact, note }) => fact.use || Array.isArray(note?.steps);

async function windowOf(ask, scope) {
  const narrow = await ask("timeline", { ...scope, limit: WINDOW_POINTS });
  const widens = !scope.around && !isWhole(narrow) && narrow.timed && narrow.facts.some(isOfPlan);
  return widens ? ask("timeline", { ...scope, limit: PLAN_POINTS }) : narrow;
}

/** A plan's conflict is shown within the whole plan if that fits. Any other comes with a few neighbours. */
async function partOf(ask, scope, conflict) {
  if (!conflict) {
    const part = await windowOf(ask, scope);
    return { ...part, whole: !scope.around && isWhole(part) };
  }
  const members = [conflict.held, ...conflict.steps];
  if (members.some(({ note }) => Array.isArray(note?.steps))) {
    const part = await windowOf(ask, {});
    if (isWhole(part)) return { ...part, whole: true };
  }
  const around = [...new Set(members.flatMap(({ fact }) => namesOf(fact)))];
  return ask("timeline", { around, limit: 2 * around.length + NEIGHBOUR_POINTS });
}

/** The earliest and latest time of each point. A crowded drawing has no room to show them. */
async function windowsOf(ask, { points, timed }) {
  if (!timed || !points.length || points.length > WINDOW_POINTS + 2) return {};
  const { bounds, inexact } = await ask("bounds", { pairs: points.map(({ name }) => [0, name]), budget: SEARCH_SECONDS });
  return { windows: bounds, loose: inexact?.length > 0 };
}

async function contentsOf(ask, scope, conflict, limits) {
  const part = await partOf(ask, scope, conflict);
  return { ...part, plan: await planOf(ask, part.points, limits.name_bytes), ...await windowsOf(ask, part) };
}

/** With nothing that ties them to the clock, times count from the first point, and so do the windows. */
async function sinceFirst(ask, points) {
  const [{ name: first, at: zero }] = points;
  const pairs = points.length > WINDOW_POINTS + 2 ? [] : points.map(({ name }) => [first, name]);
  const { bounds, inexact } = await ask("bounds", { pairs, budget: SEARCH_SECONDS });
  const shifted = points.map((point, index) => ({ ...point, at: point.at - zero, window: bounds[index], adrift: false }));
  return { axis: "elapsed", points: shifted, loose: inexact?.length > 0 };
}

async function scheduled(ask, contents) {
  const inOrder = { ...contents, axis: "order", critical: [], points: contents.points.map((point) => ({ ...point, at: point.place })) };
  if (!contents.timed || !contents.points.length) return inOrder;
  const reply = await ask("makespan", { times: contents.points.map(({ name }) => name), budget: SEARCH_SECONDS });
  const { revision, now, end, exact, path } = reply;
  const [schedule, earliest] = [reply.schedule, reply.times].map((each) => new Map(Object.entries(each)));
  const points = contents.points.flatMap((point, index) => {
    if (!schedule.has(point.name)) return [];
    const [at, place] = schedule.get(point.name);
    return { ...point, at, place, window: contents.windows?.[index], adrift: earliest.get(point.name) === null };
  }).sort((a, b) => a.place - b.place);
  const torn = revision !== contents.revision;
  if (!points.length) return { ...inOrder, torn };
  const critical = [...new Set(path.map(ownerOf))].filter((name) => contents.plan.steps.get(name)?.state !== "ended");
  const picture = { ...contents, axis: "clock", points, critical, end, exact, now, torn };
  const isTied = points.some(({ adrift, window }) => !adrift || typeof window?.[1] === "number");
  return isTied ? picture : { ...picture, ...await sinceFirst(ask, points) };
}

export class Pictures {
  #contents = null;
  #subject = "";
  #limits;

  constructor(limits) {
    this.#limits = limits;
  }

  /** The graph has changed. */
  forget() {
    this.#contents = null;
  }

  /** A picture is `torn` if the graph changed between the reading of its contents and that of its schedule. */
  async take(ask, scope, conflict) {
    const subject = JSON.stringify(conflict ? [conflict.held, ...conflict.steps].map(({ id }) => id) : scope);
    if (subject !== this.#subject) this.forget();
    this.#subject = subject;
    for (let tries = 2; ; tries -= 1) {
      this.#contents ??= await contentsOf(ask, scope, conflict, this.#limits);
      const picture = await scheduled(ask, this.#contents);
      if (picture.torn || picture.axis === "order") this.forget();
      if (!picture.torn || tries === 1) return picture;
    }
  }
}
