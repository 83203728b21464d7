// The grid of directions on which Python has sampled each pattern, and the colours of its levels.
// A node's direction is cos(p) pole + sin(p) (cos(a) first + sin(a) second), for its row's polar
// angle p and its column's angle a around the pole. Nodes are numbered row by row.

// Nine even steps of the colour map viridis, which the pictures use too.
const VIRIDIS = [
  [68, 1, 84], [71, 45, 123], [59, 82, 139], [44, 114, 142], [33, 145, 140],
  [40, 174, 128], [94, 201, 98], [173, 220, 48], [253, 231, 37],
];
const OVER_THE_LIMIT = [235, 50, 40];
// The verdict's tolerance of 0.01 dB, and the rounding of a level and of its limit.
const TOLERANCE_DB = 0.015;
const COLOURS = Array.from({ length: 256 }, (_, shade) => {
  const place = (shade / 255) * (VIRIDIS.length - 1);
  const [low, high] = [VIRIDIS[Math.floor(place)], VIRIDIS[Math.ceil(place)]];
  return low.map((part, i) => Math.round(part + (high[i] - part) * (place % 1)));
});

class SphereGrid {
  constructor({ axes, polar, around }, frame) {
    Object.assign(this, { axes, polar, around, frame, columns: around.length });
    this.size = polar.length * around.length;
    const [pole, first, second] = axes;
    this.directions = new Float64Array(3 * this.size);
    let at = 0;
    for (const p of polar) {
      const [along, across] = [Math.cos(p * DEGREE), Math.sin(p * DEGREE)];
      for (const a of around) {
        const [c, s] = [across * Math.cos(a * DEGREE), across * Math.sin(a * DEGREE)];
        for (let k = 0; k < 3; k++) this.directions[at++] = along * pole[k] + c * first[k] + s * second[k];
      }
    }
  }

  direction(node) {
    return this.directions.subarray(3 * node, 3 * node + 3);
  }

  // The row and the column of a direction, with fractions; null if the grid does not reach it.
  locate(direction) {
    const [along, first, second] = this.axes.map((axis) => dot(axis, direction));
    const around = (Math.atan2(Math.abs(second) < 1e-9 ? 0 : second, first) / DEGREE + 360) % 360;
    if (around > this.around.at(-1) + 1e-6) return null;
    const polar = Math.acos(clamp(along, -1, 1)) / DEGREE;
    return [indexIn(this.polar, polar), indexIn(this.around, around)];
  }

  nodeNear(direction) {
    const place = this.locate(direction);
    return place && Math.round(place[0]) * this.columns + Math.round(place[1]);
  }

  azimuthElevation(direction) {
    const [right, up, facing] = this.frame.map((axis) => dot(axis, direction));
    return [Math.atan2(right, facing) / DEGREE, Math.asin(clamp(up, -1, 1)) / DEGREE];
  }

  // A readout's rows. They are those of a node, so that no number in them is interpolated.
  rows(surface, node) {
    const direction = this.direction(node);
    const [x, y, z] = direction;
    const across = Math.hypot(x, y);
    const phi = across < 1e-6 ? 0 : (Math.round((Math.atan2(y, x) / DEGREE) * 100) / 100 + 360) % 360;
    const pair = (values, ...format) => values.map((value) => fixed(value, ...format)).join(", ");
    const level = surface.levels[node];
    // Python has raised the deepest nulls to the bottom of what it stores.
    const under = level <= surface.deepest ? "≤ " : "";
    const shown = (value, unit) => (Number.isFinite(value) ? under + fixed(value, 2, unit) : null);
    return [
      ["θ, φ", pair([Math.atan2(across, z) / DEGREE, phi], 2, "°")],
      this.frame[2][2] > 1 - 1e-9
        ? ["u, v", pair([x, y], 3)]
        : ["Az, el", pair(this.azimuthElevation(direction), 2, "°")],
      ["Level", shown(level, " dB") ?? "not known"],
      ["Limit", fixed(surface.limits?.[node], 2, " dB")],
      ["Directive gain", shown(level + (surface.zeroDbi ?? NaN), " dBi")],
    ];
  }
}

// Each level as a share of the way from the scale's bottom to its top. NaN stays NaN.
function heightsOf({ levels, range: [floor, top] }) {
  return Float32Array.from(levels, (level) => clamp((level - floor) / (top - floor), 0, 1));
}

function drawColourBar(parent, { range: [floor, top], limits }) {
  const scale = add(parent, "div", { class: "scale aside" });
  add(scale, "span", {}, fixed(floor, 0));
  const colours = VIRIDIS.map((colour) => `rgb(${colour})`);
  add(scale, "i").style.background = `linear-gradient(to right, ${colours})`;
  add(scale, "span", {}, fixed(top, 0, " dB"));
  if (limits) add(scale, "span", { class: "over" }, "Over its limit").style.borderColor = `rgb(${OVER_THE_LIMIT})`;
}

// A canvas under an SVG of the same size, which takes the pointer and holds the lines and text.
class CanvasView {
  constructor(parent, kind, title) {
    this.box = add(parent, "div", { class: `chart ${kind}` });
    add(this.box, "h3", {}, title);
    const layers = add(this.box, "div", { class: "layers" });
    this.canvas = add(layers, "canvas");
    this.svg = add(layers, "svg", { role: "img", "aria-label": title, tabindex: 0 });
    this.readout = new Readout(this.box);
    onLeaving(this.svg, () => this.stopReading());
  }

  mark(rows, x, y) {
    this.cursor.setAttribute("d", `M${x - 5} ${y}a5 5 0 1 0 10 0a5 5 0 1 0 -10 0`);
    this.readout.show(rows, x);
  }

  stopReading() {
    this.readout.hide();
    this.cursor?.removeAttribute("d");
  }
}
