// A readout for the marks of a picture that Matplotlib drew: elements, beams or steerings.
// Each map of the picture gives its marks' places, as shares of the picture's width and height.
const READOUT_REACH = 0.03; // How near the pointer must be, as a share of the width.

function addPictureReadout(figure, maps) {
  const image = figure.querySelector("img");
  const readout = new Readout(figure);
  const ring = add(figure, "span", { class: "picture-ring", hidden: "" });
  const marks = maps.flatMap((map) => Array.from(map.values, (_, index) => [map, index]));
  let current = -1;
  const stop = () => {
    readout.hide();
    ring.hidden = true;
  };
  const read = (mark) => {
    current = mark;
    const [{ xs, ys, noun, names, label, values }, index] = marks[mark];
    const [x, y] = [xs[index] * image.clientWidth, ys[index] * image.clientHeight];
    Object.assign(ring.style, { left: `${x}px`, top: `${y}px` });
    ring.hidden = false;
    const rows = [[noun, names?.[index] ?? String(index + 1)], [label, fixed(values[index], 2) ?? "off"]];
    readout.show(rows, x);
    readout.element.style.top = `${y + 10}px`;
  };
  const point = (event) => {
    const [x, y] = placeOf(event, image);
    const [width, height] = [image.clientWidth, image.clientHeight];
    let [nearest, least] = [-1, READOUT_REACH * width];
    marks.forEach(([{ xs, ys }, index], mark) => {
      const distance = Math.hypot(xs[index] * width - x, ys[index] * height - y);
      if (distance < least) [nearest, least] = [mark, distance];
    });
    if (nearest < 0) stop();
    else read(nearest);
  };
  image.tabIndex = 0;
  for (const type of ["pointermove", "pointerdown"]) image.addEventListener(type, point);
  onLeaving(image, stop);
  onArrows(image, (right, up) => read(clamp(current + right + up, 0, marks.length - 1)));
}
