// A line for each thing that holds the robot or needs a person, with the button that ends it.

import { byId, html, sync } from "./dom.js";
import { announcement, resumeOf, titleOf } from "./holds.js";
import { isolated, number, sentence, sentences } from "./words.js";

const MOST_SPARED = 10;
const REMEDIES = new Map([["unreachable", "reset"], ["interlock_removed", "reset"], ["in_doubt", "trimmed"], ["blade", "serviced"]]);
const BUTTONS = new Map([
  ["reset", "Reset"], ["resume", "Resume"], ["trimmed", "Cut by hand"], ["rate", "Set rate"],
  ["serviced", "Blade changed"], ["awake", "Growing again"], ["unsuspend", "Allow cuts"],
]);

export function drawNotices(view) {
  const create = ({ title, text, tone, form, args = {}, label = BUTTONS.get(form) }) => {
    const words = html("p", {}, html("strong", {}, title), " ", text);
    const opens = { "data-form": form, "data-args": JSON.stringify(args) };
    const button = form ? [html("button", opens, `${label}…`)] : [];
    return html("div", { class: "notice", "data-tone": tone }, words, ...button);
  };
  const notices = [...aboutTheLine(view), ...(view.state ? aboutTheRobot(view) : [])];
  sync(byId("notices"), notices, (notice) => JSON.stringify(notice), create);
}

/** What only a person can mend. */
function needsOf({ robot, state, holds, dates }) {
  const held = holds.filter((hold) => hold.tone === "bad");
  const others = state.problems.filter(
    ({ kind, message }) => !holds.some((hold) => hold.problem === kind || hold.message === message),
  );
  const noBlade = { title: "No blade", text: "The arm only rehearses. Nothing is cut.", tone: "warn" };
  return [
    ...held.map((hold) => aboutHold(hold, dates, robot)),
    ...others.map(({ kind, message }) => {
      const [[title, tone], form] = [robot.titles[kind], REMEDIES.get(kind)];
      const args = form === "trimmed" ? { bamboo: state.last_cut?.bamboo } : {};
      return { title, text: forThePage(message, dates), tone, form, args };
    }),
    ...(state.blade?.fitted === false ? [noBlade] : []),
  ];
}

function* aboutTheLine({ line, refusal, fleet, robot, id }) {
  const bad = (title, text) => ({ title, text, tone: "bad" });
  const warn = (title, text) => ({ title, text, tone: "warn" });
  if (line === "lost" && refusal) {
    yield bad("The dashboard refuses this page", `Nothing here works, not even Stop. ${sentence(refusal)}`);
  } else if (line === "lost") {
    yield bad("The dashboard is out of reach", "Nothing here is live, and Stop may not get through. Trying again…");
  } else if (fleet.broker_problem) {
    const cause = sentence(fleet.broker_problem);
    yield bad("The broker is out of reach", `${cause} Robots may go on cutting without it, and Stop cannot reach them.`);
  } else if (robot && !robot.online) {
    yield bad(`${id} is offline`, "This is the last it reported. It may still be cutting, and Stop cannot reach it.");
  }
  if (fleet.crowded) {
    const listed = `Only ${number(fleet.ids.length)} are listed.`;
    yield warn("Too many robots", `${listed} To see another, end the page's address with # and its id.`);
  }
  for (const topic of robot?.unreadable ?? []) {
    yield warn("Unreadable message", `The ${topic} topic of ${id} holds something that no robot sends.`);
  }
}

function* aboutTheRobot(view) {
  const { robot, state, garden, holds, dates } = view;
  yield* needsOf(view);
  for (const hold of holds) if (hold.tone !== "bad") yield aboutHold(hold, dates, robot);
  for (const pause of state.announced) {
    const { source, until_day: end } = pause;
    const last = end === null ? "It lasts until someone resumes it." : `It is over ${dates.on(end)}.`;
    // An earlier release cannot call off one alone, and would end the source's running pause first.
    const alone = robot.sent.includes("answers") || !holds.some((hold) => hold.lift === "resume" && (hold.source ?? null) === source);
    const button = alone && { form: "resume", label: "Call off", args: resumeOf(pause, robot) };
    yield { title: announcement(pause, dates), text: last, tone: "plain", ...button };
  }
  const spared = garden?.bamboos.filter((bamboo) => bamboo.suspended) ?? [];
  for (const { name, resume_day: end } of spared.slice(0, MOST_SPARED)) {
    const length = end !== null ? ` It may be cut again ${dates.on(end)}.` : robot.sent.includes("answers") ? " That has no end date." : "";
    yield { title: `${isolated(name)} is left alone`, text: `No cut touches it.${length}`, tone: "plain", form: "unsuspend", args: { bamboo: name } };
  }
  if (spared.length > MOST_SPARED) yield { title: `${spared.length - MOST_SPARED} more left alone`, text: "The list of bamboos marks them.", tone: "plain" };
  if (state.missed && robot.missed) {
    const { day, days } = state.missed;
    const title = days > 1 ? `Missed ${number(days)} days, up to ${dates.name(day)}` : `Missed a cut ${dates.on(day)}`;
    yield { title, text: `Why: ${robot.missed}.`, tone: "plain" };
  }
}

function aboutHold(hold, dates, robot) {
  const { kind, cause, source, since, until, until_day: end = null, tone } = hold;
  const began = dates.moment(since) && `Since ${dates.moment(since)}.`;
  let text = forThePage(hold.message ?? "", dates);
  if (kind === "stop") text = sentences(began, "It makes no cut until you press Reset.");
  if (kind === "pause" && source === "setup" && until) text = `The arm was moved by hand. It ends by itself ${dates.moment(until)}.`;
  else if (kind === "pause" && end !== null) text = sentences(began, `It ends by itself ${dates.on(end)}.`);
  else if (kind === "pause" && !/for \d+ day/.test(text)) text = sentences(began, "It lasts until someone resumes it.");
  if (kind === "skip" && end !== null) text = `There is no scheduled cut ${dates.on(end - 1)}.`;
  if (kind === "interlock") {
    const lifted = cause === "settling" && dates.moment(until) ? `That will be ${dates.moment(until)}.` : "Only that sensor can lift this.";
    text = sentences(text.replace(/^The sensor (['"]).*?\1 /, "It ").replace(/^It reads (true|false)/, (_, on) => `It is ${on === "true" ? "on" : "off"}`).replace("for clear_after", "for a while"), began, lifted);
  }
  if (kind === "calendar") {
    const what = cause === "dormant" ? "Nothing grows, and no cut is scheduled." : "No cut is scheduled, and the bamboos grow on.";
    text = sentences(what, end === null ? "It has no end date." : `${source === "settings" ? "By the settings, it" : "It"} is over ${dates.on(end)}.`);
  }
  const form = hold.lift ?? hold.mayLift;
  return { title: titleOf(hold), text, tone, form, args: form === "resume" ? resumeOf(hold, robot) : {} };
}

/** The robot writes for any client: it counts days, and names commands rather than buttons. */
function forThePage(message, dates) {
  const press = (whole, command) => (BUTTONS.has(command) ? `press “${BUTTONS.get(command)}”` : whole);
  return sentence(dates.inSentence(message).replace(/\bsend (\w+)/g, press));
}
