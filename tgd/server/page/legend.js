// The words around the timeline: a plan's outlook, the key to its colours, and how to read the drawing.

import { fill, html } from "./dom.js";
import { moment } from "./words.js";

const MOST_CRITICAL = 8; // steps that are named

function pathOf(critical, glossary) {
  const names = critical.map((name) => html("bdi", {}, glossary.label(name)));
  if (names.length > MOST_CRITICAL) names.splice(MOST_CRITICAL - 2, names.length - MOST_CRITICAL + 1, `${names.length - MOST_CRITICAL + 1} more`);
  return names.map((name, index) => [index > 0 && " → ", name]);
}

export function showOutlook({ plan, whole, critical, end, exact }, glossary) {
  const steps = [...plan.steps.values()];
  const isOver = whole && steps.length > 0 && steps.every(({ state }) => state === "ended");
  fill("outlook", isOver ? html("b", {}, "The plan is finished.") : typeof end === "number" && [
    exact ? "Earliest end: " : "Best end found so far: ", html("b", {}, moment(end)), ". ",
    critical.length > 0 && [html("span", { class: "path" }, exact ? "Critical path" : "Critical path (inexact)"), ": ", pathOf(critical, glossary), "."],
    !exact && " Another order of steps may end sooner.",
  ]);
  const key = (kind, words) => html("li", {}, html("span", { class: `swatch ${kind}` }), words);
  const states = ["ended", "running", "waiting"].map((state) => [state, steps.filter((step) => !step.isMilestone && step.state === state).length]);
  fill("key",
    states.map(([state, count]) => count > 0 && key(state, `${count} ${state}`)),
    critical.length > 0 && key("critical", "critical path"),
    steps.some(({ isMilestone }) => isMilestone) && key("milestone", "milestone"),
    steps.some(({ deadline }) => deadline !== undefined) && key("deadline", "deadline"));
}

export function caption({ points, axis, loose, whole, torn, plan }, conflict, { rows, omitted }, hasWindows) {
  if (!points.length) return "Nothing to draw here.";
  return [
    axis === "order"
      ? "One order that fits the active facts, earliest on the left. Lengths mean nothing."
      : `One schedule in which all active facts hold${axis === "clock" ? "" : `, counted from ${points[0].name}`}.`,
    !whole && plan.steps.size > 0 && "Only a part of the plan is in view.",
    torn && "The graph changed while it was read, so some parts may be out of date.",
    hasWindows && `Dots show how late each may run${loose ? "; some may have less room" : ""}.`,
    points.some(({ adrift }) => adrift) && "What is dashed has no earliest time.",
    rows.length > 0 && `Each resource shows its peak load${whole ? "" : ", counting only the steps in view"}.`,
    omitted > 0 && `${omitted} more resources are not shown.`,
    conflict && `Numbers match the list; ${conflict.held.alert ? "! is the alert" : "✕ is the held fact"}.`,
  ].filter(Boolean).join(" ");
}
