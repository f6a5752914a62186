// Which designs are feasible, and which wins, at the reader's thresholds and filters.

const state = {
  designs: null,
  moved: new Map(), // a trade's place -> the reader's threshold
  filters: new Map(), // a column's place -> { low, high } or { hidden: Set }
  refused: new Map(), // a trade's place -> the impossible threshold that was typed last
  selected: null,
  pinned: [],
  outcome: null,
};

const thresholdOf = (trade) => state.moved.get(trade) ?? revived(state.designs.fronts[trade].threshold);

// As the engine compares: a difference of rounding is forgiven.
function holds(value, operator, limit) {
  const size = Math.abs(limit);
  const slack = Math.max(1e-12 * (size < 1 ? Math.min(size, 1 - size) : size), 4 * Number.EPSILON * size);
  if (operator[0] === ">") return operator === ">=" ? value >= limit - slack : value > limit + slack;
  return operator === "<=" ? value <= limit + slack : value < limit - slack;
}

// For each requirement, a test of a row.
function requirementTests() {
  const { columns, met } = state.designs;
  const tests = met.map((verdicts) => (row) => verdicts[row] === 1);
  for (const [trade, limit] of state.moved) {
    const { requirement, column, operator } = data.trades[trade];
    tests[requirement] = (row) => holds(columns[column].values[row], operator, limit);
  }
  return tests;
}

function passesFilter(row, column, { low, high, hidden }) {
  const value = state.designs.columns[column].values[row];
  return hidden ? !hidden.has(value) : (low === null || holds(value, ">=", low)) && (high === null || holds(value, "<=", high));
}

function passesFilters(row) {
  for (const [column, filter] of state.filters) if (!passesFilter(row, column, filter)) return false;
  return true;
}

// A variable whose filter keeps none of its values. No search was made there, so nothing is known.
const uncoveredColumn = () => [...state.filters].find(([column, filter]) =>
  data.columns[column].covers && !state.designs.rows.some((row) => passesFilter(row, column, filter)))?.[0];

// Of these rows, those that no other beats on every key. Of equal ones, the first is kept.
function unbeaten(rows, keys) {
  const order = (a, b) => keys.reduce((sign, key) => sign || key[a] - key[b], 0);
  const kept = [];
  for (const row of [...rows].sort(order)) {
    const rivals = keys.length === 2 ? kept.slice(-1) : kept;
    if (!rivals.some((other) => keys.every((key) => key[other] <= key[row]))) kept.push(row);
  }
  return kept;
}

// On a front, a budget asks for the most that it buys. Any other change asks for the lowest price.
function leadingObjective() {
  const hasBudget = data.objectives.length > 1 && Number.isFinite(state.filters.get(data.objectives[data.price])?.high);
  return hasBudget ? +!data.price : data.price;
}

function bestOf(rows) {
  const rank = state.designs.ranks[leadingObjective()];
  return rows.reduce((best, row) => (best === null || rank[row] < rank[best] ? row : best), null);
}

// The winners as one trade's threshold moves, with everything else as the reader has it.
function frontAlong(trade) {
  return (state.outcome.along[trade] ??= findFront(trade));
}

function findFront(trade) {
  const { rows, columns, defined, ranks } = state.designs;
  const { requirement, column, maximize } = data.trades[trade];
  const others = requirementTests().filter((_, at) => at !== requirement);
  const reach = columns[column].values.map((value) => (maximize ? -value : value));
  return unbeaten(rows.filter((row) => defined[row] && state.outcome.shown[row] && others.every((test) => test(row))), [ranks[0], reach]);
}

// Whether a search of the whole grid, with these thresholds and filters, would give the same.
function exactness(feasible, winner) {
  const { moved, filters, designs } = state;
  const trades = [...moved.keys()];
  if (trades.some((trade) => data.trades[trade].shapes_its_model)) return "remodelled";
  if (trades.some((trade) => designs.columns[data.trades[trade].column].unit === "%" && moved.get(trade) >= 1)) return "certainty";
  if (data.is_complete) return "exact";
  if (data.objectives.length > 1 || moved.size > 1 || (filters.size && winner !== bestOf(feasible))) return "thinned";
  if (!moved.size) return designs.covers_all ? "exact" : "thinned";
  const between = designs.fronts[trades[0]].exact_between?.map(revived);
  return between && between[0] <= moved.get(trades[0]) && moved.get(trades[0]) <= between[1] ? "exact" : "thinned";
}

function decide() {
  const { designs, moved, filters } = state;
  const tests = requirementTests();
  const isFeasible = designs.rows.map((row) => designs.defined[row] === 1 && tests.every((test) => test(row)));
  const shown = designs.rows.map(passesFilters);
  const feasible = designs.rows.filter((row) => isFeasible[row]);
  const allowed = feasible.filter((row) => shown[row]);
  const untouched = !moved.size && !filters.size;
  const outcome = { isFeasible, shown, allowed, untouched, winner: null, front: [], along: [], better: null };
  if (data.objectives.length > 1) {
    const own = new Set(designs.front_rows); // first, as the study chose them among those that tie
    const rows = [...allowed.filter((row) => own.has(row)), ...allowed.filter((row) => !own.has(row))];
    outcome.front = untouched ? designs.front_rows : unbeaten(rows, designs.ranks);
  } else if (untouched) {
    outcome.winner = designs.is_feasible ? designs.row : null;
    // A sampled search may have missed a design that the page came upon.
    const [best, values] = [bestOf(allowed), designs.columns[data.objectives[0]].values];
    if (!designs.covers_all && best !== null && (outcome.winner === null || sideOf(values[best], values[outcome.winner]))) outcome.better = best;
  } else {
    outcome.winner = bestOf(allowed);
  }
  outcome.exactness = exactness(feasible, outcome.winner);
  // A filter on an output is one more requirement, for which no plan was made.
  const hasGap = designs.has_gap || [...filters.keys()].some((column) => data.planned_columns.includes(column));
  if (outcome.exactness === "exact" && hasGap) outcome.exactness = "planned";
  outcome.uncovered = uncoveredColumn();
  if (outcome.uncovered !== undefined) outcome.exactness = "uncovered";
  if ([...filters.values()].some(({ low, high }) => (low ?? -Infinity) > (high ?? Infinity))) outcome.exactness = "reversed";
  designs.columns.forEach((column, at) => (column.ends = [filters.get(at)?.low, filters.get(at)?.high].filter(Number.isFinite)));
  data.trades.forEach(({ column, operator }, trade) => {
    if (operator) designs.columns[column].limits = data.trades.flatMap((t, at) => (t.operator && t.column === column ? [thresholdOf(at)] : []));
  });
  state.outcome = outcome;
}
