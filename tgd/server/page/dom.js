// Builds elements. Strings always become text nodes, so a name is never read as markup.

export const byId = (id) => document.getElementById(id);

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else element.setAttribute(name, value);
  }
  element.append(...children.flat(Infinity).filter(Boolean));
  return element;
}

export const html = (tag, attributes, ...children) => build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Replaces an element's children. The keyboard's focus stays on the control with the same `data-key`. */
export function fill(id, ...children) {
  const parent = byId(id);
  const key = parent.contains(document.activeElement) && document.activeElement.dataset.key;
  parent.replaceChildren(...children.flat(Infinity).filter(Boolean));
  if (!key) return;
  const twin = [...parent.querySelectorAll("[data-key]")].find((each) => each.dataset.key === key);
  (twin ?? byId("name")).focus({ preventScroll: true });
}

export function notify(...children) {
  const dismiss = html("button", { click: () => fill("notice"), "data-key": "dismiss" }, "Dismiss");
  fill("notice", children, dismiss);
}

/** Wraps a handler so that a refusal is shown. */
export const reporting = (action) => async (...values) => {
  try {
    await action(...values);
  } catch (error) {
    notify(html("span", { class: "bad" }, error.message));
  }
};

export function onSubmit(id, action) {
  byId(id).addEventListener("submit", (event) => {
    event.preventDefault();
    fill("notice");
    reporting(action)(Object.fromEntries(new FormData(event.target)), event.target);
  });
}
