// Stop, the buttons, the form that they open, and the answers.

import { send } from "./connection.js";
import { byId, html, set, write } from "./dom.js";
import { FORMS } from "./forms.js";
import { refusalOf } from "./holds.js";
import { announce, clearToasts, drawToasts, sending } from "./toasts.js";
import { capital } from "./words.js";

const SETTLE_MS = 700;
const DATED_ANSWERS = ["pause", "whatif", "skip", "resume", "reset", "suspend", "dormant", "awake"];

const dialog = byId("dialog");
let view = null;
let opened = null;
let busy = false;
let settling = null;

export function watchControls() {
  byId("stop").addEventListener("click", stop);
  byId("form").addEventListener("submit", submit);
  byId("form-cancel").addEventListener("click", close);
  byId("form-fields").addEventListener("input", edited);
  byId("toasts").addEventListener("click", settle);
  document.addEventListener("pointerdown", () => settling && settle());
  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape") close();
    if (event.altKey && !event.ctrlKey && event.code === "KeyS") {
      event.preventDefault();
      if (!event.repeat) stop();
    }
  });
  document.addEventListener("click", ({ target }) => {
    const { form, args, send: command } = target.closest("button")?.dataset ?? {};
    if (form) open(form, args && JSON.parse(args));
    if (command) sendAtOnce(command);
  });
}

export function drawControls(current) {
  view = current;
  const { id, robot, state, chosen } = view;
  byId("stop").disabled = !id;
  write(byId("stop-robot"), id ?? "");
  if (opened && opened.robot !== id) close();
  if (opened) drawForm();
  drawToasts(view);

  for (const button of document.querySelectorAll("[data-form], [data-send]")) {
    const command = button.dataset.form ?? button.dataset.send;
    const refusal = refusalOf(view, command) || "";
    const { needs, shown } = FORMS[command] ?? {};
    const own = "args" in button.dataset; // A notice's button is for its own bamboo, not the chosen one.
    button.hidden = Boolean(needs) && !(robot?.sent.includes(needs) && (own || (shown?.(state, chosen) ?? true)));
    [button.disabled, button.title] = [Boolean(refusal), refusal];
  }
  write(byId("strategy"), state?.strategy ?? "");
  write(byId("controls-note"), refusalOf(view, "cut") || "");
}

/** Waits for nothing: not a confirmation, another command, or the page's own connection. */
async function stop() {
  if (!view?.id) return;
  close();
  const sent = asOfNow();
  const notice = sending(`Sending stop to ${sent.robot}…`);
  const answer = await send(sent.robot, "stop");
  notice.remove();
  announce(answer, sent, view);
}

const asOfNow = () => ({ robot: view.id, seq: view.state?.seq ?? 0 });

/** What has just come under the finger takes no tap until the finger has rested. Stop always does. */
function settle() {
  clearTimeout(settling);
  document.body.classList.add("settling");
  settling = setTimeout(() => {
    settling = null;
    document.body.classList.remove("settling");
  }, SETTLE_MS);
}

/** One at a time, so that a double click acts once and a connection is always free for Stop. */
async function sendAlone(robot, command, args) {
  if (busy) return { ok: false, message: "The last command is still waiting for its answer." };
  busy = true;
  const answer = await send(robot, command, args);
  busy = false;
  return DATED_ANSWERS.includes(command) && robot === view.id ? { ...answer, message: view.dates.inSentence(answer.message) } : answer;
}

export async function sendAtOnce(command, args) {
  const sent = asOfNow();
  const answer = await sendAlone(view.id, command, args);
  // The map shows how a move goes, and a message would cover the buttons for the next one.
  if (answer.ok && "move_id" in answer) return clearToasts();
  announce(answer, sent, view);
}

/** `given` are the arguments that the button brings, such as whose pause it ends. */
function open(command, given) {
  const form = FORMS[command];
  const choices = given ? [] : form.choices?.(view) ?? [];
  opened = { command, robot: view.id, args: given ?? choices[0]?.[1] ?? {}, edits: 0 };
  write(byId("form-title"), view.robots.length > 1 ? `${form.title} · ${view.id}` : form.title);
  drawForm();
  write(byId("form-submit"), form.submit);
  write(byId("form-error"), "");
  byId("form-fields").replaceChildren(...form.fields.filter(({ needs }) => !needs || view.robot?.sent.includes(needs)).map(field));
  if (choices.length > 1) {
    const options = choices.map(([label, args]) => html("option", { value: JSON.stringify(args) }, label));
    byId("form-fields").append(html("label", {}, "Which", html("select", { id: "form-choice" }, ...options)));
  }
  dialog.show();
  document.querySelector("main").inert = true;
  settle();
  const inputs = [...byId("form-fields").querySelectorAll("input, select")];
  // Enter pressed twice must not start the blade.
  const first = inputs.find((input) => !input.value) ?? inputs.at(-1);
  (form.cautious ? byId("form-cancel") : first).focus();
}

/** Drawn again at each change, since a cut can fall due while the form is open. */
function drawForm() {
  const { command, args } = opened;
  const { help, warning } = FORMS[command];
  const [text, tone] = (view.state && warning?.(view, args)) || [opened.answer ?? "", "plain"];
  write(byId("form-help"), typeof help === "string" ? help : help(view, args));
  write(set(byId("form-warning"), { "data-tone": tone }), text);
}

/** An answer belongs to the question as it was asked. */
function edited({ target }) {
  if (target.id === "form-choice") opened.args = JSON.parse(target.value);
  opened.answer = null;
  opened.edits += 1;
  write(byId("form-error"), "");
  drawForm();
}

function close() {
  if (opened) settle();
  opened = null;
  document.querySelector("main").inert = false;
  dialog.close();
}

function field({ name, label, list, numeric, date, signed, optional, size, choices, value }) {
  const input = choices
    ? html("select", { name }, ...choices(view).map((choice) => html("option", {}, choice)))
    : html("input", { name, ...(list && { list }) });
  if (numeric) Object.assign(input, { type: "number", step: "any" }, signed ? {} : { min: 0 });
  if (date) Object.assign(input, { type: "date", max: (date === "past" && view.state.date) || "" });
  input.required = !optional;
  input.value = opened.args[name] ?? value?.(view) ?? "";
  return html("label", { class: size ?? "" }, label, input);
}

async function submit(event) {
  event.preventDefault();
  const asked = opened;
  if (!asked || asked.sent) return;
  const args = { ...asked.args };
  for (const input of byId("form-fields").querySelectorAll("input, select")) {
    if (input.name && input.value) args[input.name] = input.type === "number" ? input.valueAsNumber : input.value;
  }
  const [sent, edits] = [asOfNow(), asked.edits];
  asked.sent = true;
  const answer = await sendAlone(asked.robot, asked.command, args);
  asked.sent = false;
  if (opened === asked && !answer.ok) return write(byId("form-error"), answer.message.replace(/^'(\w+)': /, (_, name) => `${capital(name)}: `));
  if (opened === asked && FORMS[asked.command].query) {
    // The answer stays beside the question, which can then be changed and asked again.
    asked.answer = edits === asked.edits ? answer.message : null;
    return drawForm();
  }
  if (opened === asked) close();
  announce(answer, sent, view);
}
