// Parallel coordinates and range fields: two ways to set the same filters.

const MOST_LINES = 400;
let parallelAxes = [];

function setFilter(column, filter) {
  const isEmpty = !filter || (filter.hidden ? !filter.hidden.size : filter.low === null && filter.high === null);
  isEmpty ? state.filters.delete(column) : state.filters.set(column, filter);
  update();
}

function drawLines(canvas, width, height) {
  const { outcome, designs } = state;
  const brush = Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio }).getContext("2d");
  brush.scale(devicePixelRatio, devicePixelRatio);
  const stroke = (rows, colour, opacity, lineWidth = 1) => {
    Object.assign(brush, { strokeStyle: colour, globalAlpha: opacity, lineWidth });
    for (const row of rows) {
      brush.beginPath();
      for (const { column, x, y } of parallelAxes) brush.lineTo(x, y(column.places[row]));
      brush.stroke();
    }
  };
  // The rows are in random order, so the first few are a fair sample.
  const drawn = designs.rows.filter((row) => designs.defined[row] && outcome.shown[row]).slice(0, MOST_LINES);
  const opacity = clamp(5 / Math.sqrt(drawn.length + 1), 0.15, 0.9);
  stroke(drawn.filter((row) => !outcome.isFeasible[row]), PALETTE.missed, opacity);
  for (const { rows, colour } of colourGroups(drawn.filter((row) => outcome.isFeasible[row]))) stroke(rows, colour, opacity);
  stroke([...state.pinned, state.selected].filter((row) => row !== null), INK, 1, 2);
  if (outcome.winner !== null) stroke([outcome.winner], PALETTE.winner, 1, 3);
}

function drawParallel(width) {
  const { columns, rows, defined } = state.designs;
  const [height, top, bottom] = [230, 10, 220];
  const svg = shape("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "Parallel coordinates of the designs" });
  parallelAxes = data.view.parallel.map((at, place) => {
    const column = columns[at];
    const [low, high] = extent(rows.filter((row) => defined[row]).map((row) => column.places[row]), 0.02);
    const x = ((place + 0.5) * width) / data.view.parallel.length;
    const y = (value) => bottom - ((clamp(value, low, high) - low) / (high - low)) * (bottom - top);
    const ticks = column.axis([low, high]).ticks(4).filter(([tick]) => tick >= low && tick <= high).slice(0, 16);
    const group = shape("g", { class: "axis", "data-place": place }, [
      shape("path", { class: "edge", d: `M${x} ${top}V${bottom}` }),
      ...ticks.map(([tick, text]) => shape("text", { x: x - 5, y: y(tick) + 4 }, [shortened(text, width / data.view.parallel.length / 2 + (place ? 20 : -5))])),
      shape("rect", { class: "grip", x: x - 14, y: 0, width: 28, height }),
    ]);
    const filter = state.filters.get(at);
    if (filter && !filter.hidden) {
      const [from, to] = [y(filter.high === null ? high : column.place(filter.high)), y(filter.low === null ? low : column.place(filter.low))];
      if (to >= from) group.append(shape("rect", { class: "brush", x: x - 6, y: from - 2, width: 12, height: to - from + 4 }));
    }
    svg.append(group);
    return { at, column, x, y, span: high - low, placeAt: (pixels) => low + clamp((bottom - pixels) / (bottom - top), 0, 1) * (high - low) };
  });
  const canvas = element("canvas");
  drawLines(canvas, width, height);
  byId("parallel").replaceChildren(canvas, svg);
}

function brushAxis(event) {
  const axis = parallelAxes[event.target.closest(".axis")?.dataset.place];
  if (!axis || event.pointerType !== "mouse") return; // a finger that moves along an axis is scrolling
  const start = pointIn(byId("parallel"), event).y;
  let hasMoved = false;
  follow(byId("parallel"), event, ({ y }) => {
    hasMoved ||= Math.abs(y - start) > 3;
    if (!hasMoved) return;
    const { column, at, span, placeAt } = axis;
    const [low, high] = [Math.max(y, start), Math.min(y, start)].map((pixels) => column.roundedAt(placeAt(pixels), span));
    // The top of an axis in nines stands for all that is beyond it.
    const range = { low, high: column.place(high) >= (column.most ?? Infinity) - 0.01 ? null : high };
    setFilter(at, column.categories ? { hidden: new Set([...column.categories.keys()].filter((code) => code < low || code > high)) } : range);
  }, () => hasMoved || setFilter(axis.at, null));
}

function filterFields(at) {
  const column = data.columns[at];
  const fields = column.categories
    ? column.categories.map((text) => element("label", {}, [element("input", { type: "checkbox", checked: true }), text]))
    : ["from", "to"].map((end) => element("input", { type: "number", step: "any", placeholder: end, ariaLabel: `${column.label} ${end}` }));
  const group = element("fieldset", {}, [element("legend", {}, [state.designs.columns[at].heading]), ...fields]);
  group.oninput = () => {
    const inputs = [...group.querySelectorAll("input")];
    const [low, high] = inputs.map((input) => (input.value === "" ? null : tidy(input.valueAsNumber / column.factor)));
    setFilter(at, column.categories ? { hidden: new Set([...inputs.keys()].filter((code) => !inputs[code].checked)) } : { low, high });
  };
  return group;
}

function showFilters() {
  data.view.parallel.forEach((at, place) => {
    const filter = state.filters.get(at);
    byId("filters").children[place].querySelectorAll("input").forEach((input, index) => {
      const end = [filter?.low, filter?.high][index] ?? null;
      if (input.type === "checkbox") input.checked = !filter?.hidden.has(index);
      else if (input !== document.activeElement) input.value = end === null ? "" : tidy(end * data.columns[at].factor);
    });
  });
}

function wireFilters() {
  byId("filters").replaceChildren(...data.view.parallel.map(filterFields));
  byId("filters").parentElement.style.setProperty("--axes", data.view.parallel.length);
  byId("parallel").addEventListener("pointerdown", brushAxis);
}
