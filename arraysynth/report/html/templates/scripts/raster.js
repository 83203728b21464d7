// Pixels with a depth each. Places are in CSS pixels, and each of those is `fineness` pixels wide.
class Raster {
  constructor(width, height, fineness) {
    this.fineness = fineness;
    this.image = new ImageData(Math.ceil(width * fineness), Math.ceil(height * fineness));
    this.pixels = new Uint32Array(this.image.data.buffer);
    this.depths = new Float32Array(this.pixels.length).fill(-Infinity);
    this.nodes = new Int32Array(this.pixels.length).fill(-1);
  }

  static pixel(colour, brightness) {
    const red = colour[0], green = colour[1], blue = colour[2];
    return (255 << 24) | ((blue * brightness) << 16) | ((green * brightness) << 8) | (red * brightness);
  }

  // The corners are the points a, b and c of the arrays. It is filled row by row.
  triangle(xs, ys, zs, a, b, c, pixel, node) {
    const { fineness, depths, pixels, nodes } = this;
    const { width, height } = this.image;
    let swapped;
    if (ys[b] < ys[a]) (swapped = a), (a = b), (b = swapped);
    if (ys[c] < ys[b]) (swapped = b), (b = c), (c = swapped);
    if (ys[b] < ys[a]) (swapped = a), (a = b), (b = swapped);
    const last = Math.min(Math.ceil(ys[c] * fineness), height);
    for (let row = Math.max(Math.ceil(ys[a] * fineness), 0); row < last; row++) {
      // The row runs from the long edge, a to c, to whichever of the two short ones it crosses.
      const y = row / fineness;
      const from = y < ys[b] ? a : b;
      const to = y < ys[b] ? b : c;
      const onLong = (y - ys[a]) / (ys[c] - ys[a]);
      const onShort = (y - ys[from]) / (ys[to] - ys[from]);
      const x0 = (xs[a] + onLong * (xs[c] - xs[a])) * fineness;
      const x1 = (xs[from] + onShort * (xs[to] - xs[from])) * fineness;
      const z0 = zs[a] + onLong * (zs[c] - zs[a]);
      const z1 = zs[from] + onShort * (zs[to] - zs[from]);
      const end = Math.min(Math.max(x0, x1), width);
      for (let x = Math.max(Math.ceil(Math.min(x0, x1)), 0); x < end; x++) {
        const depth = z0 + ((z1 - z0) * (x - x0)) / (x1 - x0);
        const at = row * width + x;
        if (depth <= depths[at]) continue;
        depths[at] = depth;
        pixels[at] = pixel;
        nodes[at] = node;
      }
    }
  }

  // Where the disc is hidden, `showThrough` is its share of the colour.
  disc(centreX, centreY, depth, cssRadius, pixel, showThrough) {
    const { fineness, image } = this;
    const [cx, cy, radius] = [centreX * fineness, centreY * fineness, Math.max(cssRadius * fineness, 0.71)];
    for (let y = Math.max(Math.ceil(cy - radius), 0); y <= Math.min(cy + radius, image.height - 1); y++) {
      for (let x = Math.max(Math.ceil(cx - radius), 0); x <= Math.min(cx + radius, image.width - 1); x++) {
        if ((x - cx) ** 2 + (y - cy) ** 2 > radius ** 2) continue;
        const at = y * image.width + x;
        if (depth > this.depths[at]) {
          this.depths[at] = depth;
          this.pixels[at] = pixel;
        } else if (this.nodes[at] >= 0) {
          for (let k = 0; k < 3; k++) {
            image.data[4 * at + k] += showThrough * (((pixel >> (8 * k)) & 255) - image.data[4 * at + k]);
          }
        }
      }
    }
  }

  // The node that a place shows, or -1.
  nodeAt(x, y) {
    const [column, row] = [Math.round(x * this.fineness), Math.round(y * this.fineness)];
    if (column < 0 || column >= this.image.width) return -1;
    return this.nodes[row * this.image.width + column] ?? -1;
  }

  showOn(canvas) {
    Object.assign(canvas, { width: this.image.width, height: this.image.height });
    canvas.getContext("2d").putImageData(this.image, 0, 0);
  }
}
