// Draws a `Panel` of the chart specification: every kind of series.

const LOOKS = { band: "pale", area: "area", bars: "block", points: "dot", ring: "ring", star: "star", rule: "dashed" };
const pixel = (value) => clamp(value, -1e5, 1e5).toFixed(1);

function star(x, y, size) {
  const corners = Array.from({ length: 10 }, (_, at) => {
    const [radius, angle] = [at % 2 ? size * 0.45 : size, (at * Math.PI) / 5];
    return `${pixel(x + radius * Math.sin(angle))} ${pixel(y - radius * Math.cos(angle))}`;
  });
  return `M${corners.join("L")}Z`;
}

const dots = (points, colour, size, more = {}) => shape("path", {
  d: points.map(([x, y]) => `M${pixel(x)} ${pixel(y)}h0`).join(""),
  stroke: colour, "stroke-width": size, "stroke-linecap": "round", ...more,
});

// The runs of points between those that are undefined.
function unbroken(points) {
  const runs = [[]];
  for (const point of points) point.every(Number.isFinite) ? runs.at(-1).push(point) : runs.push([]);
  return runs.filter((run) => run.length);
}

function outline(run, stepped = false) {
  const to = ([x, y]) => (stepped ? `H${pixel(x)}V${pixel(y)}` : `L${pixel(x)} ${pixel(y)}`);
  return `M${pixel(run[0][0])} ${pixel(run[0][1])}${run.slice(1).map(to).join("")}`;
}

function placer(scale) {
  return (value) => {
    if (typeof value !== "number") return NaN;
    return scale.log ? Math.log10(value) : Math.min(value, scale.most ?? Infinity);
  };
}

function panelAxis(scale, places, padding) {
  const place = placer(scale);
  const named = scale.ticks && !scale.in_nines;
  const [low, high] = extent([...places, ...(named ? scale.ticks.map(place) : [])], padding);
  const ticks = (count) => {
    if (named) return scale.ticks.map((tick, at) => [place(tick), scale.tick_labels[at]]);
    return (scale.in_nines ? ninesTicks : scale.log ? logTicks : plainTicks)(low, high, count, scale);
  };
  return { low, high, ticks };
}

function seriesShapes(series, x, y) {
  const { kind, colour } = series;
  const runs = unbroken(series.x.map((value, at) => [x(value), y(series.y[at]), ...(kind === "band" ? [y(series.top[at])] : [])]));
  const points = runs.flat();
  if (kind === "band") {
    const d = runs.map((run) => outline([...run, ...run.map(([across, , top]) => [across, top]).reverse()]) + "Z");
    return [shape("path", { d: d.join(""), fill: colour, "fill-opacity": 0.18 })];
  }
  if (kind === "area") return [shape("path", { d: runs.map((run) => outline(run) + "Z").join(""), fill: colour, "fill-opacity": 0.7 })];
  if (kind === "bars") {
    const thick = Math.min(26, Math.abs(y(1) - y(0)) * 0.7);
    return series.x.flatMap((value, at) => {
      const [start, end, middle] = [x(0), x(value), y(series.y[at])];
      return Number.isFinite(end) ? [
        shape("rect", { x: Math.min(start, end), y: middle - thick / 2, width: Math.abs(end - start), height: thick, fill: colour }),
        shape("text", { x: Math.max(start, end) + 5, y: middle + 4 }, [decimal(value, 4)]),
      ] : [];
    });
  }
  if (kind === "points") return [dots(points, colour, points.length > 200 ? 4 : 8)];
  if (kind === "ring") return points.map(([cx, cy]) => shape("circle", { cx, cy, r: 8, fill: "none", stroke: colour }));
  if (kind === "star") return points.map((point) => shape("path", { d: star(...point, 10), fill: colour, stroke: "#fff" }));
  const line = shape("path", {
    d: runs.map((run) => outline(run, kind === "steps")).join(""), fill: "none", stroke: colour,
    "stroke-width": series.text ? 3.5 : 1.7, "stroke-dasharray": kind === "rule" ? "6 4" : "none", "stroke-linejoin": "round",
  });
  return [line, dots(series.marked ? points : runs.filter((run) => run.length === 1).flat(), colour, 6)];
}

// `cursor` has a place on each axis, or null, for a dotted line.
function drawPanel(holder, panel, cursor = []) {
  const [placeX, placeY] = [placer(panel.x), placer(panel.y)];
  const bars = panel.series.find((series) => series.kind === "bars");
  const xs = panel.series.flatMap((series) => series.x).map(placeX);
  const ys = panel.series.flatMap((series) => [...series.y, ...series.top]).map(placeY);
  if (bars) {
    const [low, high] = extent([0, ...xs], 0);
    xs.push(0, high + (high - low) * 0.22);
    ys.push(0.5, bars.y.length + 0.5);
  }
  const [across, up] = [panelAxis(panel.x, xs, bars ? 0 : 0.02), panelAxis(panel.y, ys, bars ? 0 : 0.05)];
  const named = panel.series.filter((series) => series.name);
  const keys = named.map(({ name, colour, kind }) => ({ name, colour, look: LOOKS[kind] ?? "line" }));
  // A wide panel with classes of colour is a map, which keeps its shape at any width.
  const isMap = panel.wide && panel.legend_title;
  const needsKeys = isMap || named.length > 1 || (named.length && panel.series.length > 1);
  if (isMap) holder.style.maxWidth = "850px";
  keepDrawn(holder, (width) => {
    const usual = isMap ? 32 + 0.33 * (width - 60) * panel.height : panel.wide ? 280 * panel.height : 240;
    const height = bars ? 40 + bars.y.length * (bars.y.length > 8 ? 20 : 34) : usual;
    const plot = frame(width, height, across, up, [panel.y.label, panel.x.label].filter(Boolean).join(" against "));
    const [x, y] = [(value) => plot.x(placeX(value)), (value) => plot.y(placeY(value))];
    for (const series of panel.series) plot.layer.append(shape("g", { class: series.kind }, seriesShapes(series, x, y)));
    for (const { anchor, text, kind } of panel.series.filter((series) => series.anchor?.every(Number.isFinite))) {
      plot.svg.append(shape("text", { class: "mark", x: x(anchor[0]), y: y(anchor[1]) + (kind === "area" ? 4 : -9) }, [text]));
    }
    if (Number.isFinite(cursor[0])) plot.layer.append(shape("path", { class: "cursor", d: `M${x(cursor[0])} 0V${height}` }));
    if (Number.isFinite(cursor[1])) plot.layer.append(shape("path", { class: "cursor", d: `M0 ${y(cursor[1])}H${width}` }));
    holder.replaceChildren(
      element("p", { className: "up" }, [[panel.y.label, panel.title].filter(Boolean).join(": ")]),
      plot.svg,
      element("p", { className: "across" }, [panel.x.label]),
      ...(needsKeys ? [legend(keys, panel.legend_title)] : []),
    );
  });
}
