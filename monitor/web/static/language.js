// The page's words, from the catalogue that the daemon puts into index.html. Write each sentence
// whole and as one literal, as monitor/language describes.

const { language, messages, plural_form: pluralForm } = JSON.parse(document.getElementById("catalogue").textContent);
const catalogue = new Map(Object.entries(messages));

export { language };

const filled = (text, values = {}) => text.replace(/\{(\w+)\}/g, (whole, name) => values[name] ?? whole);

export const _ = (text, values) => filled(catalogue.get(text) ?? text, values);

export const pgettext = (context, text, values) => filled(catalogue.get(`${context}\x04${text}`) ?? text, values);

/** `{count}` is filled in, with commas between thousands. */
export function ngettext(one, several, count, values) {
  const form = pluralForm[count < 200 ? count : 100 + (count % 100)];
  const text = catalogue.get(one)?.[form] ?? (count === 1 ? one : several);
  return filled(text, { count: count.toLocaleString("en"), ...values });
}

export const listed = (items) => items.join(pgettext("between the items of a list", ", "));
