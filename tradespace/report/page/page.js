const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const sliders = [...document.querySelectorAll("#sliders input")];
const state = { position: null, picked: 0, sortBy: null, descending: false };

function element(tag, properties = {}, children = []) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function showPosition() {
  const place = sliders.reduce((sum, slider, at) => sum * data.sliders[at].count + +slider.value, 0);
  const position = (state.position = data.positions[place]);
  byId("answer").textContent = position.answer;
  for (const kind of ["margins", "warnings", "front_warnings", "notes"]) {
    byId(kind)?.replaceChildren(...position[kind].map((text) => element("li", {}, [text])));
  }
  sliders.forEach((slider, at) => {
    slider.labels[0].querySelector("samp").textContent = position.values[at];
    slider.setAttribute("aria-valuetext", position.values[at]);
  });
  if (byId("winner")) byId("winner").textContent = position.winner;
  if (data.winners) drawWinners(position.cursor);
  if (byId("details")) showDetails(position);
  showTable();
  pick(position.first_picked);
}

function showDetails(position) {
  const details = position.details.map((at) => data.details[at]);
  const first = details.length > 8 ? 4 : 8; // many would push the front off the screen
  byId("details_caption").textContent = position.details_caption;
  byId("further").hidden = details.length <= first;
  fill(byId("details"), details.slice(0, first));
  fill(byId("further_details"), details.slice(first));
}

function fill(holder, details) {
  for (const chart of holder.querySelectorAll(".chart")) Plotly.purge(chart);
  const bodies = details.map((detail) => (detail.panel ? element("div", { className: "chart" }) : listing(detail)));
  holder.replaceChildren(...details.map((detail, at) => element("figure", {}, [
    element("h3", {}, [detail.title]), bodies[at], element("figcaption", { className: "aside" }, [detail.caption]),
  ])));
  details.forEach(({ panel }, at) => {
    if (!panel?.wide) return;
    bodies[at].parentElement.classList.add("wide");
    bodies[at].style.height = `${19 * panel.height}rem`;
  });
  details.forEach((detail, at) => detail.panel && drawPanel(bodies[at], detail.panel));
}

function listing({ headers, rows }) {
  const line = (tag, cells) => element("tr", {}, cells.map((text) => element(tag, {}, [text])));
  const head = element("thead", {}, [line("th", headers.map((text) => text.replace(/_/g, " ")))]);
  const body = element("tbody", {}, rows.map((cells) => line("td", cells)));
  return element("div", { className: "scroll tall" }, [element("table", {}, [head, body])]);
}

function drawWinners(cursor) {
  const scales = [data.winners.x, data.winners.y];
  const shapes = data.swept.map((name, at) => {
    const value = cursor[name];
    const placed = typeof value === "number" ? value : scales[at].tick_labels.indexOf(String(value));
    const [along, across] = at ? ["y", "x"] : ["x", "y"];
    return {
      type: "line", line: { dash: "dot", width: 1.5, color: "#222" }, [across + "ref"]: "paper",
      [along + 0]: placed, [along + 1]: placed, [across + 0]: 0, [across + 1]: 1,
    };
  });
  drawPanel(byId("winners"), data.winners, { shapes });
}

function pick(row) {
  state.picked = row;
  for (const line of byId("designs").tBodies[0].rows) {
    line.classList.toggle("picked", +line.dataset.row === row);
  }
  if (!byId("front")) return;
  describe(row);
  const holder = byId("front");
  for (const chart of [...holder.children].slice(state.position.panels.length)) chart.remove();
  state.position.panels.forEach((panel, at) => drawFront(holder, at, panel));
}

function drawFront(holder, at, panel) {
  const isNew = !holder.children[at];
  if (isNew) holder.append(element("div", { className: "chart large" }));
  const chart = holder.children[at];
  const { x, y } = panel.series[0];
  const marker = { kind: "picked", name: "picked", x: [x[state.picked]], y: [y[state.picked]], colour: "#222" };
  const traces = [...panel.series, marker].map(trace);
  traces[0].hoverinfo = "text";
  traces[0].hovertext = state.position.shown.map((cells) =>
    cells.slice(0, 14).map((text, column) => asText(`${data.columns[column].label}: ${text}`)).join("<br>"));
  drawPanel(chart, panel, { traces });
  if (!isNew) return;
  chart.on("plotly_click", (event) => pick(event.points[0].pointIndex));
  chart.on("plotly_hover", (event) => describe(event.points[0].pointIndex));
  chart.on("plotly_unhover", () => describe(state.picked));
}

function describe(row) {
  const terms = (state.position.shown[row] ?? []).flatMap((text, column) => [
    element("dt", {}, [data.columns[column].label]),
    element("dd", {}, [text]),
  ]);
  byId("picked").replaceChildren(...terms);
}

function sortedRows() {
  const rows = [...state.position.exact.keys()];
  if (state.sortBy === null) return rows;
  const infinities = { inf: Infinity, "-inf": -Infinity };
  const key = (row) => {
    const value = state.position.exact[row][state.sortBy];
    return Object.hasOwn(infinities, value) ? infinities[value] : value;
  };
  rows.sort((a, b) => (key(a) > key(b)) - (key(a) < key(b)));
  return state.descending ? rows.reverse() : rows;
}

function showTable() {
  const lines = sortedRows().map((row) => {
    const cells = state.position.shown[row].map((text) => element("td", {}, [text]));
    const line = element("tr", { onclick: () => pick(row), className: row === state.picked ? "picked" : "" }, cells);
    line.dataset.row = row;
    return line;
  });
  byId("designs").tBodies[0].replaceChildren(...lines);
}

function sortBy(column, heading) {
  state.descending = state.sortBy === column && !state.descending;
  state.sortBy = column;
  for (const other of heading.parentElement.children) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", state.descending ? "descending" : "ascending");
  showTable();
}

function download() {
  const field = (value) => (typeof value === "string" ? `"${value.replace(/"/g, '""')}"` : value);
  const rows = [data.columns.map((column) => column.csv), ...sortedRows().map((row) => state.position.exact[row])];
  const text = rows.map((row) => row.map(field).join(",") + "\n").join("");
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  element("a", { href, download: "designs.csv" }).click();
}

data.columns.forEach((column, at) => {
  const heading = element("th");
  heading.append(element("button", { onclick: () => sortBy(at, heading) }, [column.label.replace(/_/g, " ")]));
  byId("designs").tHead.rows[0].append(heading);
});
document.querySelectorAll(".effects").forEach((holder, at) => {
  const charts = data.effects[at].map(() => holder.appendChild(element("div", { className: "chart" })));
  charts.forEach((chart, place) => drawPanel(chart, data.effects[at][place]));
});
for (const slider of sliders) slider.addEventListener("input", showPosition);
byId("download").onclick = download;
showPosition();

// Printing changes the width with no resize event, and does not wait for Plotly's delayed resize.
matchMedia("print").addEventListener("change", () => {
  for (const chart of document.querySelectorAll(".chart")) Plotly.relayout(chart, { autosize: true });
});
