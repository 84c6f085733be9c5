// The lists in words: facts, violations, one conflict, and the feed of events.

import { byId, fill, html } from "./dom.js";
import { termsOf } from "./facts.js";
import { quotations } from "./sentences.js";
import { SIGNS, consequence, misfit, moment, origin, sentence } from "./words.js";

export const MOST_VIOLATIONS = 50;
const MOST_EVENTS = 100;

export function factRow(entry, view, number) {
  const sign = SIGNS[entry.state];
  const details = [entry.id, origin(entry), entry.priority && `priority ${entry.priority}`].filter(Boolean);
  const button = { click: () => view.retract(entry.id), "aria-label": `Retract ${entry.id}`, "data-key": entry.id };
  return html("li", { class: sign ? entry.state : "" },
    number && html("span", { class: "number" }, sign ?? String(number)),
    html("div", {},
      html("span", { class: "sentence" }, sentence(entry.reading ?? entry.fact, view.glossary)),
      sign && html("span", { class: entry.alert ? "pill raised" : "pill inconsistent" }, entry.alert ? "alert" : "held"),
      html("small", {}, details.join(" · "))),
    html("button", button, "Retract"));
}

function showList(id, view, entries, total) {
  const rows = entries.map((entry) => html("li", {},
    html("button", { click: () => view.choose(entry.id), "aria-pressed": entry.id === view.chosen, "data-key": entry.id },
      html("span", { class: "sentence" }, consequence(entry) || sentence(entry.fact, view.glossary)), html("small", {}, entry.id))));
  const more = total - entries.length;
  fill(id, rows, more > 0 && html("li", { class: "quiet" }, `and ${more} more`));
  byId(id).parentElement.hidden = !total;
}

/** The violations and the raised alerts. */
export function showTrouble(view, entries) {
  showList("violations", view, entries.filter(({ alert }) => !alert), view.violations.size);
  showList("alerts", view, entries.filter(({ alert }) => alert), view.alerts.size);
  byId("trouble").hidden = !view.violations.size && !view.alerts.size;
}

export function showConflict(view, conflict, now) {
  if (!conflict) return fill("conflict", html("p", { class: "quiet" }, "Choose a violation or an alert to see why it cannot hold."));
  const { held, steps, rivals, size } = conflict;
  const claim = size > 1 ? `These ${size} facts cannot all be true` : "This fact cannot be true";
  const headline = held.alert ? "This alert's fact can no longer hold" : claim;
  const clocked = [held, ...steps].some(({ fact }) => termsOf(fact).includes("@now"));
  const unseen = size - 1 - steps.length;
  return fill("conflict",
    html("h2", { class: held.alert ? "wary" : "bad" }, consequence(held) || headline),
    rivals?.steps.length > 0 && html("p", { id: "misfit" }, misfit(rivals, view.glossary)),
    steps.length > 0 && html("p", { class: "quiet" }, clocked ? `It is now ${moment(now)}, and:` : "Given that:"),
    html("ol", { class: "facts scroll" }, steps.map((step, index) => factRow(step, view, index + 1))),
    unseen > 0 && html("p", { class: "quiet" }, `and ${unseen} more facts,`),
    steps.length > 0 && html("p", { class: "quiet" }, "it cannot also be that:"),
    html("ul", { class: "facts" }, factRow(held, view, size)),
    quotations([...steps, held]),
    html("p", { class: "quiet" }, held.alert
      ? "An alert only warns: nothing is held for it. It clears once its fact can hold again."
      : "The held fact ranks lowest, but the mistake may be in any of these. Retracting one ends this conflict."));
}

const EVENTS = {
  asserted: (event, glossary) => [`Added ${event.alert ? "the alert " : ""}${event.fact}: `, sentence(event.content, glossary)],
  retracted: (event) => `Retracted ${event.fact}`,
  violation: (event) => `Violation: ${event.fact} is held`,
  resolved: (event) => `Resolved: ${event.fact} is ${event.reason}`,
  alert: (event) => `Alert: ${event.fact} is raised`,
  cleared: (event) => `Cleared: ${event.fact}`,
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
