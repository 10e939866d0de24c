// What each command asks for before it is sent. `value` fills a field in from the page's view.
// A button is shown only to a robot whose state has the key that it `needs`.

import { afterLifting, announcement, liftedBy, resumeOf, titleOf } from "./holds.js";
import { counted } from "./words.js";

const chosen = { name: "bamboo", label: "Bamboo", list: "names", value: (view) => view.chosen?.name };
const amount = (name, label, more = {}) => ({ name, label, numeric: true, ...more });
const optional = (name, label, size) => amount(name, label, { optional: true, size });
const start = { name: "start", label: "First day (empty: from now)", date: "any", optional: true };

export const FORMS = {
  cut: {
    title: "Make today's cut now",
    help: "The blade will move. Check that nobody is near the arm.",
    warning: ({ state }) => state.blade?.fitted === false && ["The settings say that no blade is fitted, so no cut is recorded.", "warn"],
    submit: "Cut",
    cautious: true,
    // The name is always sent, so the bamboo that was confirmed is the one that is cut.
    fields: [{ ...chosen, value: ({ state }) => state.next?.bamboo ?? state.tallest?.bamboo }],
  },
  pause: {
    title: "Pause",
    help: "No scheduled cut is made, and the bamboos keep growing.",
    submit: "Pause",
    fields: [optional("days", "Days (empty: until resumed)"), { ...start, needs: "announced" }],
  },
  whatif: {
    title: "What if I pause?",
    needs: "peak",
    query: true,
    help: "The robot works out whether the view would stay clear. Nothing is paused.",
    submit: "Ask",
    fields: [amount("days", "Days", { value: () => 14 }), start],
  },
  resume: {
    title: "Resume",
    // The owner's own come first, and one hold ends at a time unless the owner chooses all.
    choices({ robot, holds, state, dates }) {
      const running = holds.filter((hold) => hold.lift === "resume").sort((a, b) => Boolean(a.source) - Boolean(b.source));
      const each = [...running.map((hold) => [titleOf(hold), resumeOf(hold, robot)]), ...state.announced.map((pause) => [announcement(pause, dates), resumeOf(pause, robot)])];
      return each.length > 1 ? [...each, ["All of them", { all: true }]] : each;
    },
    help({ holds, state, dates }, args) {
      const ended = liftedBy(holds, "resume", args).map(titleOf);
      const own = state.announced.filter(({ source }) => args.all || source === (args.source ?? null));
      if (args.start) return `This calls off the pause that begins ${dates.on(Number(args.start))}, and no other.`;
      if (own.length && (args.all || !(ended.length || args.kind))) ended.push(counted(own.length, "announced pause"));
      return `This ends: ${ended.join(", ") || "nothing"}.`;
    },
    warning: (view, args) => afterLifting(view, "resume", args),
    submit: "Resume",
    cautious: true,
    fields: [],
  },
  reset: {
    title: "Reset",
    help: "This clears a stop or a fault, and tells the robot that its clock and its garden are right.",
    warning: (view) => afterLifting(view, "reset"),
    submit: "Reset",
    cautious: true,
    fields: [],
  },
  strategy: {
    title: "Change the strategy",
    help: "The strategy chooses each day's bamboo; planned is the usual one. After a change, the garden may be taller for some days.",
    submit: "Change",
    fields: [
      {
        name: "strategy",
        label: "Strategy",
        choices: ({ fleet }) => fleet.strategies,
        value: ({ state }) => state.strategy,
      },
    ],
  },
  plant: {
    title: "Plant a bamboo",
    help: "A name is enough. The robot guesses a rate that is left out, and a gantry can be taught the place.",
    submit: "Plant",
    fields: [
      { name: "bamboo", label: "Name" },
      optional("rate", "Rate (cm a day)"),
      optional("height", "Height (cm)", "half"),
      optional("station", "Station", "half"),
      ...["x", "y", "z"].map((axis) => ({ ...optional(axis, `${axis} (mm)`, "third"), signed: true })),
    ],
  },
  measure: {
    title: "Report a height",
    help: "The robot takes it as today's height, and estimates the rate from it.",
    submit: "Report",
    fields: [chosen, amount("height", "Height (cm)")],
  },
  trimmed: {
    title: "Report a cut made by hand",
    help: "The arm does not move, and today's cut stays open if it was.",
    submit: "Report",
    fields: [chosen, amount("height", "Height left (cm)", { value: ({ state }) => state.blade?.height ?? 0 })],
  },
  rate: {
    title: "Set a rate",
    help: "The robot plans again with it.",
    submit: "Set rate",
    fields: [chosen, amount("rate", "Rate (cm a day)", { value: (view) => view.chosen?.rate })],
  },
  suspend: {
    title: "Leave a bamboo alone",
    needs: "suspended",
    shown: (state, bamboo) => !bamboo?.suspended,
    help: "No cut touches it, as for a nest or a repair. It keeps growing.",
    submit: "Leave alone",
    fields: [chosen, optional("days", "Days (empty: until further notice)")],
  },
  unsuspend: {
    title: "Allow cuts of a bamboo again",
    needs: "suspended",
    shown: (state, bamboo) => (bamboo ? Boolean(bamboo.suspended) : state.suspended > 0),
    help: "The robot may cut it from now on. Check that whatever it was spared for is gone.",
    submit: "Allow cuts",
    cautious: true,
    fields: [{ ...chosen, value: ({ chosen, garden }) => (chosen ?? garden?.bamboos.find((each) => each.suspended))?.name }],
  },
  serviced: {
    title: "The blade was changed",
    needs: "blade",
    help: "Its cuts are counted from zero again.",
    submit: "Confirm",
    cautious: true,
    fields: [],
  },
  dormant: {
    title: "The garden is dormant",
    needs: "dormant",
    shown: (state) => !state.dormant,
    help: "The robot takes it that nothing grows, and schedules no cut.",
    submit: "Confirm",
    fields: [
      { name: "since", label: "First day (empty: from now)", date: "past", optional: true },
      { name: "until", label: "Last day (empty: until further notice)", date: "any", optional: true },
    ],
  },
  awake: {
    title: "The garden is growing again",
    needs: "dormant",
    shown: (state) => state.dormant,
    help: "The dormant season ends, and daily cuts start again.",
    warning: (view) => afterLifting(view, "awake"),
    submit: "Confirm",
    cautious: true,
    fields: [],
  },
  remove: {
    title: "Remove a bamboo",
    help: "The robot will no longer cut it.",
    submit: "Remove",
    cautious: true,
    fields: [chosen],
  },
};
