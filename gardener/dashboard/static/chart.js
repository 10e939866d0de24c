// The tallest height on each past day, with the days that had no cut.

import { byId, svg, write } from "./dom.js";
import { capital, cm, counted, number, sentences, ticks } from "./words.js";

const MARGIN = { top: 12, right: 8, bottom: 22 };
const FEWEST_DAYS = 14;
const FAR_ABOVE = 4;

const chart = byId("chart");
let pointedAt = null;
let dayAt = () => null;

export function watchChart(redraw) {
  new ResizeObserver(redraw).observe(chart);
  const point = (day) => {
    pointedAt = day;
    redraw();
  };
  for (const type of ["pointermove", "pointerdown"]) {
    chart.addEventListener(type, ({ clientX }) => point(dayAt(clientX - chart.getBoundingClientRect().left)));
  }
  chart.addEventListener("pointerleave", ({ pointerType }) => pointerType === "mouse" && point(null));
}

export function drawChart({ robot, state, dates }) {
  const days = robot?.days ?? [];
  byId("past").classList.toggle("empty", !days.length);
  write(byId("chart-summary"), days.length ? summaryOf(days, state, dates) : "It appears here after the robot's first day.");
  if (!days.length || !state) return chart.replaceChildren();

  const { width, height } = chart.getBoundingClientRect();
  const last = days.at(-1).day;
  const first = Math.min(days[0].first_day, last - FEWEST_DAYS + 1);
  const tallest = Math.max(1e-6, ...days.map((day) => day.tallest ?? day.height ?? 0));
  const limit = state.view_limit && state.view_limit <= tallest * FAR_ABOVE ? state.view_limit : null;
  const top = Math.max(tallest, limit ?? 0) * 1.05;
  const left = 12 + 7 * number(Math.round(top)).length;
  const step = (width - left - MARGIN.right) / (last - first + 1);
  if (!(step > 0)) return;
  const floor = height - MARGIN.bottom;
  const x = (day) => left + (day - first + 0.5) * step;
  const y = (tall) => floor - (tall / top) * (floor - MARGIN.top);
  const across = (tall, kind) => svg("line", { class: kind, x1: left, x2: width - MARGIN.right, y1: y(tall), y2: y(tall) });
  const band = (from, to, kind) =>
    svg("rect", { class: kind, x: x(from - 0.5), y: MARGIN.top, width: (to - from + 1) * step, height: floor - MARGIN.top });
  const dot = (day, tall, kind) => svg("circle", { class: kind, cx: x(day), cy: y(tall), r: 2 });
  dayAt = (offset) => Math.round((offset - left) / step - 0.5) + first;

  const known = days.filter((day) => day.tallest !== null);
  const pointed = days.find((day) => day.first_day <= pointedAt && pointedAt <= day.day && pointedAt !== null);
  const marks = [
    ...days.filter((day) => day.mark).map((day) => band(day.first_day, day.day, day.mark)),
    ...(pointed ? [band(pointed.first_day, pointed.day, "pointed")] : []),
    ...[0, ...ticks(top)].flatMap((tall) => [across(tall, "grid"), svg("text", { class: "height", x: left - 5, y: y(tall) + 4 }, number(tall))]),
    ...dateMarks(first, last, width - left, dates).map(([day, text]) => svg("text", { x: x(day), y: height - 5 }, text)),
    ...(limit ? [across(limit, "limit")] : []),
    ...days.filter((day) => day.tallest === null && day.height !== null).map((day) => dot(day.day, day.height, "stem-cut")),
    ...lines(known, x, y),
    ...known.filter((day, index) => known[index - 1]?.day !== day.day - 1 || day === known.at(-1)).map((day) => dot(day.day, day.tallest, "tallest")),
  ];
  chart.replaceChildren(...marks);
  for (const key of byId("chart-key").children) key.hidden = !chart.querySelector(`.${key.className}`);
  write(byId("chart-readout"), pointed ? readoutOf(pointed, dates) : "Touch a day to see what happened, and why.");
}

/** Solid from one day to the next, and dotted over days whose heights are not on record. */
function lines(known, x, y) {
  const paths = { tallest: "", unrecorded: "" };
  known.slice(1).forEach((day, index) => {
    const before = known[index];
    paths[day.day - before.day > 1 ? "unrecorded" : "tallest"] += `M${x(before.day)} ${y(before.tallest)}L${x(day.day)} ${y(day.tallest)}`;
  });
  return Object.entries(paths).filter(([, d]) => d).map(([kind, d]) => svg("path", { class: kind, d }));
}

/** Counted back from the last day, each far enough from the edges to be whole. */
function dateMarks(first, last, width, dates) {
  const perPixel = (last - first + 1) / width;
  const every = Math.ceil(95 * perPixel);
  const marks = [];
  for (let day = last - Math.round(32 * perPixel); day >= Math.max(first + 10 * perPixel, 0); day -= every) {
    marks.push([day, dates.short(day)]);
  }
  return marks;
}

function summaryOf(days, state, dates) {
  const known = days.filter((day) => day.tallest !== null);
  const peak = known.reduce((a, b) => (b.tallest >= a.tallest ? b : a), known[0]);
  const count = (mark) => days.filter((day) => day.mark === mark).reduce((sum, day) => sum + day.day - day.first_day + 1, 0);
  const [lost, off, span] = [count("lost"), count("off"), days.at(-1).day - days[0].first_day + 1];
  const tallest = peak ? `The tallest on record was ${cm(peak.tallest)}, ${dates.on(peak.day)}.` : "The robot did not record the tallest height on these days.";
  const lostWords = lost ? `${number(lost)} ${lost === 1 ? "was" : "were"} lost` : "none was lost";
  return sentences(tallest, `Of ${counted(span, "day")}, ${lostWords}${off ? ` and ${number(off)} off by the calendar` : ""}.`);
}

function readoutOf({ first_day: first, day, tallest, text }, dates) {
  const when = first < day ? `${dates.short(first)} to ${dates.short(day)}` : dates.name(day);
  return sentences(`${capital(when)}: ${text}`, tallest !== null && `The tallest ${first < day ? "reached" : "was"} ${cm(tallest)}.`);
}
