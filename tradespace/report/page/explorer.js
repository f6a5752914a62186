// The explorer's controls, and what follows when one of them changes.

const CLAIMS = {
  exact: "Exact: a new search of every design gives the same.",
  planned: "Not proved: a new search gives the same, but it tries only one plan for each design.",
  thinned: "From a thinned grid: only the designs on this page were compared, so a better one may exist.",
  remodelled: "Not exact: some figures of the study depend on this threshold. Run the study again to confirm it.",
  certainty: "Not exact: this page cannot tell a certainty from a probability that rounds to 100 %.",
};
const thresholdStops = new Map(); // a trade's place -> the values that its slider stops at

function described(row) {
  const columns = state.designs.columns;
  const part = (at) => `${columns[at].phrase} ${columns[at].text(columns[at].values[row])}`;
  const variables = data.view.variables.filter((at) => !data.objectives.includes(at));
  return data.objectives.map(part).join(", ") + (variables.length ? `, with ${variables.map(part).join(", ")}` : "");
}

function outcomeSentence() {
  const { outcome, designs } = state;
  const lead = outcome.untouched ? "As the study stands" : "With your changes";
  const better = outcome.better === null ? "" : ` This page came upon a design that the search missed: ${described(outcome.better)}.`;
  if (outcome.front.length) return `${lead}, the front has ${counted(outcome.front.length, "design")}${data.is_complete ? "" : " on this page"}.`;
  if (outcome.winner === null) return `${lead}, no design ${outcome.exactness === "exact" ? "" : "found "}meets the requirements.${better}`;
  const objective = designs.columns[data.objectives[0]];
  const change = designs.is_feasible ? objective.change(objective.values[outcome.winner], objective.values[designs.row]) : "";
  const warned = !outcome.untouched && designs.warnings[outcome.winner]?.length ? " See the warning on its card." : "";
  return `${lead}, the winner has ${described(outcome.winner)}.${change && ` That is ${change} against the study's winner.`}${warned}${better}`;
}

function findStops(trade) {
  const { columns, fronts, rows, defined } = state.designs;
  const column = columns[data.trades[trade].column];
  const own = revived(fronts[trade].threshold);
  const reached = fronts[trade].rows.length > 1 ? fronts[trade].rows : rows.filter((row) => defined[row]);
  const around = column.scale === "nines" ? [Math.max(column.place(own) - 1, 0.3)] : [];
  const [low, high] = extent([column.place(own), ...around, ...reached.map((row) => column.places[row])], 0);
  const [least, most] = fronts[trade].exact_between?.map(revived) ?? [-Infinity, Infinity];
  const even = Array.from({ length: 101 }, (_, at) => column.roundedAt(low + ((high - low) * at) / 100, high - low));
  const stops = [own, ...even.filter((value) => value >= least && value <= most && sideOf(value, own))];
  return [...new Set(stops)].sort((a, b) => a - b);
}

function moveThreshold(trade, value, keepsView = false) {
  if (!Number.isFinite(value)) return;
  sideOf(value, revived(state.designs.fronts[trade].threshold)) ? state.moved.set(trade, value) : state.moved.delete(trade);
  update(keepsView);
}

function showThresholds() {
  for (const control of document.querySelectorAll(".requirement")) {
    const trade = +control.dataset.trade;
    const [field, slider] = control.querySelectorAll("input");
    const [column, value, stops] = [state.designs.columns[data.trades[trade].column], thresholdOf(trade), thresholdStops.get(trade)];
    slider.max = stops.length - 1;
    slider.value = stops.findLastIndex((stop) => stop <= value);
    slider.setAttribute("aria-valuetext", column.text(value, 12));
    if (field !== document.activeElement) field.value = tidy(value * column.factor);
  }
}

function isInView(row) {
  return [view.across, view.up].every((at, axis) => {
    const column = state.designs.columns[at];
    const places = [...(row === null ? [] : [column.places[row]]), ...column.limits.map((limit) => column.place(limit))];
    return places.every((place) => place >= view.ranges[axis][0] && place <= view.ranges[axis][1]);
  });
}

// The view holds still unless the winner leaves it, so that the reader sees the winner move.
function update(keepsView = false) {
  decide();
  const { outcome, designs } = state;
  const ownChoice = outcome.untouched || outcome.front.includes(designs.row) ? designs.row : null;
  state.selected = outcome.winner ?? ownChoice ?? outcome.front[0] ?? null;
  if (!view.ranges || (!keepsView && !isInView(outcome.winner))) findRanges();
  byId("outcome").textContent = outcomeSentence();
  byId("exactness").textContent = outcome.untouched ? "" : CLAIMS[outcome.exactness];
  byId("exactness").className = outcome.exactness;
  byId("reset").disabled = outcome.untouched;
  showThresholds();
  showFilters();
  draw();
}

function select(row) {
  state.selected = row;
  draw();
}

function draw() {
  keepDrawn(byId("scatter"), drawScatter);
  keepDrawn(byId("parallel"), drawParallel);
  showCard(state.selected);
  showComparison();
  showTable();
}

function openExplorer(place) {
  const isFirst = !state.designs;
  state.designs = designsAt(place);
  view.ranges = null;
  if (isFirst) wireExplorer();
  data.trades.forEach(({ operator }, trade) => operator && thresholdStops.set(trade, findStops(trade)));
  update();
}

function wireExplorer() {
  for (const axis of ["across", "up", "colour"]) {
    const menu = byId(axis);
    menu.append(...data.view.choices.map((at) => element("option", { value: at }, [data.columns[at].label])));
    menu.value = view[axis];
    menu.onchange = () => {
      view[axis] = +menu.value;
      if (axis !== "colour") findRanges();
      draw();
    };
  }
  byId("zoom").onclick = () => {
    view.zoomed = !view.zoomed;
    byId("zoom").textContent = view.zoomed ? "Zoom out" : "Zoom in";
    findRanges();
    draw();
  };
  byId("reset").onclick = () => {
    state.moved.clear();
    state.filters.clear();
    view.ranges = null;
    update();
  };
  for (const control of document.querySelectorAll(".requirement")) {
    const trade = +control.dataset.trade;
    const [field, slider] = control.querySelectorAll("input");
    slider.oninput = () => moveThreshold(trade, thresholdStops.get(trade)[slider.value]);
    field.oninput = () => moveThreshold(trade, +(field.valueAsNumber / data.columns[data.trades[trade].column].factor).toPrecision(15));
    field.onblur = showThresholds;
  }
  wireScatter();
  wireFilters();
  wireTables();
}
