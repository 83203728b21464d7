// What every part of the page uses. Users' text only ever goes into textContent.
const DEGREE = Math.PI / 180;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
// A true minus sign, and none on zero.
const signed = (text) => String(text).replace(/^-(?=[0.]*$)/, "").replace("-", "−");
const fixed = (value, decimals, unit = "") =>
  Number.isFinite(value) ? signed(value.toFixed(decimals)) + unit : null;

function add(parent, tag, attributes = {}, text = "") {
  const element =
    tag === "svg" || parent instanceof SVGElement
      ? document.createElementNS("http://www.w3.org/2000/svg", tag)
      : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

// At most `most` round numbers from low to high. Their step is one of `steps` times a power of ten.
function ticks(low, high, most, steps = [1, 2, 5, 10]) {
  const decade = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = steps.map((k) => k * decade).find((size) => (high - low) / size <= most);
  const found = [];
  for (let k = Math.ceil(low / step); k * step <= high + 1e-9; k++) {
    found.push(Number((k * step).toPrecision(10)));
  }
  return found;
}

// Where a value lies among ascending ones, as an index with a fraction.
function indexIn(values, value) {
  let [low, high] = [0, values.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (values[middle] <= value) low = middle;
    else high = middle;
  }
  return low + clamp((value - values[low]) / (values[high] - values[low] || 1), 0, 1);
}

// The page's data, with each packed array as a Float64Array. packing.py describes the format.
async function unpack(root) {
  const text = atob(root.querySelector("#numbers").textContent);
  const compressed = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) compressed[i] = text.charCodeAt(i);
  const stream = new Blob([compressed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const plane = bytes.length / 4;
  return JSON.parse(root.querySelector("#data").textContent, (_, value) => {
    if (!value?.packed) return value;
    const [start, count, decimals, missing] = value.packed;
    const numbers = new Float64Array(count);
    for (let i = 0, at = start, sum = 0; i < count; i++, at++) {
      const low = bytes[at] | (bytes[at + plane] << 8);
      const code = low | (bytes[at + 2 * plane] << 16) | (bytes[at + 3 * plane] << 24);
      sum += (code >>> 1) ^ -(code & 1);
      numbers[i] = sum === missing ? NaN : sum / 10 ** decimals;
    }
    return numbers;
  });
}

// A small table of names and values beside the pointer. It must be in a positioned box.
class Readout {
  constructor(box) {
    this.box = box;
    this.element = add(box, "div", { class: "readout", role: "status", hidden: "" });
  }

  // Each row is a name, a value and perhaps a colour. A row with no value is left out.
  // `x` is the pointer's distance from the box's left edge, and the table keeps clear of it.
  show(rows, x) {
    this.element.replaceChildren();
    for (const [name, value, colour] of rows.filter(([, value]) => value !== null)) {
      const line = add(this.element, "div");
      if (colour) line.style.borderColor = colour;
      add(line, "span", {}, name);
      add(line, "b", {}, value);
    }
    const width = this.box.clientWidth;
    this.element.style.left = x < width / 2 ? `${x + 10}px` : "auto";
    this.element.style.right = x < width / 2 ? "auto" : `${width - x + 10}px`;
    this.element.hidden = false;
  }

  hide() {
    this.element.hidden = true;
  }
}

// The pointer's place in an element, in CSS pixels.
function placeOf(event, element) {
  const box = element.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}

// Calls `stop` when the mouse or the keyboard leaves. What a finger has touched stays shown.
function onLeaving(element, stop) {
  element.addEventListener("pointerleave", (event) => event.pointerType !== "touch" && stop());
  element.addEventListener("blur", stop);
}

// Calls `move(right, up, event)` for each arrow key, in place of scrolling the page.
function onArrows(element, move) {
  const steps = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
  element.addEventListener("keydown", (event) => {
    if (!steps[event.key]) return;
    event.preventDefault();
    move(...steps[event.key], event);
  });
}
