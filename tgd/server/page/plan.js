// Reads a plan from its facts: the steps that its markers declare, how far each has got, and what they use.

import { ownerOf, secondsOf } from "./facts.js";
import { factsOf } from "./queries.js";

const encoder = new TextEncoder();

/** An id has a name in quotes if it needs them. Asking for both forms saves knowing when. */
const forms = (name) => [name, JSON.stringify(name)];
const stepsOf = ({ note }) => (Array.isArray(note?.steps) ? note.steps : []);

/** To ask for an id of over `longest` bytes is an error, and no fact can have one. */
async function byIds(ask, longest, ids) {
  const facts = await factsOf(ask, ids.filter((id) => encoder.encode(id).length <= longest));
  const live = new Map(facts.map((entry) => [entry.id, entry]));
  return { facts, find: (name, idOf) => forms(name).map((form) => live.get(idOf(form))).find(Boolean) };
}

const IDS = {
  step: (name) => `${name} is a step`,
  milestone: (name) => `${name} is a milestone`,
  started: (name) => `${name} started`,
  ended: (name) => `${name} ended`,
  reached: (name) => `${name} reached`,
  deadline: (name) => `deadline of ${name}`,
};
const capacityId = (name) => `capacity of ${name}`;

function stepOf(name, find) {
  const [step, milestone, deadline] = [IDS.step, IDS.milestone, IDS.deadline].map((idOf) => find(name, idOf));
  const marker = step ?? milestone;
  if (!marker || !stepsOf(marker).includes(name)) return null;
  const over = find(name, step ? IDS.ended : IDS.reached);
  const due = deadline?.fact[1] === "<=" ? secondsOf(deadline.fact[2]) : NaN;
  return {
    name,
    isMilestone: !step,
    state: over ? "ended" : find(name, IDS.started) ? "running" : "waiting",
    uses: Array.isArray(marker.note.uses) ? marker.note.uses.filter((each) => typeof each === "string") : [],
    deadline: Number.isFinite(due) ? due : undefined,
  };
}

/**
 * The steps among these points, by name; the facts of their uses and capacities; and in `turns`, their uses of
 * resources that have no capacity, which only the markers name.
 */
export async function planOf(ask, points, longest) {
  const names = [...new Set(points.map(({ name }) => ownerOf(name)))];
  const { find } = await byIds(ask, longest, names.flatMap(forms).flatMap((form) => Object.values(IDS).map((idOf) => idOf(form))));
  const steps = new Map(names.map((name) => [name, stepOf(name, find)]).filter(([, step]) => step));
  const uses = [...steps.values()].flatMap((step) => step.uses.map((resource) => [step.name, resource]));
  const sharing = await byIds(ask, longest, [
    ...[...new Set(uses.map(([, resource]) => resource))].flatMap(forms).map(capacityId),
    ...uses.flatMap(([step, resource]) => forms(step).flatMap((a) => forms(resource).map((b) => `${a} uses ${b}`))),
  ]);
  return { steps, sharing: sharing.facts, turns: uses.filter(([, resource]) => !sharing.find(resource, capacityId)) };
}
