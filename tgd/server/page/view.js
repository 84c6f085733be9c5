// One open graph: follows its events, and keeps the page true of it.

import { byId, fill, html, notify, reporting } from "./dom.js";
import { Feed, MOST_VIOLATIONS, factRow, showConflict, showTrouble } from "./panels.js";
import { Pictures } from "./picture.js";
import { MOST_MEMBERS, conflictOf, factsOf } from "./queries.js";
import { showTimeline } from "./timeline.js";
import { Glossary, sentence } from "./words.js";

const REST_MILLISECONDS = 200; // between refreshes, however fast events come
const REST_FACTOR = 3; // and this many times as long as the last one took, so that a large graph is mostly left to its writers
const MOST_FACTS = 600;

const byFact = (list = []) => new Map(list.map((each) => [each.fact, each]));

export class View {
  glossary = new Glossary();
  violations = new Map(); // from a held fact's id to its violation
  alerts = new Map(); // likewise, for the raised alerts
  scope = {}; // the `around` or `cursor` of the timeline, while no violation is chosen
  chosen = null;
  picture = null;
  #browsing = false; // the user has turned to the timeline, so no violation is chosen for them
  #feed = new Feed();
  #pictures;
  #wake = null; // ends the rest between refreshes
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
    this.#pictures = new Pictures((await this.#daemon.ask("hello", {})).limits);
    const reply = await this.#daemon.ask("subscribe", { graph: this.name, facts: true }, (frame) => this.#hear(frame));
    this.#sub = reply.sub;
    if (this.#closed) return this.close();
    this.#state = reply.graphs[this.name];
    this.violations = byFact(this.#state.violations);
    this.alerts = byFact(this.#state.alerts);
    return this.refresh();
  }

  async close() {
    this.#closed = true;
    await this.#daemon.unsubscribe(this.#sub);
  }

  choose(id) {
    this.chosen = id;
    this.#browsing = false;
    this.#turn();
  }

  look(scope) {
    this.scope = scope;
    this.chosen = null;
    this.#browsing = true;
    this.#turn();
  }

  /** The user wants another part of the graph, and should not wait for it. */
  #turn() {
    this.refresh();
    this.#wake?.();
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
      const began = performance.now();
      await reporting(() => this.#draw())();
      await new Promise((resolve) => {
        this.#wake = resolve;
        setTimeout(resolve, Math.max(REST_MILLISECONDS, REST_FACTOR * (performance.now() - began)));
      });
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
      this.#pictures.forget();
      this.refresh();
    } else if (this.picture?.now !== undefined || frame.progress > this.picture?.revision) {
      this.refresh(); // the clock moves without events
    }
  }

  #fold(event) {
    if (event.type === "violation") this.violations.set(event.fact, event);
    if (event.type === "resolved") this.violations.delete(event.fact);
    if (event.type === "alert") this.alerts.set(event.fact, event);
    if (event.type === "cleared") this.alerts.delete(event.fact);
    if (event.type === "status") this.#state.status = event.status;
    if (event.type === "undecided") this.#state.undecided = event.facts;
    if (event.type === "dropped") {
      // Such a frame need not say what went with the graph.
      for (const each of [this.violations, this.alerts, this.glossary]) each.clear();
      Object.assign(this.#state, { status: "consistent", undecided: [] });
    }
  }

  async #draw() {
    const ids = [this.violations, this.alerts].flatMap((each) => [...each.keys()].slice(0, MOST_VIOLATIONS));
    const troubleOf = (id) => this.violations.get(id) ?? this.alerts.get(id);
    if (!troubleOf(this.chosen)) this.chosen = this.#browsing ? null : (ids[0] ?? null);
    const { scope, chosen } = this;
    const [held, conflict] = await Promise.all([
      factsOf(this.ask, ids),
      chosen === null ? null : this.#conflictOf(troubleOf(chosen)),
    ]);
    const picture = await this.#pictures.take(this.ask, scope, conflict);
    if (this.#closed) return;
    this.picture = picture;
    this.glossary.learn([...held, ...(conflict?.steps ?? []), ...picture.facts]);
    this.#showHeading();
    showTrouble(this, held);
    showConflict(this, conflict, picture.now);
    showTimeline(this, picture, conflict);
    fill("facts", picture.facts.slice(0, MOST_FACTS).map((entry) => factRow(entry, this)));
    this.#feed.show(this.glossary);
  }

  /** The whole of a `partial` conflict is asked for once. If it cannot be had, the rest of the page is still drawn. */
  async #conflictOf(trouble) {
    if (trouble.partial) {
      await reporting(async () => {
        const { conflict } = await this.ask("conflict", { fact: trouble.fact });
        Object.assign(trouble, { conflict, partial: false });
      })();
    }
    return trouble.partial ? null : conflictOf(this.ask, trouble.fact, trouble.conflict);
  }

  #showHeading() {
    const { status, undecided } = this.#state;
    byId("graph").hidden = false;
    byId("name").textContent = this.name;
    if (byId("status").textContent !== status) fill("status", html("span", { class: `pill ${status}` }, status));
    const raised = this.alerts.size ? `${this.alerts.size} alert${this.alerts.size > 1 ? "s" : ""}` : "";
    if (byId("raised").textContent !== raised) fill("raised", raised && html("span", { class: "pill raised" }, raised));
    byId("present").hidden = this.picture.now === undefined || Boolean(this.picture.whole);
    fill("revision", `revision ${this.picture.revision}`, undecided.length > 0 && ` · ${undecided.length} undecided`);
    for (const side of ["earlier", "later"]) byId(side).disabled = !this.picture[side];
  }
}
