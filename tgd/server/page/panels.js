// The lists in words: facts, violations, one conflict, and the feed of events.

import { byId, fill, html } from "./dom.js";
import { termsOf } from "./facts.js";
import { misfit, moment, origin, sentence } from "./words.js";

export const MOST_VIOLATIONS = 50;
const MOST_EVENTS = 100;

export function factRow(entry, view, number) {
  const held = entry.state === "held";
  const details = [entry.id, origin(entry), entry.priority && `priority ${entry.priority}`].filter(Boolean);
  const button = { click: () => view.retract(entry.id), "aria-label": `Retract ${entry.id}`, "data-key": entry.id };
  return html("li", { class: held ? "held" : "" },
    number && html("span", { class: "number" }, held ? "✕" : String(number)),
    html("div", {},
      html("span", { class: "sentence" }, sentence(entry.reading ?? entry.fact, view.glossary)),
      held && html("span", { class: "pill inconsistent" }, "held"),
      html("small", {}, details.join(" · "))),
    html("button", button, "Retract"));
}

export function showViolations(view, entries) {
  const rows = entries.map((entry) => html("li", {},
    html("button", { click: () => view.choose(entry.id), "aria-pressed": entry.id === view.chosen, "data-key": entry.id },
      html("span", { class: "sentence" }, sentence(entry.fact, view.glossary)), html("small", {}, entry.id))));
  const more = view.violations.size - entries.length;
  fill("violations", rows, more > 0 && html("li", { class: "quiet" }, `and ${more} more`));
  byId("trouble").hidden = !view.violations.size;
}

export function showConflict(view, conflict, now) {
  if (!conflict) return fill("conflict", html("p", { class: "quiet" }, "Choose a violation to see why it cannot hold."));
  const { held, steps, rivals, size } = conflict;
  const headline = size > 1 ? `These ${size} facts cannot all be true` : "This fact cannot be true";
  const clocked = [held, ...steps].some(({ fact }) => termsOf(fact).includes("@now"));
  const unseen = size - 1 - steps.length;
  return fill("conflict",
    html("h2", { class: "bad" }, typeof held.note?.if_held === "string" ? held.note.if_held : headline),
    rivals?.steps.length > 0 && html("p", { id: "misfit" }, misfit(rivals, view.glossary)),
    steps.length > 0 && html("p", { class: "quiet" }, clocked ? `It is now ${moment(now)}, and:` : "Given that:"),
    html("ol", { class: "facts scroll" }, steps.map((step, index) => factRow(step, view, index + 1))),
    unseen > 0 && html("p", { class: "quiet" }, `and ${unseen} more facts,`),
    steps.length > 0 && html("p", { class: "quiet" }, "it cannot also be that:"),
    html("ul", { class: "facts" }, factRow(held, view, size)),
    html("p", { class: "quiet" }, "The held fact ranks lowest, but the mistake may be in any of these. Retracting one ends this conflict."));
}

const EVENTS = {
  asserted: (event, glossary) => [`Added ${event.fact}: `, sentence(event.content, glossary)],
  retracted: (event) => `Retracted ${event.fact}`,
  violation: (event) => `Violation: ${event.fact} is held`,
  resolved: (event) => `Resolved: ${event.fact} is ${event.reason}`,
  undecided: (event) => `Undecided facts: ${event.facts.length}`,
  status: (event) => `The graph is ${event.status}`,
  dropped: () => "The graph was dropped",
};

/** Keeps the latest events, newest first. They become elements only when shown. */
export class Feed {
  #entries = [];

  add({ revision, events }) {
    const latest = events.slice(-MOST_EVENTS).filter(({ type }) => type in EVENTS).reverse();
    this.#entries = [...latest.map((event) => ({ revision, event })), ...this.#entries].slice(0, MOST_EVENTS);
  }

  show(glossary) {
    glossary.learn(this.#entries.map(({ event }) => event));
    const rows = this.#entries.map(({ revision, event }) => html("li", { class: event.type },
      html("span", { class: "quiet" }, `#${revision} `), EVENTS[event.type](event, glossary)));
    fill("feed", rows.length ? rows : html("li", { class: "quiet" }, "Changes appear here as they happen."));
  }
}
