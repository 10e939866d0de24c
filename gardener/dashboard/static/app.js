// Holds what the server last said, and draws the page from it.

import { drawAnswers } from "./answers.js";
import { drawChart, watchChart } from "./chart.js";
import { listen, watch } from "./connection.js";
import { drawControls, watchControls } from "./controls.js";
import { datesOf } from "./dates.js";
import { drawHeadline } from "./headline.js";
import { holdsOf } from "./holds.js";
import { drawLists } from "./lists.js";
import { drawNotices } from "./notices.js";
import { drawRobots } from "./robots.js";
import { drawScene, watchScene } from "./scene.js";
import { drawSetup, watchSetup } from "./setup.js";

let line = "opening";
let refusal = null;
let fleet = { ids: [], watched: [] };
let robots = new Map();
let chosenName = null;
let asking = false;

function robotInAddress() {
  try {
    return decodeURIComponent(location.hash.slice(1)) || null;
  } catch {
    return null;
  }
}

function take(message) {
  line = "open";
  fleet = message;
  for (const robot of message.changed) robots.set(robot.id, robot);
  robots = new Map(message.ids.map((id) => [id, robots.get(id)]));
  // The choice is then pinned in the address: Stop must never change robots by itself.
  if (!robotInAddress() && robots.size) {
    history.replaceState(null, "", `#${robots.has(fleet.home) ? fleet.home : fleet.ids[0]}`);
  }
  watchShown();
  draw();
}

async function watchShown() {
  const id = robotInAddress();
  if (!id || asking || fleet.watched.includes(id)) return;
  asking = true;
  await watch(id);
  setTimeout(() => (asking = false), 500);
}

function choose(name) {
  chosenName = name;
  draw();
}

function draw() {
  const id = robotInAddress();
  const robot = robots.get(id);
  const connected = line === "open" && !fleet.broker_problem;
  const live = connected && Boolean(robot?.online);
  const { state = null, garden = null } = robot ?? {};
  const chosen = garden?.bamboos.find((bamboo) => bamboo.name === chosenName);
  const view = { line, refusal, fleet, robots: [...robots.values()], id, robot, connected, live, state, garden, chosen };
  Object.assign(view, { holds: holdsOf(robot), dates: datesOf(state, live) });
  document.body.classList.toggle("has-state", Boolean(state));
  document.body.classList.toggle("stale", !live && line !== "opening");
  drawRobots(view);
  drawAnswers(view);
  drawNotices(view);
  drawHeadline(view);
  drawControls(view);
  drawScene(view);
  drawChart(view);
  drawLists(view, choose);
  drawSetup(view);
}

watchControls();
watchScene(choose, draw);
watchChart(draw);
watchSetup(choose);
addEventListener("hashchange", () => {
  watchShown();
  choose(null);
});
listen(take, (cause) => {
  [line, refusal] = ["lost", cause];
  draw();
});
