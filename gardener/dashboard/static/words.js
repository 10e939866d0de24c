// Numbers, days and times as people read them.

const fine = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const coarse = new Intl.NumberFormat("en", { maximumFractionDigits: 1 });
const huge = new Intl.NumberFormat("en", { notation: "scientific" });

export const number = (value) => (value >= 1e12 ? huge : value >= 100 ? coarse : fine).format(value);
export const cm = (value) => `${number(value)}\u00a0cm`;
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const joined = (...parts) => parts.filter(Boolean).join(" · ");

/** Keeps a right-to-left name from reordering the sentence around it. */
export const isolated = (text) => `\u2068${text}\u2069`;

export function dayName(day, today) {
  if (day === today) return "Today";
  return today !== null && day === today + 1 ? "Tomorrow" : `Day ${number(day)}`;
}

/** In the viewer's time zone; empty if the text is no time. */
export function moment(text) {
  const time = new Date(text ?? NaN);
  if (Number.isNaN(time.getTime())) return "";
  const parts = { month: "short", day: "numeric", hour: "numeric", minute: "2-digit" };
  return time.toLocaleString(undefined, parts);
}

export function shortened(text, length) {
  const letters = [...text];
  return letters.length <= length ? text : `${letters.slice(0, length - 1).join("").trim()}…`;
}
