// Draws plotly figures in the house style, for reports and the status page alike.
"use strict";

const darkScreen = matchMedia("(prefers-color-scheme: dark)");
// Dates in figures only, which every language reads.
const dateFormat = { month: "%Y-%m", dayMonth: "%m-%d", dayMonthYear: "%Y-%m-%d" };

function houseColour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(name).trim();
}

// plotly reads markup in labels, links included; a label must stay text. A colour may name one
// of house.css, as "--S4", so that a figure suits a light screen and a dark one.
function prepared(value, key = "") {
  if (Array.isArray(value)) return value.map((item) => prepared(item, key));
  if (value && typeof value === "object") {
    return Object.fromEntries(Object.entries(value).map(([k, item]) => [k, prepared(item, k)]));
  }
  if (typeof value !== "string" || key === "hovertemplate") return value;
  if (key.includes("color") && value.startsWith("--")) return houseColour(value);
  return value.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll("\n", "<br>");
}

function houseTemplate() {
  const axis = {
    automargin: true,
    gridcolor: "--grid",
    linecolor: "--rule",
    zeroline: false,
    ticklabelstandoff: 4,
    title: { standoff: 8, font: { size: 12 } },
  };
  const layout = {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "--muted" },
    title: { x: 0, xref: "paper", font: { size: 14, color: "--ink" } },
    paper_bgcolor: "--panel",
    plot_bgcolor: "--panel",
    colorway: ["--trace", "--second", "--third", "--fourth", "--muted", "--S4", "--S2"],
    margin: { l: 56, r: 16, t: 32, b: 40 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", bgcolor: "rgba(0,0,0,0)" },
    hoverlabel: { align: "left", bgcolor: "--panel", bordercolor: "--rule", font: { color: "--ink" } },
    modebar: { bgcolor: "rgba(0,0,0,0)", color: "--rule", activecolor: "--ink" },
    // On a touch screen a drag must scroll the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    shapedefaults: { line: { color: "--muted" } },
    xaxis: { ...axis, showline: true },
    yaxis: axis,
  };
  return { layout };
}

function draw(element, figure, config = {}) {
  const { data, layout } = prepared({
    data: figure.data,
    layout: { height: 360, ...figure.layout, template: houseTemplate() },
  });
  if (layout.title) layout.margin ??= { t: 72 };
  element.style.height = `${layout.height}px`;
  delete layout.height; // a fixed height would stop plotly from following the width
  return Plotly.react(element, data, layout, {
    responsive: true,
    displaylogo: false,
    locale: "figures",
    locales: { figures: { format: dateFormat } },
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
    ...config,
  });
}

function drawAll() {
  const main = document.querySelector("main");
  const noteWidth = () => main.style.setProperty("--drawn-width", `${main.offsetWidth}px`);
  addEventListener("resize", noteWidth);
  noteWidth();
  addEventListener("beforeprint", () => {
    for (const folded of document.querySelectorAll("details")) folded.open = true;
  });
  for (const source of document.querySelectorAll("figure > script")) {
    const redraw = () => draw(source.previousElementSibling, JSON.parse(source.textContent));
    darkScreen.addEventListener("change", redraw);
    redraw();
  }
}
