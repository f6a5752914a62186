// Ticks and frames, for the models' charts and the explorer alike.
// An axis is { low, high, ticks(count) }, in places: logarithms, nines or plain values.

const INK = "#1c2430";
const tidy = (value) => +value.toPrecision(12);

function decimal(value, digits) {
  const size = Math.abs(value);
  const rounded = size >= 10 ** (digits - 1) && size < 1e15 ? Math.round(value) : +value.toPrecision(digits);
  if (size && (size < 1e-4 || size >= 1e15)) return rounded.toExponential().replace("e+", "e");
  return `${rounded}`.replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));
}

const counted = (count, noun) => `${decimal(count, 1)} ${noun}${count === 1 ? "" : "s"}`;

function roundStep(span, count) {
  const power = 10 ** Math.floor(Math.log10(span / count));
  return power * [1, 2, 5, 10].find((factor) => span / (power * factor) <= count * 1.2);
}

function multiples(low, high, step) {
  const first = Math.ceil(low / step - 1e-9);
  const length = clamp(Math.floor(high / step + 1e-9) - first + 1, 0, 100) || 0;
  return Array.from({ length }, (_, at) => tidy((first + at) * step));
}

function plainTicks(low, high, count, { factor = 1, whole = false } = {}) {
  const step = Math.max(roundStep((high - low) * factor, count), whole ? 1 : 0);
  return multiples(low * factor, high * factor, step).map((value) => [value / factor, decimal(value, 12)]);
}

// Round numbers between two powers of ten, given as exponents.
function roundPowers(low, high, count) {
  if (high - low < 0.8) return multiples(10 ** low, 10 ** high, roundStep(10 ** high - 10 ** low, count));
  const step = Math.ceil((high - low) / count);
  const factors = (high - low) * 3 <= count * 1.2 ? [1, 2, 5] : [1];
  return multiples(Math.floor(low), high, step)
    .flatMap((power) => factors.map((factor) => tidy(factor * 10 ** power)))
    .filter((value) => Math.log10(value) >= low - 1e-9 && Math.log10(value) <= high + 1e-9);
}

function logTicks(low, high, count, { factor = 1 } = {}) {
  const shift = Math.log10(factor);
  return roundPowers(low + shift, high + shift, count).map((v) => [Math.log10(v) - shift, decimal(v, 12)]);
}

// A probability is placed at -log10(1 - p). All that is beyond `most` nines is placed there.
function ninesTicks(low, high, count, { factor = 100, most = Infinity } = {}) {
  const text = (miss) => decimal((1 - miss) * factor, 15);
  const ticks = roundPowers(-Math.min(high, most), -Math.max(low, 0), count)
    .map((miss) => [-Math.log10(miss), text(miss)])
    .filter(([place]) => place < most - 1e-6);
  return most <= high ? [[most, `\u2265 ${text(10 ** -most)}`], ...ticks] : ticks;
}

function extent(places, padding = 0.04) {
  let [low, high] = [Infinity, -Infinity];
  for (const place of places) {
    if (Number.isFinite(place)) [low, high] = [Math.min(low, place), Math.max(high, place)];
  }
  if (low > high) return [0, 1];
  const margin = high - low > 1e-12 * Math.abs(high) ? (high - low) * padding : Math.abs(high) * 0.05 || 0.5;
  return [low - margin, high + margin];
}

// Gives the drawing, a clipped layer for the data, and the pixels of each place.
function frame(width, height, across, up, description) {
  const [top, bottom] = [10, height - 22];
  const within = (axis) => ([place]) => place >= axis.low && place <= axis.high;
  const rows = up.ticks(Math.max(2, height / 55)).filter(within(up));
  const left = Math.min(width * 0.42, Math.max(16, ...rows.map(([, text]) => textWidth(text))) + 10);
  const right = width - 12;
  const x = (place) => left + ((place - across.low) / (across.high - across.low)) * (right - left);
  const y = (place) => bottom - ((place - up.low) / (up.high - up.low)) * (bottom - top);
  const svg = shape("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": description });
  let last = -Infinity;
  for (const [place, text] of rows.sort((a, b) => b[0] - a[0])) {
    if (y(place) - last < 11) continue;
    last = y(place);
    svg.append(
      shape("line", { class: "grid", x1: left, x2: right, y1: last, y2: last }),
      shape("text", { class: "ytick", x: left - 6, y: last + 4 }, [shortened(text, left - 7), shape("title", {}, [text])]),
    );
  }
  last = -Infinity;
  const columns = across.ticks(Math.max(2.5, (right - left) / 85)).filter(within(across));
  for (const [place, text] of columns.sort((a, b) => a[0] - b[0])) {
    const short = shortened(text, Math.max(110, (right - left) / columns.length - 8));
    const half = textWidth(short) / 2;
    const middle = clamp(x(place), half, width - half);
    if (middle - half < last + 6) continue;
    last = middle + half;
    svg.append(
      shape("line", { class: "grid", x1: x(place), x2: x(place), y1: top, y2: bottom }),
      shape("text", { class: "xtick", x: middle, y: bottom + 16 }, [short, shape("title", {}, [text])]),
    );
  }
  const box = { x: left, y: top, width: right - left, height: bottom - top };
  const layer = shape("svg", { ...box, viewBox: Object.values(box).join(" ") });
  svg.append(shape("path", { class: "edge", d: `M${left} ${top}V${bottom}H${right}` }), layer);
  return { svg, layer, x, y, left, right, top, bottom };
}

function legend(entries, title = "") {
  const items = entries.map(({ name, colour, look }) => {
    const key = element("span", { className: `key ${look}` });
    key.style.setProperty("--colour", colour);
    return element("li", {}, [key, name]);
  });
  return element("ul", { className: "legend" }, [...(title ? [element("li", {}, [`${title}:`])] : []), ...items]);
}
