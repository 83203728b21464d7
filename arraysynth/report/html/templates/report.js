"use strict";
// Draws each cut at the width that it is given. Users' text only ever goes into textContent.
const { designs, charts } = JSON.parse(document.getElementById("data").textContent);
const designSwitches = [...document.querySelectorAll("#designs input")];
const beamSwitches = [...document.querySelectorAll("#beams input")];
const MARGIN = { left: 50, right: 50, top: 8, bottom: 40 };

const GAIN_LABEL = designs.length > 1 ? "Best design's gain" : "Directive gain";

const isOn = (index) => designSwitches[index]?.checked ?? true;
const signed = (text) => String(text).replace(/^-(?=[0.]*$)/, "").replace("-", "−");

function add(parent, tag, attributes = {}, text = "") {
  const element =
    tag === "svg" || parent instanceof SVGElement
      ? document.createElementNS("http://www.w3.org/2000/svg", tag)
      : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function ticks(low, high, most, steps) {
  const decade = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = steps.map((k) => k * decade).find((size) => (high - low) / size <= most);
  const found = [];
  for (let k = Math.ceil(low / step); k * step <= high + 1e-9; k++) {
    found.push(Number((k * step).toPrecision(10)));
  }
  return found;
}

// The lowest level that any of the stretches has at an angle; Infinity if none reaches it.
function levelAt(stretches, angle) {
  const levels = stretches
    .filter((points) => points[0][0] <= angle && angle <= points.at(-1)[0])
    .map((points) => {
      const next = points.findIndex(([own]) => own >= angle);
      const [[a, first], [b, second]] = [points[Math.max(next - 1, 0)], points[next]];
      return b > a ? first + ((second - first) * (angle - a)) / (b - a) : second;
    });
  return Math.min(...levels);
}

class Chart {
  constructor(cut) {
    this.cut = cut;
    this.whole = this.view = [cut.angles[0], cut.angles.at(-1)];
    this.box = add(document.getElementById("charts"), "div", { class: "chart" });
    add(this.box, "h3", {}, cut.title);
    this.reset = add(this.box, "button", { type: "button" }, "Zoom out");
    this.svg = add(this.box, "svg", { role: "img", "aria-label": cut.title, tabindex: 0 });
    const key = add(this.box, "p", { class: "aside key" });
    for (const { label, colour } of cut.traces) add(key, "span", {}, label).style.borderColor = colour;
    this.readout = add(this.box, "div", { class: "readout", role: "status", hidden: "" });
    this.dragStart = null;
    this.listen();
  }

  listen() {
    const on = (type, handler) => this.svg.addEventListener(type, handler);
    this.reset.addEventListener("click", () => this.zoom(this.whole));
    on("pointermove", (event) => this.read(this.sampleUnder(event)));
    on("pointerdown", (event) => {
      this.read(this.sampleUnder(event));
      // A finger slides along the chart to read it.
      if (event.pointerType === "touch") return;
      this.dragStart = this.sample;
      this.svg.setPointerCapture(event.pointerId);
    });
    on("pointerup", () => {
      const ends = [this.dragStart ?? this.sample, this.sample].map((i) => this.cut.angles[i]);
      this.dragStart = null;
      if (Math.abs(this.x(ends[0]) - this.x(ends[1])) > 8) this.zoom(ends.sort((a, b) => a - b));
    });
    on("pointerleave", (event) => event.pointerType !== "touch" && this.stopReading());
    on("blur", () => this.stopReading());
    on("keydown", (event) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (!step) return;
      event.preventDefault();
      const from = this.sample ?? this.sampleNear((this.view[0] + this.view[1]) / 2);
      this.read(this.sampleNear(this.cut.angles[from + step * (event.shiftKey ? 10 : 1)], from));
    });
  }

  zoom(view) {
    this.view = view;
    this.sample = undefined;
    this.draw();
  }

  x(angle) {
    const [start, stop] = this.view;
    return MARGIN.left + ((angle - start) / (stop - start)) * this.width;
  }

  y(level) {
    const [floor, top] = this.cut.levelRange;
    return MARGIN.top + ((top - Math.max(level, floor - 5)) / (top - floor)) * this.height;
  }

  path(points) {
    const pairs = points.map(([a, level]) => `${this.x(a).toFixed(1)} ${this.y(level).toFixed(1)}`);
    return "M" + pairs.join("L");
  }

  // A level of null leaves a gap.
  curve(levels) {
    const steps = this.cut.angles.map((angle, i) => {
      if (levels[i] === null) return "";
      const move = (levels[i - 1] ?? null) === null ? "M" : "L";
      return `${move}${this.x(angle).toFixed(1)} ${this.y(levels[i]).toFixed(1)}`;
    });
    return steps.join("");
  }

  draw() {
    this.box.hidden = !beamSwitches[this.cut.beam].checked;
    if (this.box.hidden) return;
    this.reset.hidden = this.view === this.whole;
    this.readout.hidden = true;
    const outer = this.box.clientWidth;
    // A page in a hidden frame, or in the middle of a resize, has no width.
    this.width = Math.max(outer - MARGIN.left - MARGIN.right, 1);
    this.height = Math.max(210, Math.min(outer * 0.42, charts.length > 1 ? 280 : 380));
    this.svg.replaceChildren();
    this.svg.setAttribute("viewBox", `0 0 ${outer} ${this.height + MARGIN.top + MARGIN.bottom}`);
    const frame = { x: MARGIN.left, y: MARGIN.top, width: this.width, height: this.height };
    // An inner svg clips what it holds.
    const plot = add(this.svg, "svg", { ...frame, viewBox: Object.values(frame).join(" ") });
    this.drawMask(plot);
    this.drawAxes(plot);
    for (const { levels, colour } of this.cut.traces) {
      add(plot, "path", { class: "trace", d: this.curve(levels), stroke: colour });
    }
    for (let index = designs.length - 1; index >= 0; index--) {
      if (!isOn(index)) continue;
      add(plot, "path", {
        class: "curve",
        d: this.curve(this.cut.levels[index]),
        stroke: designs[index].colour,
        "stroke-width": index ? 1 : 1.7,
        "stroke-dasharray": designs[index].dashes,
      });
    }
    add(this.svg, "rect", { class: "frame", ...frame });
    this.cursor = add(plot, "path", { class: "cursor" });
  }

  drawMask(plot) {
    const { sidelobes, nulls, lines, shape, band, levelRange } = this.cut;
    const above = (points) => {
      const top = levelRange[1] + 5;
      return this.path([[points[0][0], top], ...points, [points.at(-1)[0], top]]);
    };
    // The fills go over the edges, so that no line shows where two regions meet.
    for (const layer of ["mask-edge", "mask"]) {
      for (const points of sidelobes) add(plot, "path", { class: layer, d: above(points) });
    }
    for (const points of nulls) add(plot, "path", { class: "null", d: above(points) });
    for (const { colour, points } of lines) {
      add(plot, "path", { class: "limit-line", stroke: colour, d: this.path(points) });
    }
    for (const points of shape) {
      const [low, high] = band.map((offset) => points.map(([a, level]) => [a, level + offset]));
      add(plot, "path", { class: "band", d: this.path([...low, ...high.reverse()]) });
      add(plot, "path", { class: "wanted", d: this.path(points) });
    }
  }

  drawAxes(plot) {
    const bottom = MARGIN.top + this.height;
    const label = (text, attributes) =>
      add(this.svg, "text", { "text-anchor": "middle", ...attributes }, text);
    const steps = this.view === this.whole ? [1.5, 3, 4.5, 6, 9, 15] : [1, 2, 5, 10];
    for (const angle of ticks(...this.view, Math.max(this.width / 46, 2), steps)) {
      add(plot, "path", { class: "grid", d: `M${this.x(angle)} 0V${bottom}` });
      label(signed(angle), { x: this.x(angle), y: bottom + 16 });
    }
    for (const level of ticks(...this.cut.levelRange, 9, [1, 2, 5, 10])) {
      add(plot, "path", { class: "grid", d: `M${MARGIN.left} ${this.y(level)}h${this.width}` });
      label(signed(level), { x: MARGIN.left - 5, y: this.y(level) + 4, "text-anchor": "end" });
    }
    label(this.cut.angleLabel, { x: MARGIN.left + this.width / 2, y: bottom + 34 });
    label("Level (dB)", { transform: `translate(11 ${bottom - this.height / 2}) rotate(-90)` });
    const { zeroDbi, levelRange } = this.cut;
    if (zeroDbi === null) return;
    const right = MARGIN.left + this.width;
    for (const gain of ticks(...levelRange.map((level) => level + zeroDbi), 9, [1, 2, 5, 10])) {
      const y = this.y(gain - zeroDbi);
      add(this.svg, "path", { class: "tick", d: `M${right} ${y}h4` });
      label(signed(gain), { x: right + 7, y: y + 4, "text-anchor": "start" });
    }
    const turned = `translate(${right + MARGIN.right - 3} ${bottom - this.height / 2}) rotate(-90)`;
    label(`${GAIN_LABEL} (dBi)`, { transform: turned });
  }

  sampleUnder(event) {
    const share = (event.clientX - this.svg.getBoundingClientRect().left - MARGIN.left) / this.width;
    return this.sampleNear(this.view[0] + share * (this.view[1] - this.view[0]));
  }

  // The sample in view that is nearest to an angle; `otherwise` if there is no such angle.
  sampleNear(angle, otherwise) {
    if (angle === undefined) return otherwise;
    const { angles } = this.cut;
    const within = Math.min(Math.max(angle, this.view[0]), this.view[1]);
    const next = angles.findIndex((own) => own >= within);
    return next > 0 && within - angles[next - 1] < angles[next] - within ? next - 1 : next;
  }

  read(sample) {
    const { angles, levels, sidelobes, nulls, shape, traces, zeroDbi } = this.cut;
    this.sample = sample;
    const angle = angles[sample];
    const [x, start] = [this.x(angle), this.x(angles[this.dragStart ?? sample])];
    this.cursor.setAttribute("d", `M${x} 0V${MARGIN.top + this.height}H${start}V0`);
    this.readout.replaceChildren();
    const row = (name, value, colour) => {
      const line = add(this.readout, "div");
      if (colour) line.style.borderColor = colour;
      add(line, "span", {}, name);
      add(line, "b", {}, value);
    };
    const levelRow = (name, level, colour) =>
      Number.isFinite(level) && row(name, `${signed(level.toFixed(2))} dB`, colour);
    row("Angle", `${signed(Number(angle.toFixed(3)))}°`);
    levelRow("Limit", levelAt([...sidelobes, ...nulls], angle));
    levelRow("Wanted", levelAt(shape, angle));
    designs.forEach(({ label, colour }, i) => isOn(i) && levelRow(label, levels[i][sample], colour));
    for (const trace of traces) levelRow(trace.label, trace.levels[sample], trace.colour);
    if (zeroDbi !== null) row(GAIN_LABEL, `${signed((levels[0][sample] + zeroDbi).toFixed(2))} dBi`);
    const outer = this.box.clientWidth;
    this.readout.style.left = x < outer / 2 ? `${x + 8}px` : "auto";
    this.readout.style.right = x < outer / 2 ? "auto" : `${outer - x + 8}px`;
    this.readout.hidden = false;
  }

  stopReading() {
    this.readout.hidden = true;
    this.cursor.removeAttribute("d");
  }
}

document.getElementById("interactive").hidden = false;
document.getElementById("still").hidden = true;
const drawn = charts.map((cut) => new Chart(cut));
const drawAll = () => drawn.forEach((chart) => chart.draw());
document.getElementById("interactive").addEventListener("change", drawAll);
window.addEventListener("resize", drawAll);
drawAll();
