// The pattern as a flat map, over u and v or over azimuth and elevation, with its mask's edges.
const MAP_MARGIN = { left: 46, right: 10, top: 6, bottom: 38 };

// The hemisphere in front, with a `side` of 1, or the one behind, with -1.
function uvProjection(side) {
  return {
    reach: [1, 1],
    labels: ["u = sin θ cos φ", "v = sin θ sin φ"],
    step: 0.5,
    direction: (u, v) => (u * u + v * v > 1 ? null : [u, v, side * Math.sqrt(1 - u * u - v * v)]),
    place: ([u, v, w]) => (side * w < -1e-3 ? [NaN, NaN] : [u, v]),
  };
}

function azimuthElevationProjection(grid, reach) {
  const [right, up, facing] = grid.frame;
  return {
    reach: [reach, 90],
    labels: ["Azimuth (degrees)", "Elevation (degrees)"],
    step: reach / 2,
    direction(azimuth, elevation) {
      const level = Math.cos(elevation * DEGREE);
      const parts = [level * Math.sin(azimuth * DEGREE), Math.sin(elevation * DEGREE), level * Math.cos(azimuth * DEGREE)];
      return [0, 1, 2].map((k) => parts[0] * right[k] + parts[1] * up[k] + parts[2] * facing[k]);
    },
    place: (direction) => grid.azimuthElevation(direction),
  };
}

// The maps that together hold all of the grid, each with its title.
function projectionsOf(grid) {
  const facing = grid.frame[2];
  const isFront = grid.around.at(-1) < 360 && dot(grid.axes[2], facing) > 1 - 1e-9;
  if (facing[2] < 1 - 1e-9) return [["As a map", azimuthElevationProjection(grid, isFront ? 90 : 180)]];
  if (isFront) return [["As a map", uvProjection(1)]];
  return [["As a map, z > 0", uvProjection(1)], ["As a map, z < 0", uvProjection(-1)]];
}

class PatternMap extends CanvasView {
  constructor(parent, grid, surface, title, projection) {
    super(parent, "map", title);
    Object.assign(this, { grid, surface, projection });
    for (const type of ["pointermove", "pointerdown"]) {
      this.svg.addEventListener(type, (event) => this.read(...placeOf(event, this.svg)));
    }
    onArrows(this.svg, (right, up, event) => {
      const step = event.shiftKey ? 20 : 2;
      const [x, y] = this.pointer ?? this.pixelOf(0, 0);
      if (this.nodeAt(x + step * right, y - step * up) !== null) this.read(x + step * right, y - step * up);
    });
  }

  pixelOf(x, y) {
    const [across, up] = this.projection.reach;
    return [this.left + ((x / across + 1) * this.width) / 2, MAP_MARGIN.top + ((1 - y / up) * this.height) / 2];
  }

  // The direction at a share of the way across the map and down it; null off the map.
  directionAt(acrossShare, downShare) {
    if (Math.abs(acrossShare - 0.5) > 0.5 || Math.abs(downShare - 0.5) > 0.5) return null;
    const [across, up] = this.projection.reach;
    return this.projection.direction((2 * acrossShare - 1) * across, (1 - 2 * downShare) * up);
  }

  nodeAt(x, y) {
    const direction = this.directionAt((x - this.left) / this.width, (y - MAP_MARGIN.top) / this.height);
    return direction && this.grid.nodeNear(direction);
  }

  draw() {
    const outer = this.box.clientWidth;
    const aspect = this.projection.reach[1] / this.projection.reach[0];
    this.width = Math.round(clamp(outer - MAP_MARGIN.left - MAP_MARGIN.right, 2, 330 / aspect));
    this.height = Math.round(this.width * aspect);
    this.left = MAP_MARGIN.left + Math.max(outer - MAP_MARGIN.left - MAP_MARGIN.right - this.width, 0) / 2;
    this.svg.replaceChildren();
    this.svg.setAttribute("viewBox", `0 0 ${outer} ${this.height + MAP_MARGIN.top + MAP_MARGIN.bottom}`);
    const box = { left: this.left, top: MAP_MARGIN.top, width: this.width, height: this.height };
    for (const [name, pixels] of Object.entries(box)) this.canvas.style[name] = `${pixels}px`;
    this.drawLevels();
    this.drawAxes();
    this.drawEdges();
    this.cursor = add(this.svg, "path", { class: "ring" });
    this.readout.hide();
  }

  // Colours are interpolated between the nodes. Red is decided at the nearest node.
  drawLevels() {
    const { grid, surface } = this;
    const heights = heightsOf(surface);
    const raster = new Raster(this.width, this.height, clamp(devicePixelRatio, 1, 2));
    const { width, height } = raster.image;
    for (let at = 0; at < raster.pixels.length; at++) {
      const direction = this.directionAt(((at % width) + 0.5) / width, (Math.floor(at / width) + 0.5) / height);
      const place = direction && grid.locate(direction);
      if (!place) continue;
      const [row, column] = place;
      const inRow = (whole) => {
        const [before, after] = [Math.floor, Math.ceil].map((round) => heights[whole * grid.columns + round(column)]);
        return before + (after - before) * (column % 1);
      };
      const [upper, lower] = [inRow(Math.floor(row)), inRow(Math.ceil(row))];
      const colour = COLOURS[Math.round(255 * (upper + (lower - upper) * (row % 1)))];
      const node = Math.round(row) * grid.columns + Math.round(column);
      const isOver = surface.limits && surface.levels[node] > surface.limits[node] + TOLERANCE_DB;
      if (colour) raster.pixels[at] = Raster.pixel(isOver ? OVER_THE_LIMIT : colour, 1);
    }
    raster.showOn(this.canvas);
  }

  drawAxes() {
    const { reach, step, labels } = this.projection;
    const bottom = MAP_MARGIN.top + this.height;
    const label = (text, attributes) => add(this.svg, "text", { "text-anchor": "middle", ...attributes }, text);
    add(this.svg, "rect", { class: "outline", x: this.left, y: MAP_MARGIN.top, width: this.width, height: this.height });
    for (let value = -reach[0]; value <= reach[0]; value += step) {
      const [x, y] = this.pixelOf(value, value);
      label(signed(value), { x, y: bottom + 15 });
      if (Math.abs(value) <= reach[1]) label(signed(value), { x: this.left - 4, y: y + 4, "text-anchor": "end" });
    }
    label(labels[0], { x: this.left + this.width / 2, y: bottom + 32 });
    label(labels[1], { transform: `translate(${this.left - 35} ${bottom - this.height / 2}) rotate(-90)` });
  }

  // A line is broken where it leaves the map, or crosses the seam at an azimuth of 180°.
  drawEdges() {
    const [xs, ys, zs] = this.surface.edges;
    let before = [NaN, NaN];
    const steps = Array.from(xs, (_, i) => {
      const place = this.pixelOf(...this.projection.place([xs[i], ys[i], zs[i]]));
      const isJoined = Math.abs(place[0] - before[0]) < this.width / 2;
      before = place;
      return Number.isNaN(place[0]) ? "" : `${isJoined ? "L" : "M"}${place.map((part) => part.toFixed(1))}`;
    });
    add(this.svg, "path", { class: "edges", d: steps.join("") });
  }

  read(x, y) {
    const node = this.nodeAt(x, y);
    if (node === null) return this.stopReading();
    this.pointer = [x, y];
    const place = this.pixelOf(...this.projection.place(this.grid.direction(node)));
    this.mark(this.grid.rows(this.surface, node), ...(Number.isNaN(place[0]) ? [x, y] : place));
  }
}
