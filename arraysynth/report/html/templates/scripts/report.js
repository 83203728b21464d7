// Builds the controls and the views of a report, and keeps them in step.

// What the reader has chosen. It is kept by name, so it still holds when `watch` sends a new report.
const memory = { chosen: {}, charts: {}, camera: null };
let views = [];

// A list with a button on each side. It calls `onChange` after it has stored the choice.
function addStepper(parent, name, options, first, onChange) {
  const stepper = add(parent, "div", { class: "stepper", role: "group", "aria-label": name });
  stepper.hidden = options.length < 2;
  add(stepper, "span", {}, name);
  const button = (word, sign) =>
    add(stepper, "button", { type: "button", "aria-label": `${word} ${name.toLowerCase()}` }, sign);
  const previous = button("Previous", "‹");
  const list = add(stepper, "select", { "aria-label": name });
  const next = button("Next", "›");
  for (const option of options) add(list, "option", {}, option);
  const remembered = options.indexOf(memory.chosen[name]);
  list.selectedIndex = remembered < 0 ? first : remembered;
  const step = (by) => {
    list.selectedIndex = (list.selectedIndex + by + options.length) % options.length;
    memory.chosen[name] = options[list.selectedIndex];
    onChange();
  };
  list.addEventListener("change", () => step(0));
  previous.addEventListener("click", () => step(-1));
  next.addEventListener("click", () => step(1));
  return list;
}

function showReport({ designs, grid: gridData, frame, elements, hasMap, beams, firstBeam, readouts }) {
  const byId = (id) => document.getElementById(id);
  const grid = new SphereGrid(gridData, frame);
  const switches = [...document.querySelectorAll("#designs input")];
  const changes = byId("changes");
  let beam, frequency, steering, polarisation;

  function showCase() {
    const { cuts, surfaces } = beam.cases[frequency.selectedIndex][steering.selectedIndex];
    designs.forEach((design, index) => (design.isShown = switches[index]?.checked ?? true));
    // Emptied boxes keep their height until they are filled, or the page would scroll.
    byId("views").style.minHeight = `${byId("views").clientHeight}px`;
    for (const id of ["charts", "solids"]) byId(id).replaceChildren();
    views = cuts.map((cut, index) => new CutChart(byId("charts"), cut, designs, (memory.charts[index] ??= {})));
    if (changes) views[0].box.after(changes);
    const surface = surfaces[polarisation.selectedIndex];
    const fed = { ...elements, amplitudes: beam.amplitudes };
    views.push(new Pattern3d(byId("solids"), grid, surface, fed, memory));
    for (const map of hasMap ? projectionsOf(grid) : []) {
      views.push(new PatternMap(byId("solids"), grid, surface, ...map));
    }
    drawViews();
    byId("views").style.minHeight = "";
  }

  function showBeam() {
    beam = beams[beamList.selectedIndex];
    const controls = byId("case-controls");
    controls.replaceChildren();
    frequency = addStepper(controls, "Frequency", beam.frequencies, beam.nominal[0], showCase);
    steering = addStepper(controls, "Steering", beam.steerings, beam.nominal[1], showCase);
    polarisation = addStepper(controls, "Polarisation", beam.polarisations, 0, showCase);
    showCase();
  }

  byId("interactive").hidden = false;
  byId("still").hidden = true;
  const beamList = addStepper(byId("beam-control"), "Beam", beams.map(({ name }) => name), firstBeam, showBeam);
  byId("designs")?.addEventListener("change", showCase);
  for (const figure of document.querySelectorAll("figure[data-name]")) {
    const maps = readouts[figure.dataset.name];
    if (maps) addPictureReadout(figure, maps);
  }
  showBeam();
}

function drawViews() {
  for (const view of views) view.draw();
}

// A phone's browser also resizes when its address bar slides away, which changes no width.
let drawnWidth = innerWidth;
addEventListener("resize", () => {
  if (innerWidth !== drawnWidth) drawViews();
  drawnWidth = innerWidth;
});
// Updates wait for this, so that reports are shown in the order in which they came.
let shown = document.getElementById("data") ? unpack(document).then(showReport) : Promise.resolve();
