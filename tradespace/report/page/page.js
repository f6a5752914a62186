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
}

for (const slider of sliders) slider.addEventListener("input", showPosition);
showPosition();
if (byId("effects")) drawCharts(byId("effects"));
