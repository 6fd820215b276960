// The bearing view's plots.

import { ask } from "./api.js";
import { $, fill } from "./dom.js";
import { Timeline, drawPlot } from "./timeline.js";

const SMALLER = ["baseline", "forecast", "stages", "healthy", "latest"];

const history = new Timeline($("history-bar"), $("history-plot"));

/** The instants at the edges of the history plot, if the user chose them. */
export const zoomedRange = () => history.zoom;

export function turnPlotsTo(name) {
  if (!history.turnTo(name)) return;
  $("envelope").hidden = true;
  for (const id of SMALLER) window.Plotly?.purge($(`${id}-plot`));
}

export const updatePlots = (name, edition) =>
  history.update(edition, async (range) => {
    const figures = await ask("page/plots", { name, ...range });
    $("envelope").hidden = !figures.envelope;
    fill($("envelope-text"), figures.envelope);
    for (const id of SMALLER) {
      const element = $(`${id}-plot`);
      element.hidden = !figures[id];
      if (figures[id]) await drawPlot(element, figures[id]);
    }
    return figures.history;
  });
