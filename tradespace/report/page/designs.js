// The designs that the page holds, and how their values are written and placed.

const data = JSON.parse(byId("data").textContent);
const TYPES = { u1: Uint8Array, u2: Uint16Array, u4: Uint32Array, f8: Float64Array };
const unpacked = new Map();
const revived = (value) => (value === "inf" ? Infinity : value === "-inf" ? -Infinity : value ?? NaN);

// An array is stored once, however many positions of the sliders share it.
function array(at) {
  if (!unpacked.has(at)) {
    const { type, bytes, values } = data.arrays[at];
    const raw = new TYPES[type](Uint8Array.from(atob(bytes), (char) => char.charCodeAt(0)).buffer);
    unpacked.set(at, values ? Float64Array.from(raw, (code) => revived(values[code])) : raw);
  }
  return unpacked.get(at);
}

const sideOf = (value, limit) => (Math.abs(value - limit) <= 1e-12 * Math.abs(limit) ? 0 : Math.sign(value - limit));

// One variable or output at one position of the sliders. Text is held as places in `categories`.
class Column {
  constructor(description, values) {
    Object.assign(this, description, { values, limits: [], ends: [] });
    this.places = Float64Array.from(values, (value) => this.place(value));
  }

  get heading() {
    return this.unit && !this.day_zero ? `${this.label} (${this.unit})` : this.label;
  }

  place(value) {
    if (this.scale === "nines") return Math.min(-Math.log10(Math.max(1 - value, 0)), this.most);
    return this.scale === "log" ? Math.log10(Math.max(value, this.least)) : value;
  }

  valueAt(place) {
    return this.scale === "nines" ? 1 - 10 ** -place : this.scale === "log" ? 10 ** place : place;
  }

  // A round value near this place, for a threshold or the end of a filter.
  roundedAt(place, span) {
    if (this.scale === "nines") return tidy(1 - +(10 ** -Math.max(place, 0)).toPrecision(2));
    if (this.scale === "log") return tidy(+(10 ** place * this.factor).toPrecision(2) / this.factor);
    const step = this.whole || this.categories ? 1 : roundStep(span * this.factor, 150) / this.factor;
    return tidy(Math.round(place / step) * step);
  }

  axis([low, high]) {
    const ticks = (count) => {
      if (this.categories) return this.categories.map((text, at) => [at, text]);
      if (this.day_zero) return plainTicks(low, high, Math.ceil(count / 2), this).map(([at]) => [at, this.number(at)]);
      return { nines: ninesTicks, log: logTicks, plain: plainTicks }[this.scale](low, high, count, this);
    };
    return { low, high, ticks };
  }

  number(value, digits = this.digits) {
    if (Number.isNaN(value)) return "\u2013";
    if (this.categories) return this.categories[value];
    if (!Number.isFinite(value)) return value > 0 ? "infinite" : "minus infinite";
    if (this.day_zero && value < 7e5) return new Date(Date.parse(this.day_zero) + value * 864e5).toISOString().slice(0, 10);
    if (this.unit === "%" && value > 0.5 && this.is_output && digits === this.digits) {
      if (1 - value < 10 ** -this.known) return `over ${decimal(100 - 10 ** (2 - this.known), 15)}`;
      digits = Math.max(digits, Math.min(digits, 3) - 2 - Math.floor(Math.log10(1 - value)));
    }
    // Rounding must not carry a value onto or across a threshold, a filter or a number of nines.
    const nines = this.unit === "%" && value > 0.5 && value < 1 ? [1 - 10 ** Math.round(Math.log10(1 - value))] : [];
    const misleads = (limit) => sideOf(+decimal(value * this.factor, digits).replaceAll(",", ""), limit * this.factor) !== sideOf(value, limit);
    while (digits < 12 && [...this.limits, ...this.ends, ...nines].some(misleads)) digits++;
    return decimal(value * this.factor, digits);
  }

  text(value, digits) {
    const number = this.number(value, digits);
    if (this.categories || this.day_zero || !/\d$/.test(number)) return number;
    return number.replace(/-?\d.*/, (part) => (part[0] === "-" ? "-" : "") + this.before + part.replace(/^-/, "") + this.after);
  }

  change(value, base) {
    if (this.categories || !Number.isFinite(value - base) || !sideOf(value, base)) return "";
    const size = decimal(Math.abs(value - base) * this.factor, 3);
    return (value > base ? "+" : "\u2212") + (this.unit === "%" ? `${size} points` : this.before + size + this.after);
  }
}

const isPossible = ({ possible: [low, high] = [] }, value) => value >= (low ?? -Infinity) && value <= (high ?? Infinity);

function designsAt(place) {
  const position = data.positions[place];
  const columns = data.columns.map((description, at) => new Column(description, array(position.columns[at])));
  const defined = array(position.defined);
  return { ...position, columns, defined, met: position.met.map(array), ranks: position.ranks.map(array), rows: [...defined.keys()] };
}
