// Builds elements. Text only ever becomes a text node, so a name is never read as markup.

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

/** Replaces an element's children. Lists are flattened, and false and null are left out. */
function fill(element, ...children) {
  element.replaceChildren();
  for (const child of children.flat(Infinity)) if (child !== false && child != null) element.append(child);
  return element;
}

const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const SVG = "http://www.w3.org/2000/svg";
const svg = (tag, attributes = {}, ...children) => filled(document.createElementNS(SVG, tag), attributes, children);

const card = (title, ...children) => html("div", { class: "card" }, title && html("h2", {}, title), children);
const aside = (...children) => html("p", { class: "aside" }, children);
const link = (route, ...children) => html("a", { href: `#${route}` }, children);
const button = (label, onclick, attributes = {}) => html("button", { type: "button", onclick, ...attributes }, label);

/** A table that scrolls sideways. A title that starts with a space heads a column of numbers. */
function table(titles, rows, rowClass = () => null) {
  const kind = (column) => (titles[column].startsWith?.(" ") ? "number" : null);
  const cells = (tag, row) => row.map((cell, column) => html(tag, { class: kind(column) }, cell));
  return html("div", { class: "scrolls" }, html("table", {},
    html("thead", {}, html("tr", {}, cells("th", titles))),
    html("tbody", {}, rows.map((row, k) => html("tr", { class: rowClass(k) }, cells("td", row))))));
}

/** Shows `draw(count)` for the first `step` of `total` items, with a button for more. */
function paged(total, step, draw) {
  const holder = html("div");
  const show = (count) => fill(holder, draw(count), count < total && button(
    `Show more (${number(total - count)} left)`,
    () => show(count * 2).lastChild.focus({ preventScroll: true }),
    { class: "more" },
  ));
  return show(step);
}

function legend(...entries) {
  const entry = ([shape, text]) => html("span", {}, svg("svg", { viewBox: "0 0 26 12", "aria-hidden": "true" }, shape), text);
  return html("p", { class: "aside legend" }, entries.filter(Boolean).map(entry));
}

const stroke = (kind, width = 2) => svg("line", { class: kind, x1: 1, x2: 25, y1: 6, y2: 6, "stroke-width": width });

function number(value) {
  const size = Math.abs(value);
  if (size && (size < 1e-4 || size >= 1e15)) return value.toPrecision(3).replace("-", "−");
  const digits = size >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 };
  return (value + 0).toLocaleString("en", digits).replace("-", "−");
}

const signed = (value) => (value > 0 ? "+" : "") + number(value);
const counted = (count, one, many = `${one}s`) => `${number(count)} ${count === 1 ? one : many}`;
const capital = (text) => text[0].toUpperCase() + text.slice(1);
const range = (start, end) => Array.from({ length: end - start }, (_, k) => start + k);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const highest = (values) => values.reduce((most, value) => Math.max(most, value), 0);

function shortened(text, most) {
  const characters = [...text];
  const half = most >> 1;
  return characters.length > most ? `${characters.slice(0, half).join("")}…${characters.slice(1 - half).join("")}` : text;
}
