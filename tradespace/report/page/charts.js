"use strict";

// Plotly reads some HTML in its labels, and a label here is only ever text.
const asText = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

const MARKERS = {
  points: { symbol: "circle", size: 8 },
  ring: { symbol: "circle-open", size: 17 },
  star: { symbol: "star", size: 18 },
  picked: { symbol: "square-open", size: 14 },
};

function trace(series) {
  const { kind, x, y, colour } = series;
  const base = { x, y, name: asText(series.name), showlegend: !!series.name, hoverinfo: "skip", line: { color: colour } };
  if (kind === "band") {
    const outline = { x: [...x, ...[...x].reverse()], y: [...y, ...[...series.top].reverse()] };
    return { ...base, ...outline, mode: "none", fill: "toself", fillcolor: colour + "2E" };
  }
  if (kind === "bars") {
    const labels = { texttemplate: "%{x:.4~r}", textposition: "auto", cliponaxis: false };
    return { ...base, ...labels, type: "bar", orientation: "h", marker: { color: colour } };
  }
  if (kind === "area") return { ...base, mode: "none", fill: "toself", fillcolor: colour + "B3" };
  if (kind in MARKERS) return { ...base, mode: "markers", marker: { color: colour, ...MARKERS[kind] } };
  Object.assign(base.line, {
    shape: kind === "steps" ? "hv" : "linear",
    dash: kind === "rule" ? "dash" : "solid",
    width: series.text ? 3 : 1.5,
  });
  return { ...base, mode: series.marked ? "lines+markers" : "lines" };
}

function axis(scale) {
  const ticks = scale.ticks ? { tickvals: scale.ticks, ticktext: scale.tick_labels.map(asText) } : {};
  if (scale.log) Object.assign(ticks, { minorloglabels: "complete", nticks: 5 });
  // Or the label of a category at the edge is dropped.
  if (scale.ticks?.length < 4) ticks.ticklabeloverflow = "allow";
  const title = { text: asText(scale.label), standoff: 6 };
  return { title, type: scale.log ? "log" : "linear", automargin: true, zeroline: false, exponentformat: "e", minexponent: scale.log ? 3 : 5, ...ticks };
}

function drawPanel(element, panel, { traces = panel.series.map(trace), shapes = [] } = {}) {
  const annotations = panel.series.filter((series) => series.anchor).map((series) => ({
    x: series.anchor[0], y: series.anchor[1], text: asText(series.text), showarrow: false,
    yshift: series.kind === "area" ? 0 : 13,
  }));
  const layout = {
    title: { text: asText(panel.title), font: { size: 13 } },
    font: { family: "system-ui, sans-serif", size: 11, color: "#222" },
    margin: { l: 10, r: 10, t: panel.title ? 32 : 10, b: 10 },
    legend: {
      orientation: "h", yref: "container", y: 0, yanchor: "bottom", maxheight: 0.35,
      title: { text: asText(panel.legend_title).replace(/, /g, element.clientWidth < 500 ? ",<br>" : ", "), side: "top" },
    },
    showlegend: true, hovermode: "closest", dragmode: false,
    xaxis: axis(panel.x), yaxis: axis(panel.y), annotations, shapes,
  };
  return Plotly.react(element, traces, layout, { displayModeBar: false, responsive: true });
}
