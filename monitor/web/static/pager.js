// Previous and Next, under a long list.

import { refresh } from "./api.js";
import { count, fill, h } from "./dom.js";
import { _ } from "./language.js";

export class Pager {
  offset = 0;

  constructor(element) {
    this.element = element;
    element.onclick = ({ target }) => target.dataset.offset && this.turnTo(Number(target.dataset.offset));
  }

  turnTo(offset) {
    this.offset = Math.max(0, offset);
    refresh();
  }

  show(offset, rows, total) {
    const button = (text, to, possible) => h("button", { "data-offset": to, ...(!possible && { disabled: "" }) }, text);
    const [first, last] = [offset + 1, offset + rows].map((place) => count(Math.min(total, place)));
    this.element.hidden = total <= rows && !offset;
    fill(
      this.element,
      h("span.muted", _("{first}–{last} of {total}", { first, last, total: count(total) })),
      button(_("Previous"), offset - rows, offset > 0),
      button(_("Next"), offset + rows, offset + rows < total),
    );
  }
}
