// Builds the page's elements. A string always becomes text, never markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 */
export function typed(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no ${type.name} #${id}`);
  return element;
}

/** @param {string} id */
export const byId = (id) => typed(id, HTMLElement);

/** @param {string} text */
export const note = (text) => make("p", "note", text);

/** @param {string} colour */
export function swatch(colour) {
  const element = make("span", "swatch");
  element.style.background = colour;
  return element;
}

/**
 * The first cell of each row is its heading.
 * @param {(Node | string)[][]} rows
 * @param {string[]} [headings]
 */
export function table(rows, headings) {
  const body = rows.map((cells) =>
    make("tr", "", ...cells.map((cell, i) => make(i ? "td" : "th", "", cell))),
  );
  const head = headings ? [make("tr", "", ...headings.map((text) => make("th", "", text)))] : [];
  return make("div", "scroll", make("table", "", ...head, ...body));
}

/** To so many significant digits. @param {number} value */
export function number(value, digits = 4) {
  if (!Number.isFinite(value)) return "no value";
  const size = Math.abs(value);
  if (size === 0 || (size >= 1e-3 && size < 1e5)) return `${Number(value.toPrecision(digits))}`;
  return value
    .toExponential(digits - 1)
    .replace(/\.?0*e/, "e")
    .replace("e+", "e");
}

/** @param {number} count @param {string} noun */
export const counted = (count, noun) =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
