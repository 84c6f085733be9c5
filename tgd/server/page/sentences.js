// The sentences that the facts of a conflict are about, with their events marked. `tgd load` puts them in notes.

import { html } from "./dom.js";

const isSentence = (each) => Number.isInteger(each?.at) && typeof each.text === "string" && each.marks instanceof Object;

/** Each once, with all its marks, in the order of the text. Any client may write notes, so their shape is checked. */
function gather(entries) {
  const found = new Map();
  for (const { at, text, marks } of entries.flatMap(({ note }) => (Array.isArray(note?.sentences) ? note.sentences : [])).filter(isSentence)) {
    const key = `${at} ${text}`;
    found.set(key, { at, text, marks: { ...found.get(key)?.marks, ...marks } });
  }
  return [...found.values()].sort((a, b) => a.at - b.at);
}

/** Words that overlap share one mark. */
function grouped(marks, length) {
  const spans = Object.entries(marks)
    .filter(([, span]) => Array.isArray(span) && span.every(Number.isInteger) && span[0] >= 0 && span[0] < span[1] && span[1] <= length)
    .sort(([, a], [, b]) => a[0] - b[0]);
  const groups = [];
  for (const [name, [start, end]] of spans) {
    const last = groups.at(-1);
    if (last && start < last.end) Object.assign(last, { end: Math.max(end, last.end), names: [...last.names, name] });
    else groups.push({ start, end, names: [name] });
  }
  return groups;
}

function marked({ text, marks }) {
  const characters = [...text]; // offsets count code points
  const part = (start, end) => characters.slice(start, end).join("");
  const groups = grouped(marks, characters.length);
  return html("p", {},
    groups.map(({ start, end, names }, index) => [
      part(groups[index - 1]?.end ?? 0, start),
      html("mark", {}, part(start, end), html("small", {}, names.join(", "))),
    ]),
    part(groups.at(-1)?.end ?? 0));
}

export function quotations(entries) {
  const sentences = gather(entries);
  return sentences.length > 0 && html("blockquote", { id: "sentences", class: "scroll", tabindex: 0, "aria-label": "The text" }, sentences.map(marked));
}
