// The set-up view: a map from above, and the moves that teach the arm its places.

import { sendAtOnce } from "./controls.js";
import { byId, set, svg, sync, write } from "./dom.js";

const MARGIN = 0.08;
let view = null;
let choose = null;

const placed = (bamboo) => bamboo.x != null && bamboo.y != null;
const byStation = () => view.garden?.bamboos ?? [];

export function watchSetup(onChoice) {
  choose = onChoice;
  byId("setup").addEventListener("toggle", () => view && drawSetup(view));
  byId("setup-bamboo").addEventListener("change", ({ target }) => choose(target.value));
  byId("setup-go").addEventListener("click", () => sendAtOnce("visit", { bamboo: view.chosen.name }));
  byId("setup-teach").addEventListener("click", () => sendAtOnce("teach", { bamboo: view.chosen.name }));
  byId("setup-next").addEventListener("click", () => choose(nextUnchecked()?.name));
  byId("jog").addEventListener("click", ({ target }) => {
    const { axis, sign } = target.closest("button")?.dataset ?? {};
    if (axis) sendAtOnce("jog", { [axis]: Number(sign) * Number(byId("jog-step").value) });
  });
  byId("map").addEventListener("click", ({ target }) => {
    const name = target.closest("[data-name]")?.dataset.name;
    if (name) choose(name);
  });
}

/** Choosing moves nothing: the arm goes only when "Go here" is pressed. */
function nextUnchecked() {
  const unchecked = byStation().filter((bamboo) => !bamboo.checked && bamboo !== view.chosen);
  return unchecked.find(({ station }) => station > (view.chosen?.station ?? 0)) ?? unchecked[0];
}

export function drawSetup(current) {
  view = current;
  const { state, robot, chosen, live, garden } = view;
  byId("setup").hidden = !robot?.sent.includes("moving");
  if (byId("setup").hidden || !byId("setup").open) return;

  const { workspace, position } = state.arm ?? {};
  const bamboos = byStation();
  const options = [{ name: "" }, ...bamboos];
  sync(byId("setup-bamboo"), options, ({ name }) => name, ({ name }) => new Option("", name), (node, bamboo) => write(node, labelOf(bamboo, workspace)));
  byId("setup-bamboo").value = chosen?.name ?? "";

  const ready = live && !state.moving && !state.cutting && !state.read_only && state.arm?.link === "up";
  byId("setup-go").disabled = !(ready && chosen && (!workspace || placed(chosen)));
  byId("setup-teach").disabled = !(ready && chosen && (!workspace || position));
  byId("setup-next").disabled = !nextUnchecked();
  for (const button of byId("jog").querySelectorAll("button")) button.disabled = !ready;
  byId("jog").hidden = byId("map-frame").hidden = !workspace;

  const checked = bamboos.filter((bamboo) => bamboo.checked).length;
  const more = garden && garden.count > bamboos.length ? " Use gardener ctl tour for those not listed." : "";
  const head = state.moving ? "The arm is moving." : position ? `The head is at x ${position.x}, y ${position.y}, z ${position.z} mm.` : workspace ? "The first move homes the arm." : "";
  write(byId("setup-note"), `${checked} of ${garden?.count ?? 0} checked.${more} ${head}`);
  if (workspace) drawMap(workspace, position, bamboos.filter(placed));
}

function labelOf(bamboo, workspace) {
  if (!bamboo.name) return "Choose a bamboo";
  const mark = bamboo.checked ? " ✓" : workspace && !placed(bamboo) ? " (no place yet)" : "";
  return `${bamboo.station}. ${bamboo.name}${mark}`;
}

/** The map has y upwards, as the machine does. A work area that nobody has set is not drawn to scale. */
function drawMap({ low, high, stroke }, head, bamboos) {
  const vast = high.x - low.x >= 20_000 && high.y - low.y >= 20_000;
  const points = [...bamboos, ...(head ? [head] : []), ...(vast ? [] : [low, high]), ...(vast && !head ? [{ x: 0, y: 0 }] : [])];
  const [xs, ys] = ["x", "y"].map((axis) => points.map((point) => point[axis]));
  const [left, right, bottom, top] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  const size = Math.max(right - left, top - bottom, 50);
  const edge = size * MARGIN;
  set(byId("map"), { viewBox: [left - edge, -top - edge, right - left + 2 * edge, top - bottom + 2 * edge].join(" ") });
  set(byId("map-area"), { x: low.x, y: -high.y, width: Math.max(0, high.x - low.x), height: Math.max(0, high.y - low.y) });

  const create = ({ name }) => svg("g", { "data-name": name }, svg("title", {}, name), svg("line"), svg("circle"));
  sync(byId("map-bamboos"), bamboos, ({ name }) => name, create, (node, bamboo) => {
    const { x, y } = bamboo;
    set(node, { class: [bamboo.checked && "checked", bamboo === view.chosen && "chosen"].filter(Boolean).join(" ") });
    set(node.children[1], { x1: x, y1: -y, x2: x + stroke.x, y2: -y - stroke.y });
    set(node.children[2], { cx: x, cy: -y, r: size / 70 });
  });
  const arm = size / 25;
  set(byId("map-head"), { d: head ? `M${head.x - arm} ${-head.y}h${2 * arm}M${head.x} ${-head.y - arm}v${2 * arm}` : "" });
}
