// Building the page. Text only ever becomes text nodes: nothing here parses HTML.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

export const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const $ = (id) => document.getElementById(id);

// Writing what is there already would make a screen reader say it again.
export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function setShare(element, share) {
  element.style.setProperty("--share", (share < 0.01 ? 0 : share).toFixed(3));
}

// Runs `build` only when `key` differs from the last one given for `element`.
const built = new WeakMap();
export function rebuild(element, key, build) {
  const text = JSON.stringify(key);
  if (built.get(element) === text) return;
  built.set(element, text);
  element.replaceChildren(...build());
}

// A browser may forbid storage. The page then only forgets its settings.
export function remembered(store, key, value) {
  try {
    if (value !== undefined) window[store].setItem(key, value);
    return window[store].getItem(key);
  } catch {
    return value ?? null;
  }
}
