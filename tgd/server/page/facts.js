// The structure of facts as the protocol spells them, and the order in which a conflict reads as a loop.

const PAIRS = [
  ["<", ">"], ["<=", ">="], ["before", "after"], ["meets", "met_by"], ["overlaps", "overlapped_by"],
  ["starts", "started_by"], ["during", "contains"], ["finishes", "finished_by"],
];
const CONVERSE = new Map(PAIRS.flatMap(([a, b]) => [[a, b], [b, a]]));

export const isTime = (term) => typeof term === "number" || term.startsWith("@");

/** The interval of an endpoint; any other name is its own owner. All times share the owner "@". */
export const ownerOf = (term) => (isTime(term) ? "@" : term.replace(/(?<=.)\.(start|end)$/s, ""));

/** The resource of a use or a capacity. No other fact has one. */
export const resourceOf = (fact) => fact.use?.[1] ?? fact.capacity;

export function atomsOf(fact) {
  if (resourceOf(fact)) return [];
  const parts = fact.all ?? fact.any;
  return parts ? parts.flatMap(atomsOf) : [fact];
}

export const termsOf = (fact) => (fact.use ? [fact.use[0]] : atomsOf(fact).flatMap((atom) => atom.gap ?? [atom[0], atom[2]]));

export const namesOf = (fact) => termsOf(fact).filter((term) => !isTime(term)).map(ownerOf);

export function secondsOf(time) {
  if (typeof time === "number") return time;
  return Number.isNaN(Number(time.slice(1))) ? Date.parse(time.slice(1)) / 1000 : Number(time.slice(1));
}

function startingAt(owner, fact) {
  if (!Array.isArray(fact) || termsOf(fact).some(isTime) || ownerOf(fact[0]) === owner) return fact;
  return [fact[2], fact[1].split("|").map((each) => CONVERSE.get(each) ?? each).join("|"), fact[0]];
}

/** A conflict's active members, each turned to begin where the last one ended, as far as they form a path. */
export function walk(held, others) {
  const left = others.map((member) => ({ member, owners: termsOf(member.fact).map(ownerOf) }));
  const [first, last] = termsOf(held.fact).map(ownerOf);
  let here = first === "@" || [">", ">=", "after", "met_by"].includes(held.fact[1]) ? first : last;
  const steps = [];
  while (left.length) {
    const staying = left.findIndex(({ owners }) => owners.every((owner) => owner === here));
    const index = staying >= 0 ? staying : left.findIndex(({ owners }) => owners.includes(here));
    const [{ member, owners }] = left.splice(Math.max(index, 0), 1);
    steps.push({ ...member, reading: index >= 0 ? startingAt(here, member.fact) : member.fact });
    here = owners.find((owner) => owner !== here) ?? here;
  }
  return steps;
}
