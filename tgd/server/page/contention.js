// Conflicts over resources: which steps compete for what, and an order in which their facts read well.

import { namesOf, resourceOf } from "./facts.js";

/** The resources that have both a use and a capacity among the facts, each with its least capacity, and their users. */
export function rivalsIn(facts) {
  const least = new Map();
  for (const { capacity, max } of facts) {
    if (capacity !== undefined) least.set(capacity, Math.min(max, least.get(capacity) ?? max));
  }
  const uses = facts.filter(({ use }) => use && least.has(use[1])).map(({ use }) => use);
  return {
    steps: [...new Set(uses.map(([step]) => step))],
    resources: [...new Set(uses.map(([, name]) => name))].map((name) => ({ name, max: least.get(name) })),
  };
}

/**
 * Each resource's capacities and then its uses, a step's first use followed by what else is said of that step.
 * A fact about several steps follows the last of them, and those about none come at the end.
 */
export function inOrder(members) {
  const resources = new Map();
  for (const member of [...members.filter(({ fact }) => fact.capacity), ...members.filter(({ fact }) => fact.use)]) {
    const name = resourceOf(member.fact);
    if (!resources.has(name)) resources.set(name, []);
    resources.get(name).push(member);
  }
  const places = new Map([...resources.values()].flat().map((member, place) => [member, place]));
  const steps = new Map();
  for (const [{ fact }, place] of places) {
    if (fact.use && !steps.has(fact.use[0])) steps.set(fact.use[0], place);
  }
  const after = ({ fact }) => {
    const mentioned = namesOf(fact).filter((name) => steps.has(name)).map((name) => steps.get(name));
    return (mentioned.length ? Math.max(...mentioned) : places.size) + 0.5;
  };
  const positions = new Map(members.map((member) => [member, places.get(member) ?? after(member)]));
  return [...members].sort((a, b) => positions.get(a) - positions.get(b));
}
