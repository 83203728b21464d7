// One cut's patterns over its mask, drawn in SVG at the width that the page gives it.
const MARGIN = { left: 50, right: 50, top: 8, bottom: 40 };

// The lowest level that any of a mask's segments has at an angle; Infinity if none reaches it.
function levelAt(segments, angle) {
  const levels = segments
    .filter(({ angles }) => angles[0] - 1e-5 <= angle && angle <= angles.at(-1) + 1e-5)
    .map(({ angles, levels }) => {
      const index = indexIn(angles, angle);
      const [before, after] = [levels[Math.floor(index)], levels[Math.ceil(index)]];
      return before + (after - before) * (index % 1);
    });
  return Math.min(...levels);
}

class CutChart {
  // `memory.zoom` holds the angles in view, and outlives the chart.
  constructor(parent, cut, designs, memory) {
    Object.assign(this, { cut, memory, dragStart: null });
    this.designs = designs.slice(0, cut.levels.length);
    this.gainLabel = designs.length > 1 ? "Best design's gain" : "Directive gain";
    this.whole = [cut.angles[0], cut.angles.at(-1)];
    if (memory.zoom?.some((end) => end < this.whole[0] || end > this.whole[1])) memory.zoom = null;
    this.box = add(parent, "div", { class: "chart" });
    add(this.box, "h3", {}, cut.title);
    this.reset = add(this.box, "button", { type: "button" }, "Zoom out");
    this.svg = add(this.box, "svg", { role: "img", "aria-label": cut.title, tabindex: 0 });
    const key = add(this.box, "p", { class: "aside key" });
    for (const { label, colour } of cut.traces) add(key, "span", {}, label).style.borderColor = colour;
    this.readout = new Readout(this.box);
    this.listen();
  }

  get view() {
    return this.memory.zoom ?? this.whole;
  }

  listen() {
    const on = (type, handler) => this.svg.addEventListener(type, handler);
    this.reset.addEventListener("click", () => this.zoom(null));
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
    onLeaving(this.svg, () => {
      this.readout.hide();
      this.cursor.removeAttribute("d");
    });
    onArrows(this.svg, (right, _, event) => {
      const from = this.sample ?? this.sampleNear((this.view[0] + this.view[1]) / 2);
      const next = clamp(from + right * (event.shiftKey ? 10 : 1), 0, this.cut.angles.length - 1);
      this.read(this.sampleNear(this.cut.angles[next]));
    });
  }

  zoom(view) {
    this.memory.zoom = view;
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

  // An SVG path through the points. A level of NaN leaves a gap.
  path(angles, levels) {
    const steps = Array.from(angles, (angle, i) => {
      if (Number.isNaN(levels[i])) return "";
      const move = i && !Number.isNaN(levels[i - 1]) ? "L" : "M";
      return `${move}${this.x(angle).toFixed(1)} ${this.y(levels[i]).toFixed(1)}`;
    });
    return steps.join("");
  }

  draw() {
    const { angles, levels, traces } = this.cut;
    this.reset.hidden = !this.memory.zoom;
    this.readout.hide();
    const outer = this.box.clientWidth;
    // A page in a hidden frame, or in the middle of a resize, has no width.
    this.width = Math.max(outer - MARGIN.left - MARGIN.right, 1);
    this.height = clamp(outer * 0.42, 210, 300);
    this.svg.replaceChildren();
    this.svg.setAttribute("viewBox", `0 0 ${outer} ${this.height + MARGIN.top + MARGIN.bottom}`);
    const frame = { x: MARGIN.left, y: MARGIN.top, width: this.width, height: this.height };
    // An inner svg clips what it holds.
    const plot = add(this.svg, "svg", { ...frame, viewBox: Object.values(frame).join(" ") });
    this.drawMask(plot);
    this.drawAxes(plot);
    for (const trace of traces) {
      add(plot, "path", { class: "trace", d: this.path(angles, trace.levels), stroke: trace.colour });
    }
    for (const [index, design] of [...this.designs.entries()].reverse()) {
      if (!design.isShown) continue;
      add(plot, "path", {
        class: "curve",
        d: this.path(angles, levels[index]),
        stroke: design.colour,
        "stroke-width": index ? 1 : 1.7,
        "stroke-dasharray": design.dashes,
      });
    }
    add(this.svg, "rect", { class: "frame", ...frame });
    this.cursor = add(plot, "path", { class: "cursor" });
  }

  drawMask(plot) {
    const { sidelobes, nulls, lines, shape, rippleBand, levelRange } = this.cut;
    const top = levelRange[1] + 5;
    const above = ({ angles, levels }) =>
      this.path([angles[0], ...angles, angles.at(-1)], [top, ...levels, top]);
    // The fills go over the edges, so that no line shows where two regions meet.
    for (const layer of ["mask-edge", "mask"]) {
      for (const segment of sidelobes) add(plot, "path", { class: layer, d: above(segment) });
    }
    for (const segment of nulls) add(plot, "path", { class: "null", d: above(segment) });
    for (const { colour, angles, levels } of lines) {
      add(plot, "path", { class: "limit-line", stroke: colour, d: this.path(angles, levels) });
    }
    for (const { angles, levels } of shape) {
      if (rippleBand) {
        const [low, high] = rippleBand.map((offset) => levels.map((level) => level + offset));
        const outline = this.path([...angles, ...[...angles].reverse()], [...low, ...high.reverse()]);
        add(plot, "path", { class: "band", d: outline });
      }
      add(plot, "path", { class: "wanted", d: this.path(angles, levels) });
    }
  }

  drawAxes(plot) {
    const { angleLabel, levelRange, zeroDbi } = this.cut;
    const [right, bottom] = [MARGIN.left + this.width, MARGIN.top + this.height];
    const label = (text, attributes) =>
      add(this.svg, "text", { "text-anchor": "middle", ...attributes }, text);
    const upright = (x) => ({ transform: `translate(${x} ${bottom - this.height / 2}) rotate(-90)` });
    const steps = this.memory.zoom ? undefined : [1.5, 3, 4.5, 6, 9, 15];
    for (const angle of ticks(...this.view, Math.max(this.width / 44, 2), steps)) {
      add(plot, "path", { class: "grid", d: `M${this.x(angle)} 0V${bottom}` });
      label(signed(angle), { x: this.x(angle), y: bottom + 16 });
    }
    for (const level of ticks(...levelRange, 9)) {
      add(plot, "path", { class: "grid", d: `M${MARGIN.left} ${this.y(level)}h${this.width}` });
      label(signed(level), { x: MARGIN.left - 5, y: this.y(level) + 4, "text-anchor": "end" });
    }
    label(angleLabel, { x: MARGIN.left + this.width / 2, y: bottom + 34 });
    label("Level (dB)", upright(11));
    if (zeroDbi === null) return;
    for (const gain of ticks(...levelRange.map((level) => level + zeroDbi), 9)) {
      const y = this.y(gain - zeroDbi);
      add(this.svg, "path", { class: "tick", d: `M${right} ${y}h4` });
      label(signed(gain), { x: right + 7, y: y + 4, "text-anchor": "start" });
    }
    label(`${this.gainLabel} (dBi)`, upright(right + MARGIN.right - 3));
  }

  sampleUnder(event) {
    const share = (placeOf(event, this.svg)[0] - MARGIN.left) / this.width;
    return this.sampleNear(this.view[0] + share * (this.view[1] - this.view[0]));
  }

  // The sample in view that is nearest to an angle.
  sampleNear(angle) {
    return Math.round(indexIn(this.cut.angles, clamp(angle, ...this.view)));
  }

  read(sample) {
    const { angles, levels, sidelobes, nulls, lines, shape, traces, zeroDbi } = this.cut;
    this.sample = sample;
    const angle = angles[sample];
    const [x, start] = [this.x(angle), this.x(angles[this.dragStart ?? sample])];
    this.cursor.setAttribute("d", `M${x} 0V${MARGIN.top + this.height}H${start}V0`);
    const row = (name, level, colour) => [name, fixed(level, 2, " dB"), colour];
    const lineNames = [...new Set(lines.map(({ label }) => label))];
    const rows = [
      ["Angle", `${signed(Number(angle.toFixed(3)))}°`],
      row("Limit", levelAt([...sidelobes, ...nulls], angle)),
      ...lineNames.map((name) => row(name, levelAt(lines.filter((l) => l.label === name), angle))),
      row("Wanted", levelAt(shape, angle)),
      ...this.designs.map((one, i) => row(one.label, one.isShown ? levels[i][sample] : NaN, one.colour)),
      ...traces.map((trace) => row(trace.label, trace.levels[sample], trace.colour)),
      [this.gainLabel, fixed(levels[0][sample] + (zeroDbi ?? NaN), 2, " dBi")],
    ];
    this.readout.show(rows, x);
  }
}
