// The chosen bamboo, the table of all those shown, the coming cuts and the history.

import { byId, html, set, sync, write } from "./dom.js";
import { capital, cm, counted, joined } from "./words.js";

const EVENT_TONES = new Map([
  ["cut", "good"], ["failed", "bad"], ["in_doubt", "bad"], ["fault", "bad"], ["stopped", "bad"],
  ["not_started", "warn"], ["missed", "warn"], ["drift", "warn"], ["rehearsed", "warn"], ["unrecorded", "warn"],
]);

export function drawLists(view, choose) {
  if (!view.state) return;
  drawChosen(view.chosen, view.dates);
  drawTable(view, choose);
  drawUpcoming(view);
  drawHistory(view);
}

function drawChosen(bamboo, dates) {
  write(byId("chosen-name"), bamboo?.name ?? "");
  const facts = bamboo && joined(
    cm(bamboo.height),
    `grows ${cm(bamboo.rate)} a day${bamboo.provisional ? ", at a guess" : ""}`,
    bamboo.estimate !== null && `measured at ${cm(bamboo.estimate)}`,
    `station ${bamboo.station}`,
    bamboo.unreachable && "out of the arm's reach",
    bamboo.suspended && (bamboo.resume_day === null ? "left alone" : `left alone until ${dates.name(bamboo.resume_day)}`),
  );
  write(byId("chosen-facts"), facts ?? "Choose a bamboo in the picture or the list.");
}

function drawTable({ garden, chosen }, choose) {
  const bamboos = garden?.bamboos ?? [];
  const partial = garden && bamboos.length < garden.count;
  write(byId("list-summary"), `List ${partial ? "the tallest " : ""}${counted(bamboos.length, "bamboo")}`);
  const nameOf = (bamboo) => bamboo.name;
  const create = ({ name }) => {
    const button = html("button", {}, html("bdi", {}, name), html("span", { class: "muted" }));
    button.addEventListener("click", () => choose(name));
    return html("tr", {}, html("td", {}, button), html("td"), html("td"), html("td"));
  };
  sync(byId("rows"), bamboos, nameOf, create, (row, bamboo) => {
    set(row.cells[0].firstChild, { "aria-pressed": bamboo.name === chosen?.name });
    write(row.cells[0].firstChild.lastChild, bamboo.suspended ? " left alone" : "");
    write(row.cells[1], cm(bamboo.height));
    write(row.cells[2], cm(bamboo.rate));
    write(row.cells[3], String(bamboo.station));
  });
  sync(byId("names"), bamboos, nameOf, ({ name }) => html("option", { value: name }));
}

function drawUpcoming({ state, garden, dates }) {
  const cuts = garden?.upcoming ?? [];
  const unscheduled = state.next?.day === null;
  const note = !cuts.length ? "None is planned yet." : unscheduled ? "On hold. Once the robot runs again, in this order:" : "";
  write(byId("upcoming-note"), note);
  write(byId("zone"), state.timezone && state.date ? `Dates and times are the robot's: ${state.timezone}.` : "");
  const row = ({ day, bamboo, height }, index) =>
    html(
      "li",
      { class: bamboo === null ? "idle" : "" },
      html("span", { class: "muted" }, unscheduled || day === null ? `No. ${index + 1}` : capital(dates.name(day))),
      html("bdi", {}, bamboo ?? "Nothing to cut"),
      html("span", { class: "muted" }, unscheduled || height === null ? "" : cm(height)),
    );
  byId("upcoming").replaceChildren(...cuts.map(row));
}

function drawHistory({ robot, live, dates }) {
  let note = "";
  if (robot.history_unanswered) note = "The robot did not send its history. New events appear here.";
  else if (!robot.events.length) note = live ? "Nothing yet." : "It will be fetched when the robot is back.";
  write(byId("history-note"), note);
  Object.assign(byId("download"), { href: `api/history.csv?${new URLSearchParams({ robot: robot.id })}`, hidden: !live });
  const create = ({ type, off }) =>
    html("li", { "data-tone": (!off && EVENT_TONES.get(type)) || "plain" }, html("span"), html("span", { class: "muted" }));
  sync(byId("history"), robot.events, (event) => JSON.stringify(event), create, (row, { type, text, day, time }) => {
    write(row.firstChild, type === "guarantee" ? dates.inSentence(text) : text);
    write(set(row.lastChild, { title: dates.moment(time) }), day === null ? "" : capital(dates.name(day)));
  });
}
