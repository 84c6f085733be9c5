// One open graph: follows its events, and keeps the page true of it.

import { byId, fill, html, notify, reporting } from "./dom.js";
import { Feed, MOST_VIOLATIONS, factRow, showConflict, showViolations } from "./panels.js";
import { MOST_MEMBERS, conflictOf, factsOf, pictureOf } from "./queries.js";
import { showTimeline } from "./timeline.js";
import { Glossary, sentence } from "./words.js";

const REST_MILLISECONDS = 200; // between refreshes, however fast events come

export class View {
  glossary = new Glossary();
  violations = new Map(); // from a held fact's id to its violation
  scope = {}; // the `around` or `cursor` of the timeline, while no violation is chosen
  chosen = null;
  picture = null;
  #browsing = false; // the user has turned to the timeline, so no violation is chosen for them
  #feed = new Feed();
  #daemon;
  #state;
  #sub;
  #stale = false;
  #busy = false;
  #closed = false;

  constructor(daemon, name) {
    this.#daemon = daemon;
    this.name = name;
  }

  ask = (op, fields) => this.#daemon.ask(op, { graph: this.name, ...fields });

  async open() {
    const reply = await this.#daemon.ask("subscribe", { graph: this.name, facts: true }, (frame) => this.#hear(frame));
    this.#sub = reply.sub;
    if (this.#closed) return this.close();
    this.#state = reply.graphs[this.name];
    this.violations = new Map(this.#state.violations.map((violation) => [violation.fact, violation]));
    return this.refresh();
  }

  async close() {
    this.#closed = true;
    await this.#daemon.unsubscribe(this.#sub);
  }

  choose(id) {
    this.chosen = id;
    this.#browsing = false;
    this.refresh();
  }

  look(scope) {
    this.scope = scope;
    this.chosen = null;
    this.#browsing = true;
    this.refresh();
  }

  retract = reporting(async (id) => {
    const { revision } = await this.ask("apply", { changes: [["retract", id]] });
    const undo = reporting(async () => {
      await this.ask("rollback", { to: revision - 1, if_revision: revision });
      fill("notice");
    });
    notify(`Retracted ${id}.`, html("button", { click: undo, "data-key": "undo" }, "Undo"));
  });

  async relate(a, b) {
    fill("answer");
    const { relations: [relation], inexact, revision } = await this.ask("relation", { pairs: [[a, b]] });
    if (relation === null) return fill("answer", html("p", {}, `No fact mentions ${a}, or none mentions ${b}.`));
    const { entailed, because = [] } = await this.ask("entails", { fact: [a, relation, b] });
    const reasons = await factsOf(this.ask, entailed ? because.slice(0, MOST_MEMBERS) : []);
    if (this.#closed) return undefined;
    this.glossary.learn(reasons);
    const remarks = [
      `As of revision ${revision}.`,
      inexact?.length && "The search ran out of time, so more may follow.",
      entailed && because.length > reasons.length && `${reasons.length} of ${because.length} reasons are shown.`,
    ];
    return fill("answer",
      html("p", {}, html("span", { class: "sentence" }, sentence([a, relation, b], this.glossary)), reasons.length > 0 && ", because:"),
      html("ul", { class: "facts scroll" }, reasons.map((reason) => factRow(reason, this))),
      html("small", {}, remarks.filter(Boolean).join(" ")));
  }

  /** Redraws soon. Calls that come while one redraw is under way share the next. */
  async refresh() {
    this.#stale = true;
    if (this.#busy || !this.#state) return;
    this.#busy = true;
    while (this.#stale && !this.#closed && this.#daemon.live) {
      this.#stale = false;
      await reporting(() => this.#draw())();
      await new Promise((resolve) => setTimeout(resolve, REST_MILLISECONDS));
    }
    this.#busy = false;
  }

  #hear(frame) {
    if (this.#closed) return;
    if (frame.error) {
      // The page fell behind the log, so it starts again from the present state.
      reporting(() => this.#daemon.unsubscribe(this.#sub).then(() => this.open()))();
    } else if (frame.events) {
      for (const event of frame.events) this.#fold(event);
      this.#feed.add(frame);
      this.refresh();
    } else if (this.picture?.now !== undefined || frame.progress > this.picture?.revision) {
      this.refresh(); // the clock moves without events
    }
  }

  #fold(event) {
    if (event.type === "violation") this.violations.set(event.fact, event);
    if (event.type === "resolved") this.violations.delete(event.fact);
    if (event.type === "status") this.#state.status = event.status;
    if (event.type === "undecided") this.#state.undecided = event.facts;
  }

  async #draw() {
    const ids = [...this.violations.keys()].slice(0, MOST_VIOLATIONS);
    if (!this.violations.has(this.chosen)) this.chosen = this.#browsing ? null : (ids[0] ?? null);
    const [held, conflict] = await Promise.all([
      factsOf(this.ask, ids),
      this.chosen === null ? null : this.#conflictOf(this.violations.get(this.chosen)),
    ]);
    const picture = await pictureOf(this.ask, this.scope, conflict);
    if (this.#closed) return;
    this.picture = picture;
    this.glossary.learn([...held, ...(conflict?.steps ?? []), ...picture.facts]);
    this.#showHeading();
    showViolations(this, held);
    showConflict(this, conflict, picture.now);
    showTimeline(this, picture, conflict);
    fill("facts", picture.facts.map((entry) => factRow(entry, this)));
    this.#feed.show(this.glossary);
  }

  async #conflictOf({ fact, conflict, partial }) {
    return conflictOf(this.ask, fact, partial ? (await this.ask("conflict", { fact })).conflict : conflict);
  }

  #showHeading() {
    const { status, undecided } = this.#state;
    byId("graph").hidden = false;
    byId("name").textContent = this.name;
    if (byId("status").textContent !== status) fill("status", html("span", { class: `pill ${status}` }, status));
    fill("revision", `revision ${this.picture.revision}`, undecided.length > 0 && ` · ${undecided.length} undecided`);
    for (const side of ["earlier", "later"]) byId(side).disabled = !this.picture[side];
  }
}
