// Shows the parts of the page that belong to the position of the swept inputs' sliders.

const sliders = [...document.querySelectorAll("#sliders input")];

function drawCharts(within) {
  for (const holder of within.querySelectorAll("[data-panel]")) drawPanel(holder, data.panels[holder.dataset.panel]);
}

function showPosition() {
  const place = sliders.reduce((sum, slider) => sum * (+slider.max + 1) + +slider.value, 0);
  const position = data.positions[place];
  for (const [part, template] of Object.entries(position.parts)) {
    byId(part).replaceChildren(byId(`part-${template}`).content.cloneNode(true));
    drawCharts(byId(part));
  }
  sliders.forEach((slider, at) => {
    slider.parentElement.querySelector("b").textContent = position.values[at];
    slider.setAttribute("aria-valuetext", position.values[at]);
  });
  if (data.winners) drawPanel(byId("winners-chart"), data.winners, position.cursor);
  if (byId("explorer")) openExplorer(place);
  markCutTables();
  saveView();
}

// The parts change in height, so the section that is being read is held where it is.
function moveSlider() {
  const read = [...document.querySelectorAll("main > section")].find((each) => each.getBoundingClientRect().bottom > innerHeight / 3);
  const top = read?.getBoundingClientRect().top;
  showPosition();
  if (read) scrollBy(0, read.getBoundingClientRect().top - top);
}

// A slider jumps to a finger that only meant to scroll. So its change waits for a tap or a sideways move.
function guardAgainstScrolling(slider) {
  let start = null;
  const accept = () => {
    const hasChanged = start && slider.value !== start.value;
    start = null;
    if (hasChanged) slider.dispatchEvent(new Event("input"));
  };
  slider.addEventListener("pointerdown", ({ pointerType, clientX }) => (start = pointerType === "touch" ? { clientX, value: slider.value } : null));
  slider.addEventListener("input", (event) => start && event.stopImmediatePropagation(), true);
  slider.addEventListener("pointermove", ({ clientX }) => start && Math.abs(clientX - start.clientX) > 20 && accept());
  slider.addEventListener("pointerup", accept);
  slider.addEventListener("touchend", () => {
    if (start) slider.value = start.value;
    start = null;
  });
}

function openAddress() {
  const section = document.querySelector("main").children.namedItem(location.hash.slice(1));
  if (!section) restoreView();
  showPosition();
  section?.scrollIntoView();
}

document.querySelectorAll("[type=range]").forEach(guardAgainstScrolling);
for (const slider of sliders) slider.addEventListener("input", moveSlider);
// A link to a section would put its name in the address, in place of the reader's changes.
for (const link of document.querySelectorAll("nav a")) {
  link.onclick = (event) => {
    event.preventDefault();
    Object.assign(byId(link.hash.slice(1)), { tabIndex: -1 }).focus({ preventScroll: true });
    byId(link.hash.slice(1)).scrollIntoView();
  };
}
addEventListener("hashchange", openAddress);
openAddress();
if (byId("effects")) drawCharts(byId("effects"));
