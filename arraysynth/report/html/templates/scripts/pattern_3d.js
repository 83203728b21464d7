// The pattern in three dimensions, over the array. A direction's radius is its level in dB above
// the bottom of the scale. The view is orthographic. Triangles are filled pixel by pixel against a
// depth buffer, so no WebGL is needed, and each pixel knows the node that it shows.
const ARRAY_RADIUS = 0.55; // Against the pattern's greatest radius of 1.
const AXIS_LENGTH = 1.08;
const LIGHT = [-0.35, 0.45, 0.82]; // Toward the right, the top and the viewer.

class Pattern3d extends CanvasView {
  // `memory.camera` holds the viewer's azimuth and elevation in degrees, and outlives the view.
  constructor(parent, grid, surface, elements, memory) {
    super(parent, "solid", "In three dimensions");
    Object.assign(this, { grid, surface, elements, memory, heights: heightsOf(surface) });
    this.reset = add(this.box, "button", { type: "button" }, "Turn back");
    drawColourBar(this.box, surface);
    this.box.append(this.readout.element); // On a phone it goes under the colour bar.
    this.listen();
  }

  // At first the beam is seen from one side and a little from above.
  get camera() {
    const [x, y] = this.surface.aim;
    const isLow = Math.hypot(x, y) > 0.95;
    return this.memory.camera ?? [isLow ? Math.atan2(y, x) / DEGREE - 55 : -65, 22];
  }

  listen() {
    const on = (type, handler) => this.svg.addEventListener(type, handler);
    let held = null;
    this.reset.addEventListener("click", () => {
      this.memory.camera = null;
      this.draw();
    });
    on("pointerdown", (event) => {
      held = placeOf(event, this.svg);
      this.svg.setPointerCapture(event.pointerId);
      this.read(...held);
    });
    on("pointermove", (event) => {
      const place = placeOf(event, this.svg);
      if (!held) return this.read(...place);
      this.turn((held[0] - place[0]) / 2, (place[1] - held[1]) / 2);
      held = place;
    });
    for (const type of ["pointerup", "pointercancel"]) on(type, () => (held = null));
    onArrows(this.svg, (right, up, event) => {
      if (!event.shiftKey) return this.turn(-10 * right, -10 * up);
      const [x, y] = this.pointer ?? this.project(this.surface.aim.map((part) => 0.7 * part));
      this.read(clamp(x + 5 * right, 0, this.width), clamp(y - 5 * up, 0, this.height));
    });
  }

  // While it turns it is drawn coarsely, once a frame, and finely when it has come to rest.
  turn(azimuthStep, elevationStep) {
    const [azimuth, elevation] = this.camera;
    this.memory.camera = [azimuth + azimuthStep, clamp(elevation + elevationStep, -90, 90)];
    cancelAnimationFrame(this.nextFrame);
    clearTimeout(this.settling);
    this.nextFrame = requestAnimationFrame(() => {
      this.draw(1);
      this.settling = setTimeout(() => this.draw(), 150);
    });
  }

  // The place of a point in CSS pixels, and its distance toward the viewer in the same unit.
  project(point) {
    const [right, up, toward] = this.axes.map((axis) => dot(axis, point) * this.unit);
    return [this.origin[0] + right, this.origin[1] - up, toward];
  }

  draw(fineness = 2) {
    this.reset.hidden = !this.memory.camera;
    this.width = Math.max(this.box.clientWidth, 1);
    this.height = Math.round(clamp(this.width * 0.8, 240, 350));
    const [a, e] = this.camera.map((angle) => angle * DEGREE);
    const level = [Math.cos(a), Math.sin(a)];
    this.axes = [
      [-level[1], level[0], 0],
      [-Math.sin(e) * level[0], -Math.sin(e) * level[1], Math.cos(e)],
      [Math.cos(e) * level[0], Math.cos(e) * level[1], Math.sin(e)],
    ];
    // A hemisphere is drawn larger, with the middle of its height at the middle of the view.
    const isHalf = this.grid.around.at(-1) < 360;
    const lift = isHalf ? this.axes.map((axis) => 0.37 * dot(axis, this.grid.axes[2])) : [0, 0];
    this.unit = Math.min(this.width * 0.45, this.height * (isHalf ? 0.6 : 0.45));
    this.origin = [this.width / 2 - lift[0] * this.unit, this.height / 2 + lift[1] * this.unit];
    this.raster = new Raster(this.width, this.height, fineness);
    this.drawSurface();
    this.drawElements();
    this.svg.replaceChildren();
    this.svg.setAttribute("viewBox", `0 0 ${this.width} ${this.height}`);
    this.drawAxes();
    this.raster.showOn(this.canvas);
    this.cursor = add(this.svg, "path", { class: "ring" });
    this.readout.hide();
  }

  drawSurface() {
    const { grid, heights, raster, unit } = this;
    const { levels, limits } = this.surface;
    const [xs, ys, zs] = [0, 1, 2].map(() => new Float32Array(grid.size));
    const [right, up, toward] = this.axes;
    for (let node = 0, d = grid.directions; node < grid.size; node++) {
      const x = d[3 * node], y = d[3 * node + 1], z = d[3 * node + 2], radius = heights[node] * unit;
      xs[node] = this.origin[0] + radius * (right[0] * x + right[1] * y + right[2] * z);
      ys[node] = this.origin[1] - radius * (up[0] * x + up[1] * y + up[2] * z);
      zs[node] = radius * (toward[0] * x + toward[1] * y + toward[2] * z);
    }
    const higher = (a, b) => (heights[b] > heights[a] ? b : a);
    const cell = (a, b, c, d) => {
      const height = (heights[a] + heights[b] + heights[c] + heights[d]) / 4;
      if (!(height > 0)) return;
      // The cross product of the cell's diagonals is its normal. The screen's y points down.
      const ux = xs[c] - xs[a], uy = ys[a] - ys[c], uz = zs[c] - zs[a];
      const vx = xs[d] - xs[b], vy = ys[b] - ys[d], vz = zs[d] - zs[b];
      const nx = uy * vz - uz * vy, ny = uz * vx - ux * vz, nz = ux * vy - uy * vx;
      const lit = (nx * LIGHT[0] + ny * LIGHT[1] + nz * LIGHT[2]) / Math.sqrt(nx * nx + ny * ny + nz * nz);
      const node = higher(higher(a, b), higher(c, d));
      const isOver = limits && levels[node] > limits[node] + TOLERANCE_DB;
      const colour = isOver ? OVER_THE_LIMIT : COLOURS[Math.round(255 * height)];
      const pixel = Raster.pixel(colour, 0.62 + 0.38 * (Math.abs(lit) || 0));
      raster.triangle(xs, ys, zs, a, b, c, pixel, node);
      raster.triangle(xs, ys, zs, a, c, d, pixel, node);
    };
    for (let node = 0; node + grid.columns < grid.size; node++) {
      if ((node + 1) % grid.columns) cell(node, node + 1, node + grid.columns + 1, node + grid.columns);
    }
  }

  // Darker elements have more amplitude. Those that the pattern hides show faintly through it.
  drawElements() {
    const { positions, amplitudes, spacing } = this.elements;
    const radius = clamp(0.36 * spacing * ARRAY_RADIUS * this.unit, 0.6, 4.5);
    amplitudes.forEach((amplitude, element) => {
      const place = this.project(positions.map((along) => along[element] * ARRAY_RADIUS));
      const grey = 215 - 185 * amplitude;
      this.raster.disc(...place, radius, Raster.pixel([grey + 25, grey, grey - 15], 1), 0.2);
    });
  }

  drawAxes() {
    const grey = Raster.pixel([110, 110, 110], 1);
    [..."xyz"].forEach((name, k) => {
      const along = (length) => this.project([0, 1, 2].map((i) => (i === k ? length : 0)));
      for (let length = 0; length < AXIS_LENGTH; length += 0.4 / this.unit) {
        this.raster.disc(...along(length), 0.55, grey, 0);
      }
      const [x, y] = along(AXIS_LENGTH + 0.05);
      const place = { x: clamp(x, 6, this.width - 6), y: clamp(y + 4, 10, this.height - 4) };
      add(this.svg, "text", { ...place, "text-anchor": "middle" }, name);
    });
  }

  read(x, y) {
    this.pointer = [x, y];
    const node = this.raster.nodeAt(x, y);
    if (node < 0) return this.stopReading();
    const point = this.grid.direction(node).map((part) => part * this.heights[node]);
    this.mark(this.grid.rows(this.surface, node), ...this.project(point));
  }
}
