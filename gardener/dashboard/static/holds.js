// What holds the robot, and so which commands it would refuse or would lift a hold.

import { isolated } from "./words.js";

const KINDS = new Map([
  ["stop", { title: "Stopped", tone: "bad", lift: "reset", problem: "stopped" }],
  ["fault", { title: "Fault", tone: "bad", lift: "reset" }],
  ["review", { title: "Check the garden", tone: "bad", lift: "reset" }],
  ["storage", { title: "It cannot keep its record", tone: "bad" }],
  ["clock", { title: "It doubts its clock", tone: "bad", mayLift: "reset" }],
  ["interlock", { title: "Held by a sensor", tone: "warn" }],
  ["deaf", { title: "It cannot hear Stop", tone: "bad" }],
  ["pause", { title: "Paused", tone: "warn", lift: "resume", allowsCut: true }],
  ["skip", { title: "Skipping a cut", tone: "warn", lift: "resume", allowsCut: true }],
  ["calendar", { title: "A day off", tone: "plain", allowsCut: true }],
]);
const CAUSES = new Map([
  ["dormant", { title: "Dormant", mayLift: "awake" }],
  ["silent", { tone: "bad" }],
  ["unreadable", { tone: "bad" }],
]);
const UNKNOWN_KIND = { title: "Held", tone: "warn" };
const CLEARED_BY_RESET = ["stopped", "fault", "review", "clock", "unreachable", "arm", "interlock_removed"];

export function holdsOf(robot) {
  if (!robot?.state) return [];
  // A day off means nothing in a dormant season.
  const holds = robot.state.holds.filter(({ cause }) => !(robot.state.dormant && cause === "day_off"));
  return holds.map((hold) => ({ problem: hold.kind, ...(KINDS.get(hold.kind) ?? UNKNOWN_KIND), ...CAUSES.get(hold.cause), ...hold }));
}

export function titleOf({ title, source, kind }) {
  if (!source || kind === "calendar") return title;
  return kind === "interlock" ? `Held by the sensor “${isolated(source)}”` : `${title} by ${isolated(source)}`;
}

export const announcement = ({ source, start_day: start }, dates) =>
  `A pause${source ? ` by ${isolated(source)}` : ""} begins ${dates.on(start)}`;

/** The arguments of the `resume` that ends this hold, and if the robot can tell them apart, no other. */
export function resumeOf({ kind, source, start_day: start }, robot) {
  const own = source ? { source } : {};
  if (!robot.sent.includes("answers")) return own;
  return start ? { ...own, start: String(start) } : { ...own, kind };
}

/** The holds that a command would end. `resume` ends those of one source, or with `all` of any. */
export function liftedBy(holds, command, { source = null, all = false, kind, start } = {}) {
  const meant = (hold) => all || (!start && (hold.source ?? null) === source && (kind ?? hold.kind) === hold.kind);
  return holds.filter((hold) => (hold.lift ?? hold.mayLift) === command && (command !== "resume" || meant(hold)));
}

/** Why a command's button is off, or nothing if it is on. */
export function refusalOf({ live, state, holds, chosen }, command) {
  if (!live || !state) return "Off until the robot can be reached.";
  if (command === "whatif") return;
  if (state.read_only) return "This robot is read-only: only Stop works.";
  const held = (kind) => holds.some((hold) => hold.kind === kind);
  if (held("storage") && !["pause", "skip", "suspend", "dormant"].includes(command)) return "The robot cannot write its record.";
  switch (command) {
    case "cut": {
      const bar = holds.find((hold) => !hold.allowsCut);
      if (bar) return `No cut can be made now (${titleOf(bar)}).`;
      if (state.cutting) return "A cut is under way.";
      if (state.last_cut && state.last_cut.day === state.day) return "Today's cut is already spent.";
      return state.arm?.link === "down" && "No cut can be made while the arm is not connected.";
    }
    case "resume":
      return !holds.some((hold) => hold.lift === "resume") && !state.announced?.length && "Nothing is paused or skipped.";
    case "reset":
      return !state.problems.some(({ kind }) => CLEARED_BY_RESET.includes(kind)) && "There is nothing to reset.";
    case "remove":
      if (state.bamboos === 1) return "A garden needs one bamboo.";
      return chosen && chosen.name === state.cutting && "It is being cut.";
  }
}

/** What a person must know before a hold is lifted, above all whether the blade then moves. */
export function afterLifting({ robot, state, holds }, command, args) {
  const lifted = liftedBy(holds, command, args);
  const left = holds.filter((hold) => !lifted.includes(hold));
  if (left.length) {
    const due = state.due && !left.some((hold) => hold.until_day > state.day) ? " Today's cut is due, and starts the moment nothing holds it." : "";
    return [`The robot will still be held: ${left.map(titleOf).join(", ")}.${due}`, state.due ? "warn" : "plain"];
  }
  // A robot that doubts its clock, or has a cut to settle, learns what is due only afterwards.
  const unsure = !robot.sent.includes("due") || state.cutting || lifted.some((hold) => hold.kind === "clock");
  if (unsure && !state.due) return ["If today's cut is due, the blade moves at once. Check that nobody is near the arm.", "warn"];
  if (state.due) return ["Today's cut is due: the blade will move at once. Check that nobody is near the arm.", "bad"];
  return ["No cut is due at this moment. The robot cuts at its next scheduled time.", "plain"];
}
