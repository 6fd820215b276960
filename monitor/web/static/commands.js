// Sending commands, and the dialogs that ask for their details.

import { Refusal, ask, download, refresh } from "./api.js";
import { $, fill } from "./dom.js";
import { _ } from "./language.js";
import { aboutTheZone } from "./time.js";

let replyTimer = null;

const sentence = (message) => `${message[0].toUpperCase()}${message.slice(1)}`;

export function tell(message, ok) {
  fill($("reply"), sentence(message));
  $("reply").classList.toggle("bad", !ok);
  $("reply").hidden = false;
  clearTimeout(replyTimer);
  if (ok) replyTimer = setTimeout(() => ($("reply").hidden = true), 10e3);
}

/** Resolves to the reply's message, and throws what the operator should read. */
export async function send(name, command) {
  const by = localStorage.getItem("operator") || "status page";
  try {
    return (await ask("api/command", { name }, { ...command, by })).message;
  } catch (error) {
    if (error instanceof Refusal) throw error;
    throw new Error(_("The daemon did not answer, so the command may not have been carried out."));
  } finally {
    refresh();
  }
}

/** Downloads what the daemon makes, and says how that went. Resolves to the error, if any. */
export async function fetchFile(path, query, file) {
  tell(_("Making {file}…", { file }), true);
  try {
    await download(path, query, file);
    tell(_("Downloaded {file}.", { file }), true);
  } catch (error) {
    tell(error instanceof Refusal ? error.message : _("The daemon did not answer, so {file} was not downloaded.", { file }), false);
    return error;
  }
}

/** Opens a dialog. It stays open until `act` succeeds, so that a refusal loses nothing typed. */
export function confirmThen(dialog, act) {
  const form = dialog.querySelector("form");
  if (!form.querySelector(".ending")) form.append($("dialog-ending").content.cloneNode(true));
  const [refusal, confirm] = [form.querySelector(".refusal"), form.querySelector(".primary")];
  refusal.hidden = true;
  fill(confirm, form.dataset.confirm);
  for (const note of form.querySelectorAll(".zone")) fill(note, aboutTheZone());
  form.elements.by.value = localStorage.getItem("operator") ?? "";
  form.querySelector(".cancel").onclick = () => dialog.close();
  form.onsubmit = async (event) => {
    event.preventDefault();
    localStorage.setItem("operator", form.elements.by.value.trim());
    confirm.disabled = true;
    try {
      const reply = await act(form.elements);
      if (reply) tell(reply, true);
      dialog.close();
    } catch (error) {
      fill(refusal, error instanceof TypeError || error instanceof DOMException ? _("The daemon does not answer.") : sentence(error.message));
      refusal.hidden = false;
      refusal.scrollIntoView({ block: "nearest" });
    }
    confirm.disabled = false;
  };
  dialog.showModal();
}

/** A dialog's form, emptied. */
export function blank(dialog) {
  const form = dialog.querySelector("form");
  form.reset();
  return form;
}

export const typed = (input) => input.value.trim() || undefined;

$("reply").onclick = () => ($("reply").hidden = true);
addEventListener("hashchange", $("reply").onclick);
