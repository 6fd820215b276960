// Building the page. Strings only ever become text nodes, so no name can be taken for markup.

export const $ = (id) => document.getElementById(id);

const SVG = new Set(["svg", "polyline", "rect"]);

/** h("td.number", {title: "..."}, child, ...); the attributes may be left out. */
export function h(spec, ...children) {
  const [tag, ...classes] = spec.split(".");
  const element = SVG.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  element.classList.add(...classes.filter(Boolean));
  if (children[0]?.constructor === Object) {
    for (const [name, value] of Object.entries(children.shift())) element.setAttribute(name, value);
  }
  element.append(...present(children));
  return element;
}

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** Changes only what differs, so that a refresh takes away no focus, selection or click. */
export function fill(element, ...children) {
  const wanted = present(children).map((c) => (c instanceof Node ? c : new Text(c)));
  wanted.forEach((node, index) => {
    const old = element.childNodes[index];
    if (!old) element.append(node);
    else if (!old.cloneNode().isEqualNode(node.cloneNode())) old.replaceWith(node);
    else if (!old.isEqualNode(node)) fill(old, ...node.childNodes);
  });
  while (element.childNodes.length > wanted.length) element.lastChild.remove();
}

/** Each column is [heading, cell(row), classes]. */
export function table(columns, rows, empty) {
  if (!rows.length) return h("p.muted.empty", empty);
  const head = columns.map(([heading, , classes = ""]) => h(`th.${classes}`, heading));
  const cells = (row) => columns.map(([, cell, classes = ""]) => h(`td.${classes}`, cell(row)));
  return h("table", h("thead", h("tr", head)), h("tbody", rows.map((row) => h("tr", cells(row)))));
}

export const fact = (name, value, classes = "") => h(`div.${classes}`, h("dt", name), h("dd", value));

export const badge = (level) => h(`span.level.${level}`, level);

export const count = (number) => number.toLocaleString("en");

export const fixed = (value, digits) => (value === null ? "–" : value.toFixed(digits).replace(/^-(?=[0.]*$)/, ""));

/** Running hours. */
export const hoursText = (hours) => hours.toLocaleString("en", { minimumFractionDigits: 1, maximumFractionDigits: 1 });

export const unitText = (unit) => unit.replace("/s2", "/s²");

/** An RMS, to three digits. */
export function digits(value) {
  if (value === null) return "–";
  return value >= 100 && value < 1e9 ? value.toFixed(0) : value.toPrecision(3);
}

export const amount = (value, unit) => [digits(value), value !== null && unit && h("small", ` ${unitText(unit)}`)];
