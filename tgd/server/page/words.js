// Says facts, names and times in English.

import { html } from "./dom.js";
import { isTime, ownerOf, secondsOf } from "./facts.js";

const VERBS = {
  "<": "is before", "<=": "is no later than", "=": "is at the same time as", "!=": "is not at the same time as",
  ">=": "is no earlier than", ">": "is after", "?": "may be in any order with",
  before: "is before", meets: "ends right at the start of", overlaps: "overlaps the start of",
  starts: "is the first part of", during: "is during", finishes: "is the last part of",
  equals: "is at the same time as", finished_by: "starts before and ends with", contains: "contains",
  started_by: "starts with and outlasts", overlapped_by: "overlaps the end of", met_by: "starts right at the end of",
  after: "is after",
};
const UNITS = [["d", 86400], ["h", 3600], ["m", 60]];
const MOST_NAMED = 4; // steps, or resources, in one sentence
const CALENDAR_FROM = 1e8; // times nearer to 0 may count from an origin of the user's own
const NEAR = [-31 * 86400, 365 * 86400]; // and these most likely do

/** What stands for the fact that cannot hold, in place of its number, by its state. */
export const SIGNS = { held: "✕", raised: "!" };

/** What a fact's note says of its not holding, if anything. */
export const consequence = ({ note }) => (typeof note?.if_held === "string" ? note.if_held : "");

/** The annotated words of names, gathered from the notes of facts. */
export class Glossary extends Map {
  learn(facts) {
    for (const { note } of facts) {
      for (const [name, words] of Object.entries(note?.words ?? {})) {
        if (typeof words === "string") this.set(name, words);
      }
    }
  }

  label(name) {
    return this.has(name) ? `${name} “${this.get(name)}”` : name;
  }
}

export function duration(seconds) {
  if (typeof seconds !== "number") return seconds;
  let rest = Math.abs(seconds);
  const parts = [];
  for (const [unit, size] of UNITS) {
    if (rest >= size) parts.push(Math.floor(rest / size) + unit);
    rest %= size;
  }
  if (rest || !parts.length) parts.push(`${Number(rest.toFixed(6))}s`);
  return (seconds < 0 ? "−" : "") + parts.join(" ");
}

/** The rule of `looks_like_a_date` in tgd_protocol/times.py. */
const looksLikeADate = (seconds) =>
  Math.abs(seconds) >= CALENDAR_FROM || ((seconds < NEAR[0] || seconds >= NEAR[1]) && seconds % 60 === 0);

function spellYear(year) {
  const digits = String(year < 1 ? 1 - year : year).padStart(4, "0");
  return (year < 1 ? "BC" : year > 9999 ? "+" : "") + digits;
}

export function moment(seconds, brief = false) {
  const date = new Date(seconds * 1000);
  if (!looksLikeADate(seconds) || Number.isNaN(date.getTime())) return duration(seconds);
  const [day, time] = date.toISOString().replace(/(:00)?\.000Z|Z/, "").split("T");
  return brief ? time : `${spellYear(date.getUTCFullYear())}${day.slice(-6)} ${time} UTC`;
}

export function range(min, max) {
  if (min == null) return max == null ? "any time" : `at most ${duration(max)}`;
  if (max == null) return `at least ${duration(min)}`;
  return min === max ? `exactly ${duration(min)}` : `${duration(min)} to ${duration(max)}`;
}

function term(value, glossary) {
  if (value === "@now") return html("b", {}, "now");
  if (isTime(value)) return html("b", {}, Number.isNaN(secondsOf(value)) ? value : moment(secondsOf(value)));
  const owner = ownerOf(value);
  return [owner !== value && `the ${value.slice(owner.length + 1)} of `, html("b", {}, glossary.label(owner))];
}

function gap({ gap: [a, b], min, max }, glossary) {
  const length = html("b", {}, range(min, max));
  if (a === `${ownerOf(a)}.start` && b === `${ownerOf(a)}.end`) return [term(ownerOf(a), glossary), " takes ", length];
  return [term(b, glossary), " is ", length, " after ", term(a, glossary)];
}

/** What a use takes, as in "2 crane". */
export const share = ({ use: [, resource], amount = 1 }) => (amount === 1 ? resource : `${amount} ${resource}`);

function listed(items, plural, partial) {
  const shown = items.length > MOST_NAMED
    ? [...items.slice(0, MOST_NAMED - 1), `${partial ? "at least " : ""}${items.length - MOST_NAMED + 1} more ${plural}`]
    : items;
  return shown.map((item, index) => [index > 0 && (index < shown.length - 1 ? ", " : " and "), html("bdi", {}, item)]);
}

/** What does not fit where, as nodes and strings. */
export const misfit = ({ steps, resources, partial }, glossary) => [
  listed(steps.map((step) => glossary.label(step)), "steps", partial),
  steps.length > 1 ? " do not fit on " : " does not fit on ",
  listed(resources.map(({ name, max }) => `${name} (capacity ${max})`), "resources", partial),
];

/** A fact as nodes and strings. */
export function sentence(fact, glossary) {
  const parts = fact.all ?? fact.any;
  if (parts) return parts.map((part, index) => [index > 0 && (fact.all ? " and " : ", or "), sentence(part, glossary)]);
  if (fact.gap) return gap(fact, glossary);
  if (fact.use) return [term(fact.use[0], glossary), " uses ", html("b", {}, share(fact))];
  if (fact.capacity) return [html("b", {}, fact.capacity), " has capacity ", html("b", {}, String(fact.max))];
  const [a, relation, b] = fact;
  if (a === "@now" && relation === "<=") return [term(b, glossary), " is still to come"];
  const verbs = relation.split("|").map((each) => VERBS[each]);
  return [term(a, glossary), ` ${verbs.length === 13 ? VERBS["?"] : verbs.join(" or ")} `, term(b, glossary)];
}

/** Where a fact came from, if its note says so. */
export function origin({ note }) {
  return typeof note?.file === "string" && Number.isInteger(note.line)
    ? `${note.file.split(/[\\/]/).pop()}, line ${note.line}`
    : "";
}
