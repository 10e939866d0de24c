// What each command asks for before it is sent. `value` fills a field in from the page's view.

const chosen = { name: "bamboo", label: "Bamboo", list: "names", value: (view) => view.chosen?.name };
const amount = (name, label, more = {}) => ({ name, label, numeric: true, ...more });
const optional = (name, label, size) => amount(name, label, { optional: true, size });

export const FORMS = {
  cut: {
    title: "Make today's cut now",
    help: "The blade will move. Check that nobody is near the arm.",
    submit: "Cut",
    cautious: true,
    // The name is always sent, so the bamboo that was confirmed is the one that is cut.
    fields: [{ ...chosen, value: ({ state }) => state.next?.bamboo ?? state.tallest?.bamboo }],
  },
  pause: {
    title: "Pause",
    help: "No scheduled cut is made, and the bamboos keep growing.",
    submit: "Pause",
    fields: [optional("days", "Days (empty: until resumed)")],
  },
  reset: {
    title: "Reset",
    help: "This clears a stop or a fault, so the arm may move at once. Check that nobody is near it.",
    submit: "Reset",
    cautious: true,
    fields: [],
  },
  strategy: {
    title: "Change the strategy",
    help: "The guarantee changes with it, and may lapse for some days.",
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
    help: "A name and a rate are enough. A Grbl arm also needs the position.",
    submit: "Plant",
    fields: [
      { name: "bamboo", label: "Name" },
      amount("rate", "Rate (cm a day)"),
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
    fields: [chosen, amount("height", "Height left (cm)", { value: () => 0 })],
  },
  rate: {
    title: "Set a rate",
    help: "The robot plans again with it.",
    submit: "Set rate",
    fields: [chosen, amount("rate", "Rate (cm a day)", { value: (view) => view.chosen?.rate })],
  },
  remove: {
    title: "Remove a bamboo",
    help: "The robot will no longer cut it.",
    submit: "Remove",
    cautious: true,
    fields: [chosen],
  },
};
