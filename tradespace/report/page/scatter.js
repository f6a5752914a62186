// The cloud of designs, with the front, the winner and the thresholds that can be dragged.

const PALETTE = { feasible: "#5aa7d6", missed: "#c3c8cf", hidden: "#eceef1", front: "#00497a", winner: "#d55e00" };
const RAMP = ["#440154", "#443983", "#31688E", "#21918C", "#35B779", "#90D743", "#E8C800"];
const view = { across: data.view.across, up: data.view.up, colour: -1, zoomed: true, ranges: null, plot: null };

const tradeInView = () => data.trades.findIndex(({ column }) =>
  [view.across, view.up].includes(column) && [view.across, view.up].includes(data.objectives[0]) && column !== data.objectives[0]);

function frontInView() {
  if (data.objectives.length > 1) return state.outcome.front;
  return tradeInView() < 0 ? [] : frontAlong(tradeInView());
}

// Zoomed, an axis holds the part of the front near the leading design, or else the best designs.
function findRanges() {
  const { columns, rows, ranks, defined } = state.designs;
  const [front, centre] = [frontInView(), state.outcome.winner ?? state.selected ?? state.designs.row];
  const up = columns[view.up];
  let near = [...state.outcome.allowed].sort((a, b) => ranks[0][a] - ranks[0][b]).slice(0, Math.max(40, rows.length / 20));
  if (front.length > 2 && centre !== null) {
    const distance = (row) => Math.abs(up.places[row] - up.places[centre]);
    const sorted = [...front].sort((a, b) => distance(a) - distance(b));
    const reach = up.scale === "plain" ? distance(sorted[Math.floor(sorted.length * 0.6)]) : data.objectives.length > 1 ? 2 : 1.05;
    near = sorted.filter((row, at) => data.is_capped || at < 4 || distance(row) <= reach);
  }
  const isZoomed = view.zoomed && rows.length > 40 && near.length > 1;
  const held = isZoomed ? [...near, centre ?? near[0]] : rows.filter((row) => defined[row]);
  view.ranges = [view.across, view.up].map((at) => {
    const column = columns[at];
    if (column.categories) return [-0.5, column.categories.length - 0.5];
    const limits = column.limits.map((limit) => column.place(limit));
    return extent([...held.map((row) => column.places[row]), ...limits], isZoomed ? 0.12 : 0.05);
  });
}

// Groups of rows, each with its colour and its name in the legend.
function colourGroups(rows) {
  const column = state.designs.columns[view.colour];
  if (!column) return [{ name: state.designs.met.length ? "meets the requirements" : "a design", colour: PALETTE.feasible, rows }];
  const values = [...new Set(state.outcome.allowed.map((row) => column.values[row]))].sort((a, b) => a - b);
  const count = Math.min(values.length, RAMP.length);
  return Array.from({ length: count }, (_, at) => {
    const [low, high] = [Math.floor((at * values.length) / count), Math.floor(((at + 1) * values.length) / count) - 1].map((place) => values[place]);
    return {
      name: low === high ? column.text(low) : `${column.number(low)} to ${column.text(high)}`,
      colour: RAMP[Math.round((at * (RAMP.length - 1)) / Math.max(1, count - 1))],
      rows: rows.filter((row) => column.values[row] >= low && column.values[row] <= high),
    };
  });
}

function thresholdLines(plot) {
  return data.trades.flatMap(({ column, operator }, trade) => {
    if (!operator || ![view.across, view.up].includes(column)) return [];
    const [own, isLevel] = [state.designs.columns[column], column === view.up];
    const at = (isLevel ? plot.y : plot.x)(own.place(thresholdOf(trade)));
    if (!Number.isFinite(at)) return [];
    const d = isLevel ? `M${plot.left} ${pixel(at)}H${plot.right}` : `M${pixel(at)} ${plot.top}V${plot.bottom}`;
    const knob = isLevel ? { cx: plot.right - 16, cy: at } : { cx: at, cy: plot.bottom - 16 };
    const label = isLevel ? { x: plot.right - 34, y: at + (at < plot.top + 20 ? 15 : -6) } : { x: at - 5, y: plot.top + 14 };
    return [shape("g", { class: `threshold ${isLevel ? "level" : "upright"}`, "data-trade": trade }, [
      shape("path", { d }),
      shape("text", label, [`required: ${own.text(thresholdOf(trade), 12)}`]),
      shape("path", { d, class: "grip" }),
      shape("circle", { ...knob, r: 9, class: "knob" }),
    ])];
  });
}

function drawScatter(width) {
  const { designs, outcome } = state;
  const [across, up] = [designs.columns[view.across], designs.columns[view.up]];
  const height = isPrinting() ? 300 : clamp(width * 0.56, 300, 450);
  const plot = frame(width, height, across.axis(view.ranges[0]), up.axis(view.ranges[1]), `${up.label} against ${across.label}`);
  const point = (row) => [plot.x(across.places[row]), plot.y(up.places[row])];
  const inView = (row) => {
    const [x, y] = point(row);
    return designs.defined[row] && x >= plot.left && x <= plot.right && y >= plot.top && y <= plot.bottom;
  };
  const visible = designs.rows.filter(inView);
  const size = visible.length > 600 ? 4 : visible.length > 60 ? 6 : 9;
  const shown = visible.filter((row) => outcome.shown[row]);
  const missed = shown.filter((row) => !outcome.isFeasible[row]);
  const groups = colourGroups(shown.filter((row) => outcome.isFeasible[row]));
  const front = frontInView().filter((row) => point(row).every(Number.isFinite));
  const keys = [...(outcome.allowed.length ? groups : []), ...(missed.length ? [{ name: "misses a requirement", colour: PALETTE.missed }] : [])];
  keys.forEach((key) => (key.look = "dot"));
  plot.layer.append(
    dots(visible.filter((row) => !outcome.shown[row]).map(point), PALETTE.hidden, size - 1),
    dots(missed.map(point), PALETTE.missed, size - 1, { class: "missed" }),
    ...groups.map(({ rows, colour }) => dots(rows.map(point), colour, size, { class: "feasible" })),
  );
  if (front.length > 1) {
    const isLine = data.objectives.length === 1 || (data.objectives.length === 2 && data.objectives.every((at) => [view.across, view.up].includes(at)));
    // Steps enclose only what can be had: first the better objective is given up, then the other gained.
    const path = (view.across === data.objectives[0] ? front : [...front].reverse()).map(point);
    if (isLine) plot.layer.append(shape("path", { class: "front", d: outline(path, true), fill: "none", stroke: PALETTE.front }));
    if (view.colour < 0 || !isLine) plot.layer.append(dots(front.map(point), PALETTE.front, Math.max(size, 5)));
    keys.push({ name: "front: the best trade-offs", colour: PALETTE.front, look: isLine ? "line" : "dot" });
  }
  plot.layer.append(...thresholdLines(plot));
  const marks = shape("g", { class: "marks" });
  const leader = outcome.winner ?? (outcome.untouched ? designs.row : null);
  if (leader !== null && inView(leader)) {
    marks.append(shape("path", { d: star(...point(leader), 11), fill: PALETTE.winner, stroke: "#fff" }));
    keys.push({ name: roleOf(leader).toLowerCase(), colour: PALETTE.winner, look: "star" });
  }
  for (const row of [...state.pinned, state.selected].filter((row) => row !== null && inView(row))) {
    const [cx, cy] = point(row);
    marks.append(shape("circle", { cx, cy, r: 13, fill: "none", stroke: INK, "stroke-width": row === state.selected ? 1.6 : 0.7 }));
    if (state.pinned.includes(row)) marks.append(shape("text", { class: "mark", x: cx - 18, y: cy - 12 }, [`${state.pinned.indexOf(row) + 1}`]));
  }
  plot.svg.append(marks);
  view.plot = { ...plot, point, pickable: [...(leader !== null && inView(leader) ? [leader] : []), ...front.filter(inView), ...shown] };
  byId("scatter").replaceChildren(plot.svg);
  byId("scatter-up").textContent = up.heading + (up.scale === "plain" ? "" : up.scale === "log" ? ", on a log scale" : ", stretched towards 100");
  byId("scatter-across").textContent = across.heading;
  byId("scatter-legend").replaceChildren(legend(keys, designs.columns[view.colour]?.label));
}

// Of designs at one spot, the winner and the front come first.
function rowNear({ x, y }) {
  let [found, least] = [null, 18];
  for (const row of view.plot.pickable) {
    const [across, up] = view.plot.point(row);
    const distance = Math.hypot(across - x, up - y);
    if (distance < least - 0.5) [found, least] = [row, distance];
  }
  return found;
}

function dragThreshold(event, trade) {
  const { left, right, top, bottom } = view.plot;
  const isLevel = data.trades[trade].column === view.up;
  const [low, high] = view.ranges[+isLevel];
  const start = pointIn(byId("scatter"), event);
  let hasMoved = false;
  follow(byId("scatter"), event, ({ x, y }) => {
    hasMoved ||= Math.hypot(x - start.x, y - start.y) > 3;
    const share = clamp(isLevel ? (bottom - y) / (bottom - top) : (x - left) / (right - left), 0, 1);
    const column = state.designs.columns[data.trades[trade].column];
    const value = column.roundedAt(low + share * (high - low), high - low);
    if (hasMoved && isPossible(column, value)) moveThreshold(trade, value, true);
  }, () => hasMoved || select(rowNear(start) ?? state.selected));
}

function wireScatter() {
  const holder = byId("scatter");
  // A finger drags a threshold only by its knob. Anywhere else it scrolls the page.
  const grabbed = ({ target, pointerType }) => target.closest(pointerType === "mouse" ? ".threshold" : ".knob")?.closest(".threshold");
  let isGrabbed = false;
  holder.addEventListener("pointerdown", (event) => {
    isGrabbed = Boolean(grabbed(event));
    if (isGrabbed) dragThreshold(event, +grabbed(event).dataset.trade);
  });
  holder.addEventListener("touchstart", (event) => isGrabbed && event.preventDefault(), { passive: false });
  holder.addEventListener("click", (event) => isGrabbed || select(rowNear(pointIn(holder, event)) ?? state.selected));
  holder.addEventListener("pointermove", (event) => event.buttons || showCard(rowNear(pointIn(holder, event)) ?? state.selected));
  holder.addEventListener("pointerleave", () => showCard(state.selected));
  holder.addEventListener("keydown", (event) => {
    const step = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1 }[event.key];
    const rows = frontInView().length > 1 ? frontInView() : listedRows();
    if (!step || !rows.length) return;
    event.preventDefault();
    select(rows[clamp(rows.indexOf(state.selected) + step, 0, rows.length - 1)]);
  });
}
