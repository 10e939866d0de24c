// The answers to commands. Each goes once it is no longer true of the robot on show.

import { byId, html, set } from "./dom.js";

const TOAST_MS = 6000;

let latest = null;

const standing = ({ mode, holds, cutting }) => JSON.stringify([mode, cutting, holds.map(({ kind, source }) => [kind, source])]);

/** `sent` is the robot that was asked, and the number of its latest event at the time. */
export function announce(answer, sent, view) {
  const { ok, message, warning } = answer;
  clearToasts();
  const shown = toast(message, !ok ? "bad" : warning ? "warn" : "good");
  // A failure stays until it is dismissed, or a later answer takes its place.
  latest = ok ? { shown, answer, sent } : null;
  if (ok && !warning) setTimeout(() => shown.remove(), TOAST_MS);
  else shown.appendChild(html("button", {}, "Dismiss")).addEventListener("click", () => shown.remove());
  if (ok && sent.robot !== view.id) shown.firstChild.prepend(`${sent.robot}: `);
  else drawToasts(view);
}

export function drawToasts({ id, state }) {
  if (!latest) return;
  const { shown, answer, sent } = latest;
  if (sent.robot !== id) return shown.remove();
  if (!state || state.seq <= sent.seq) return;
  if (answer.command === "stop") return state.mode !== "stopped" && shown.remove();
  if (answer.cuts_now) return !state.cutting && (!state.due || state.holds.length > 0) && shown.remove();
  latest.standing ??= standing(state);
  if (latest.standing !== standing(state) || (/stand clear/.test(answer.warning) && !state.cutting)) shown.remove();
}

export const sending = (message) => set(toast(message, "warn"), { "data-sending": "" });

export function clearToasts() {
  for (const old of byId("toasts").querySelectorAll(":scope > :not([data-sending])")) old.remove();
}

function toast(message, tone) {
  const notice = html("div", { class: "notice", "data-tone": tone }, html("p", {}, message));
  return byId("toasts").appendChild(notice);
}
