// The bench view: its channels on one plot.

import { ask } from "./api.js";
import { address, mark, times } from "./condition.js";
import { $, amount, fill, h } from "./dom.js";
import { _, ngettext } from "./language.js";
import { Pager } from "./pager.js";
import { Timeline } from "./timeline.js";

const pager = new Pager($("bench-pager"));
const timeline = new Timeline($("bench-bar"), $("bench-plot"));

const card = (state) =>
  h(
    "div",
    h("dt", h("a", { href: address(state.bench, state.channel) }, state.channel)),
    h("dd.chip", mark(state), h("span", amount(state.rms, state.unit)), state.ratio && h("span.muted", times(state.ratio))),
  );

export async function updateBench(name) {
  if (timeline.turnTo(name)) pager.offset = 0;
  const { channels, offset, rows, total } = await ask("page/bench", { name, offset: pager.offset });
  fill($("bench-name"), name);
  fill($("bench-about"), total > rows ? _("The most urgent channels come first.") : ngettext("{count} channel", "{count} channels", total));
  fill($("bench-channels"), channels.map(card));
  pager.show(offset, rows, total);
  const edition = channels.map((state) => [state.channel, state.time, state.revision]);
  return {
    title: name,
    drawPlots: () => timeline.update(edition, (range) => ask("page/bench-plot", { name, offset, ...range })),
  };
}
