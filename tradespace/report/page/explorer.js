// The explorer's controls, and what follows when one of them changes.

const CLAIMS = {
  exact: "Exact: a new search of every design in the study's ranges gives the same.",
  uncovered: "To learn about other values, add them to the study and run it again.",
  reversed: "",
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

function filterPhrase([at, { low, high, hidden }]) {
  const column = state.designs.columns[at];
  if (hidden) return `${column.phrase} other than ${[...hidden].map((code) => column.categories[code]).join(" or ")}`;
  const [from, to] = [low, high].map((end) => end !== null && column.text(end, 12));
  return `${column.phrase} ${from && to ? `from ${from} to ${to}` : from ? `at least ${from}` : `at most ${to}`}`;
}

function changesSentence() {
  const { moved, filters, designs } = state;
  const thresholds = [...moved].map(([trade, limit]) => {
    const column = designs.columns[data.trades[trade].column];
    const own = column.text(revived(designs.fronts[trade].threshold), 12);
    return `${column.phrase} ${data.trades[trade].relation} ${column.text(limit, 12)} (the study has ${own})`;
  });
  const changes = [...thresholds, ...[...filters].map((filter) => `only ${filterPhrase(filter)}`)];
  return changes.length ? `Your changes: ${changes.join("; ")}.` : "";
}

function outcomeSentence() {
  const { outcome, designs } = state;
  if (outcome.exactness === "reversed") return "A filter ends before it begins, so it keeps no design.";
  if (outcome.exactness === "uncovered") {
    const { phrase, covers } = designs.columns[outcome.uncovered];
    return `No design ${data.is_complete ? "in the study" : "on this page"} passes that filter. The study covers only ${phrase} ${covers}.`;
  }
  const lead = outcome.untouched ? "As the study stands" : "With your changes";
  const better = outcome.better === null ? "" : ` This page came upon a design that the search missed: ${described(outcome.better)}.`;
  if (outcome.front.length) {
    const best = outcome.untouched ? "" : ` Ranked by ${designs.columns[data.objectives[leadingObjective()]].phrase}, the first has ${described(bestOf(outcome.front))}.`;
    return `${lead}, the front has ${counted(outcome.front.length, "design")}${data.is_complete ? "" : " on this page"}.${best}`;
  }
  if (outcome.winner === null) return `${lead}, no design ${outcome.exactness === "exact" ? "in the study's ranges " : "found "}meets the requirements.${better}`;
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

function moveThreshold(trade, value, keepsView = false, refused = null) {
  if (!Number.isFinite(value)) return;
  refused === null ? state.refused.delete(trade) : state.refused.set(trade, refused);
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
    const [refused, [low, high] = []] = [state.refused.get(trade), column.possible];
    const refusal = Object.assign(control.querySelector(".refusal"), { hidden: refused === undefined });
    if (refusal.hidden) continue;
    const bound = refused < (low ?? -Infinity) ? `below ${column.text(low, 12)}` : `above ${column.text(high, 12)}`;
    refusal.textContent = `${column.label} cannot be ${bound}, so the threshold stays at ${column.text(value, 12)}.`;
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
  state.selected = outcome.winner ?? (outcome.untouched ? designs.row : bestOf(outcome.front));
  if (!view.ranges || (!keepsView && !isInView(outcome.untouched ? outcome.winner : state.selected))) findRanges();
  byId("changes").textContent = changesSentence();
  byId("download").textContent = `Download CSV (${counted(filteredRows().length, "design")})`;
  byId("download").disabled = !filteredRows().length;
  byId("outcome").textContent = outcomeSentence();
  byId("exactness").textContent = outcome.untouched ? "" : CLAIMS[outcome.exactness];
  byId("exactness").className = outcome.exactness;
  byId("reset").disabled = outcome.untouched;
  showThresholds();
  showFilters();
  draw();
  saveView();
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
  markCutTables();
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
    state.refused.clear();
    state.filters.clear();
    view.ranges = null;
    update();
  };
  for (const control of document.querySelectorAll(".requirement")) {
    const trade = +control.dataset.trade;
    const [field, slider] = control.querySelectorAll("input");
    slider.oninput = () => moveThreshold(trade, thresholdStops.get(trade)[slider.value]);
    // Typing 101 passes through 10, so a refusal goes back to the value from before the typing.
    const column = data.columns[data.trades[trade].column];
    let before;
    field.onfocus = () => (before = thresholdOf(trade));
    field.oninput = () => {
      const typed = +(field.valueAsNumber / column.factor).toPrecision(15);
      if (Number.isNaN(typed) || isPossible(column, typed)) moveThreshold(trade, typed);
      else moveThreshold(trade, before ?? thresholdOf(trade), false, typed);
    };
    field.onblur = showThresholds;
  }
  wireScatter();
  wireFilters();
  wireTables();
}
