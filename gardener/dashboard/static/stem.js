// The shape of one bamboo. Its tip is at the origin, and no leaf rises above its true height.

import { svg } from "./dom.js";

const PARTS = ["shade", "twigs", "culm", "shine", "nodes", "leaves"];

/** The same name always grows the same leaves. */
function randomFrom(name) {
  let seed = 2166136261;
  for (const letter of name) seed = Math.imul(seed ^ letter.codePointAt(0), 16777619);
  return () => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return seed / 2 ** 32;
  };
}

const point = (x, y) => `${x.toFixed(1)} ${y.toFixed(1)}`;

function leaf(x, y, angle, length) {
  const [dx, dy] = [Math.cos(angle) * length, Math.sin(angle) * length];
  const bulge = (side) => point(x + dx * 0.35 - dy * side, y + dy * 0.35 + dx * side);
  return `M${point(x, y)}Q${bulge(0.19)} ${point(x + dx, y + dy)}Q${bulge(-0.19)} ${point(x, y)}`;
}

function box(left, top, width, height) {
  return `M${point(left, top)}h${width.toFixed(1)}v${height.toFixed(1)}h${(-width).toFixed(1)}z`;
}

export function createStem(name) {
  const stem = svg("g", { role: "option" }, ...PARTS.map((part) => svg("path", { class: part })));
  stem.style.setProperty("--hue", Math.round(78 + randomFrom(name)() * 34));
  return stem;
}

/** In pixels: `height` shows above ground, `length` is drawn, and `room` is its share of width. */
export function shapeStem(stem, name, { height, length, room }) {
  const random = randomFrom(name);
  const width = Math.min(14, Math.max(1.2, room * 0.42), 3 + room * 0.09) * (0.85 + random() * 0.3);
  const reach = Math.min(62, 9 + room * 0.42);
  const joint = 15 + width * 1.9 + random() * 6;
  const half = width / 2;
  const paths = Object.fromEntries(PARTS.map((part) => [part, ""]));
  paths.culm = `M${point(-half, width * 0.7)}L${point(half, 0)}V${length}H${-half}z`;
  if (width > 3) paths.shine = box(-half * 0.6, width * 0.7, width * 0.22, length);

  let side = random() < 0.5 ? -1 : 1;
  for (let y = joint * 0.7, count = 0; y < length; y += joint, count += 1, side = -side) {
    paths.nodes += box(-half * 1.2, y, width * 1.2, Math.max(1, width * 0.18));
    const sides = count === 0 ? [side, -side] : [side];
    for (const towards of sides) {
      const size = reach * (0.75 + random() * 0.3) * Math.min(1, 0.45 + height / 140);
      const turns = [random(), random(), random(), random()];
      const leafy = count < (room > 12 ? 6 : 3) && y < height * (count ? 0.72 : 0.95);
      if (leafy) addSprig(paths, y, towards, size, turns);
    }
  }
  PARTS.forEach((part, index) => stem.children[index].setAttribute("d", paths[part]));
}

function addSprig(paths, y, side, size, turns) {
  const [tipX, tipY] = [side * size * 0.45, y - Math.min(size * 0.26, y * 0.5)];
  paths.twigs += `M${point(0, y)}Q${point(tipX * 0.4, tipY)} ${point(tipX, tipY)}`;
  [-0.28, 0.28, 0.85, 1.3].forEach((droop, index) => {
    const angle = droop + turns[index] * 0.25;
    const along = index === 3 ? 0.6 : 1;
    const length = size * (0.5 + turns[3 - index] * 0.25);
    const shape = leaf(tipX * along, tipY + (1 - along) * 3, side > 0 ? angle : Math.PI - angle, length);
    paths[index % 2 ? "shade" : "leaves"] += shape;
  });
}
