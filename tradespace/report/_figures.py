"""Draws a chart with Matplotlib, which needs no browser or screen."""

import io
import math
import textwrap
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tradespace.base._errors import StudyWarning, quote
from tradespace.base._files import SIGNATURE, refuse_foreign_file, write_files
from tradespace.report._chart_spec import INK, Chart, Panel, Series
from tradespace.report._fonts import use_fonts_that_fit
from tradespace.values._format import shown

SUFFIXES = (".png", ".svg")
_MOST_IN_LEGEND = 24
_POINT_STYLES: dict[str, dict[str, Any]] = {
    "points": {"marker": "o", "markersize": 5},
    "ring": {"marker": "o", "markersize": 12, "markerfacecolor": "none"},
    "star": {"marker": "*", "markersize": 15},
}


class _NotebookFigure(Figure):
    """A notebook shows a plain `Figure` only once pyplot has been set up."""

    def _repr_png_(self) -> bytes:
        content = io.BytesIO()
        self.savefig(content, format="png")
        return content.getvalue()


def draw(chart: Chart) -> Figure:
    figure = _stacked(chart) if any(panel.wide for panel in chart.panels) else _tiled(chart)
    if missing := use_fonts_that_fit(figure):
        text = f"no installed font has {quote(missing)}, so the figure shows boxes; install one"
        warnings.warn(text, StudyWarning, stacklevel=3)
    return figure


def _tiled(chart: Chart) -> Figure:
    count = len(chart.panels)
    columns = min(count, 2 if count == 4 else 4 if count % 4 == 0 else 3)
    rows = math.ceil(count / columns)
    size = (8, 4.8) if count == 1 else (4.6 * columns, 3.5 * rows + 0.3)
    figure = _NotebookFigure(figsize=size, dpi=130, layout="constrained")
    figure.suptitle(_text(chart.title, int(size[0] * 10)), fontsize=12)
    for place, panel in enumerate(chart.panels, 1):
        _draw_panel(figure.add_subplot(rows, columns, place), panel, alone=count == 1)
    return figure


def _stacked(chart: Chart) -> Figure:
    heights = [panel.height for panel in chart.panels]
    figure = _NotebookFigure(figsize=(11, 3.3 * sum(heights) + 0.3), dpi=130, layout="constrained")
    figure.suptitle(_text(chart.title, 110), fontsize=12)
    grid = figure.add_gridspec(len(heights), height_ratios=heights)
    for place, panel in enumerate(chart.panels):
        axes = figure.add_subplot(grid[place])
        _draw_panel(axes, panel, alone=True)
        if panel.height > 1:
            axes.tick_params(axis="y", labelsize=8)
            axes.margins(y=0)
    return figure


def save(figure: Figure, path: Path) -> None:
    refuse_foreign_file(path, SUFFIXES)
    content, kind = io.BytesIO(), path.suffix.lower()[1:]
    metadata = {"Software": SIGNATURE} if kind == "png" else {"Creator": SIGNATURE, "Date": None}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph|.*does not support")  # `draw` has warned
        figure.savefig(content, format=kind, metadata=metadata)
    write_files({path: content.getvalue()})


def _text(text: str, width: int = 50) -> str:
    """Matplotlib would read what stands between dollar signs as mathematics."""
    lines = textwrap.wrap(shown(text), width, max_lines=8)
    return "\n".join(lines).replace("$", r"\$")


def _draw_panel(axes: Axes, panel: Panel, alone: bool) -> None:
    drawn = [(each.name, _draw_series(axes, _in_units(each, panel))) for each in panel.series]
    handles = [handle for name, handle in drawn if name]
    axes.set(xscale="log" if panel.x.log else "linear", yscale="log" if panel.y.log else "linear")
    axes.set_title(_text(panel.title), fontsize=10)
    for axis, scale in ((axes.xaxis, panel.x), (axes.yaxis, panel.y)):
        axis.set_label_text(_text(scale.label))
        if scale.ticks and scale.tick_labels:
            axis.set_ticks(
                scale.ticks, [_text(label, 40 if panel.wide else 14) for label in scale.tick_labels]
            )
    axes.grid(alpha=0.25)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    if handles:
        names = [_text(name, 36) for name, _ in drawn if name][:_MOST_IN_LEGEND]
        more = f" (first {len(names)} of {len(handles):,})" if len(handles) > len(names) else ""
        beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1)} if alone else {}
        font = 9 if alone and len(names) <= 14 else 7
        legend = axes.legend(
            handles[: len(names)],
            ["."] * len(names),  # a name that starts with _ would be dropped
            title=_text(panel.legend_title + more, 30),
            fontsize=font,
            title_fontsize=font,
            frameon=not alone,
            alignment="left",
            **beside,
        )
        for label, name in zip(legend.get_texts(), names, strict=True):
            label.set_text(name)


def _in_units(series: Series, panel: Panel) -> Series:
    across, up = panel.x.factor, panel.y.factor
    return replace(
        series,
        x=[each * across for each in series.x],
        y=[each * up for each in series.y],
        top=[each * up for each in series.top],
        anchor=series.anchor and (series.anchor[0] * across, series.anchor[1] * up),
    )


def _draw_series(axes: Axes, series: Series) -> Any:
    x, y, colour = series.x, series.y, series.colour
    if series.text and series.anchor:
        offset = (0, 0) if series.kind == "area" else (-6, 8)
        axes.annotate(
            series.text,
            series.anchor,
            offset,
            textcoords="offset points",
            color=INK,
            ha="center",
            va="center",
        )
    if series.kind == "band":
        return axes.fill_between(x, y, series.top, color=colour, alpha=0.18, linewidth=0)
    if series.kind == "bars":
        bars = axes.barh(y, x, height=0.6, color=colour)
        axes.bar_label(bars, [shown(value, 4) for value in x], padding=3, fontsize=9)
        axes.margins(x=0.15)
        return bars
    if series.kind == "area":
        cells = [part for at in range(0, len(x), 6) for part in (x[at : at + 5], y[at : at + 5])]
        return axes.fill(*cells, color=colour, alpha=0.7, linewidth=0)[0]
    if series.kind in _POINT_STYLES:
        return axes.plot(x, y, color=colour, linestyle="none", **_POINT_STYLES[series.kind])[0]
    return axes.plot(
        x,
        y,
        color=colour,
        linestyle="--" if series.kind == "rule" else "-",
        linewidth=2.5 if series.text else 1.4,
        drawstyle="steps-post" if series.kind == "steps" else "default",
        marker="o" if series.marked else "",
        markersize=3.5,
    )[0]
