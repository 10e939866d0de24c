// The three questions at the top of the page, and the tiles lower down.
// Each gives a short answer, a sentence and a tone. The robot answers the three questions itself.

import { byId, set, write } from "./dom.js";
import { cm, counted, isolated, number, sentence, sentences } from "./words.js";

const CARDS = { tallest: isViewClear, next: whatIsNext, needs: isOwnerNeeded, guarantee: guaranteeOf, arm: armOf, blade: bladeOf };

export function drawAnswers(view) {
  if (!view.state) return;
  byId("blade").hidden = !view.state.blade;
  for (const [id, answer] of Object.entries(CARDS)) {
    const [figure, detail, tone = "plain"] = answer(view);
    const [, large, small] = set(byId(id), { "data-tone": tone }).children;
    write(large, figure);
    write(small, detail);
  }
}

const shown = ({ headline, detail, tone }) => [headline, detail, tone];

function isViewClear({ state: { tallest, answers }, live }) {
  if (live || !tallest) return shown(answers.view);
  return ["Cannot tell", `When last heard of, the tallest was ${isolated(tallest.bamboo)}, at ${cm(tallest.height)}.`];
}

function whatIsNext({ state, live }) {
  return live ? shown(state.answers.next) : ["Cannot tell", "The robot may go on cutting while it is out of reach."];
}

function isOwnerNeeded({ state, connected, live }) {
  if (!connected) return ["Cannot tell", "This page has no connection to it."];
  return live ? shown(state.answers.needs) : ["Yes", "It is offline. Check its power and its network.", "bad"];
}

function guaranteeOf({ state: { guarantee, view_limit: limit, suspended, peak: ceiling }, holds: held, dates }) {
  if (!guarantee?.height) return ["No promise yet", "The robot cannot prove any height now."];
  const { height, returns_day: returns, peak, lower_bound: bound, cause, excludes } = guarantee;
  const holds = guarantee.holds || guarantee.holds_for_others;
  const spared = suspended === 1 && excludes.length ? isolated(excludes[0]) : counted(suspended, "bamboo");
  const except = suspended > 0 && `This leaves out ${spared}, which it is to leave alone.`;
  if (!holds) {
    const why = cause && sentence(dates.inSentence(cause));
    if (returns === null && ceiling) return [`${cm(ceiling)} at most`, "That allows for the days off that it knows of.", limit && ceiling > limit ? "warn" : "plain"];
    if (returns === null) return ["No promise for now", sentences(why, `Cutting every day, it brings them back to ${cm(height)} at most.`), "warn"];
    const back = `It is catching up. If no more days are lost, they are back to ${cm(height)} at most ${dates.on(returns)}.`;
    return [peak === null ? "Taller, for now" : `Up to ${cm(peak)} for now`, sentences(back, except), "warn"];
  }
  if (ceiling > height && !except) {
    const usual = `That allows for the days off to come. Without them it is ${cm(height)}.`;
    return [`Up to ${cm(ceiling)}`, usual, limit && ceiling > limit ? "warn" : "plain"];
  }
  const atRisk = held.some((hold) => hold.kind !== "calendar") && "It is held now, and a lost day ends that promise for a while.";
  const promise = sentences("As long as the robot misses no day, none grows taller.", atRisk);
  const figure = `${cm(height)} at most${except ? ", for the others" : ""}`;
  if (limit && height > limit) return [figure, sentences(promise, "That height is over your view limit.", except), "warn"];
  const best = !except && bound !== null && bound >= height && "No order of cuts could keep them lower.";
  return [figure, sentences(promise, except, best)];
}

function armOf({ state: { arm, cutting, moving, mode }, live }) {
  if (!live || !arm) return ["Unknown", arm ? `Its link was ${arm.link}.` : ""];
  if (arm.link !== "up") return ["Not connected", arm.detail ?? "", "bad"];
  const identity = arm.detail || arm.driver || "";
  if (mode === "stopped" || mode === "fault") return ["Halted", identity, "bad"];
  if (moving) return ["Moving", "With the blade off.", "warn"];
  return cutting ? ["Moving", isolated(cutting), "warn"] : ["Ready", identity];
}

function bladeOf({ state: { blade } }) {
  if (!blade) return ["", ""];
  if (!blade.fitted) return ["Not fitted", "Once it is, say so in the settings.", "warn"];
  const left = blade.service_after ? blade.service_after - blade.cuts : null;
  const change = left !== null && (left > 0 ? `Change it after ${number(left)} more.` : "It is time to change it.");
  return [counted(blade.cuts, "cut"), sentences("Since it was last changed.", change), left !== null && left <= 0 ? "warn" : "plain"];
}
