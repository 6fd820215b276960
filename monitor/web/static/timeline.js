// A plot over time, under a bar that chooses how much it shows. The daemon builds the figure, and
// a zoom fetches its range in more detail.

import { refresh } from "./api.js";
import { fill, h } from "./dom.js";
import { _ } from "./language.js";
import { instantsOf, wallText, wallTime, zoneName } from "./time.js";

const LENGTHS = [
  [1, _("{number} h", { number: 1 })],
  [24, _("{number} h", { number: 24 })],
  [168, _("{number} d", { number: 7 })],
  [720, _("{number} d", { number: 30 })],
  [8760, _("1 y")],
  [0, _("All")],
];

let library = null;

// Five megabytes, which the fleet view does without.
function loadPlotly() {
  library ??= new Promise((onload, failed) => {
    const onerror = () => ((library = null), failed(new Error("plotly.js did not load")));
    document.head.append(Object.assign(document.createElement("script"), { src: "static/plotly.min.js", onload, onerror }));
  });
  return library;
}

/** plotly would show an instant in the browser's zone, and takes text as it is. */
function onTheWallClock({ data, layout }) {
  if (layout.xaxis?.type !== "date") return { data, layout };
  const instants = new Set(data.flatMap((trace) => trace.x));
  const texts = new Map([...instants].map((instant) => [instant, wallText(wallTime(instant))]));
  const xaxis = { ...layout.xaxis, hoverformat: "%Y-%m-%d %H:%M:%S" };
  if (xaxis.range) {
    // When summer time ends, the clock reads earlier in the middle of a range than at its start.
    const [from, until] = xaxis.range;
    const within = [...texts].filter(([instant]) => from <= instant && instant <= until).map(([, text]) => text);
    const read = [...within, wallText(wallTime(from)), wallText(wallTime(until))].sort();
    xaxis.range = [read[0], read.at(-1)];
  }
  return { data: data.map((trace) => ({ ...trace, x: trace.x.map((instant) => texts.get(instant)) })), layout: { ...layout, xaxis } };
}

export const drawPlot = (element, figure) =>
  draw(element, onTheWallClock(figure), { displayModeBar: false, doubleClick: false, showTips: false });

export class Timeline {
  /** The instants at the plot's edges, if the user chose them. */
  zoom = null;
  #hours = 720;
  #subject = null;
  #drawn = null;
  #dragging = false;

  constructor(bar, plot) {
    [this.bar, this.plot] = [bar, plot];
    bar.onclick = ({ target }) => target.dataset.hours && this.#choose(Number(target.dataset.hours), null);
    plot.addEventListener("pointerdown", () => (this.#dragging = true), true);
    for (const end of ["pointerup", "pointercancel"]) addEventListener(end, () => (this.#dragging = false), true);
  }

  /** Forgets the zoom and the plot of another subject. Says whether there was one. */
  turnTo(subject) {
    if (subject === this.#subject) return false;
    [this.#subject, this.zoom, this.#drawn] = [subject, null, null];
    window.Plotly?.purge(this.plot);
    return true;
  }

  /** Draws what `figureOf(range)` resolves to, unless neither `edition` nor the range has changed. */
  async update(edition, figureOf) {
    this.#showBar();
    const { zoom } = this;
    const range = zoom ? { end: zoom[1], length: zoom[1] - zoom[0] } : this.#hours ? { length: this.#hours * 3600e3 } : {};
    const wanted = JSON.stringify([edition, range, darkScreen.matches, zoneName()]);
    if (wanted === this.#drawn || this.#dragging) return;
    await loadPlotly();
    const figure = await figureOf(range);
    if (zoom !== this.zoom || this.#dragging) return;
    if (zoom) figure.layout.xaxis.range = zoom;
    await drawPlot(this.plot, figure);
    this.plot.removeAllListeners("plotly_relayout");
    this.plot.on("plotly_relayout", (change) => this.#zoomed(change));
    this.#drawn = wanted;
  }

  #zoomed(change) {
    if (!Object.keys(change).some((key) => key.startsWith("xaxis.range"))) return;
    const [from, until] = this.plot.layout.xaxis.range.map(instantsOf);
    this.#choose(this.#hours, [from[0], until.at(-1)]);
  }

  #choose(hours, zoom) {
    [this.#hours, this.zoom] = [hours, zoom];
    this.#showBar();
    refresh();
  }

  #showBar() {
    const button = ([hours, text]) => h("button", { "data-hours": hours, "aria-pressed": !this.zoom && hours === this.#hours }, text);
    fill(
      this.bar,
      h("span.muted", this.zoom ? _("Zoomed in, and not following new samples.") : _("Up to the latest sample. Drag to zoom.")),
      h("div.switch", { role: "group", "aria-label": _("Time shown") }, LENGTHS.map(button)),
    );
  }
}
