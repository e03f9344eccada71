"""HoloViews plots of a study's table. Each penalty keeps its colour."""

from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # registers the backend, and unlike hv.extension loads nothing
import numpy as np
import pandas as pd
from bokeh.models import LogScale

from rotdash.core.checks import choose, positive
from rotdash.core.types import Vector
from rotdash.drawing import saving
from rotdash.drawing.ticks import log_ticker
from rotdash.problems.problem import Problem
from rotdash.sparse.own import colours
from rotdash.sparse.penalties import AUTOMATIC, PENALTIES, Regularizer, as_penalty
from rotdash.studies.plan import CASE
from rotdash.studies.summary import spread

_GREY = "#888888"


def _equip(plot: Any, element: Any) -> None:
    figure = plot.state
    if not figure.select({"name": "svg"}):
        figure.add_tools(*saving.tools())
        if isinstance(figure.y_scale, LogScale):
            figure.yaxis.ticker = log_ticker()


_FRAME: dict[str, Any] = {
    "responsive": True,
    "height": 360,
    "show_grid": True,
    "active_tools": [],
    "hooks": [_equip],
    "default_tools": ["box_zoom", "reset", "save"],
    # With HoloViews' default, WebGL, lines and points vanish in a browser that has no graphics card.
    "backend_opts": {
        "plot.output_backend": "canvas",
        "plot.toolbar.logo": None,
        "plot.toolbar.autohide": True,
    },
}
_LEGEND: dict[str, Any] = {
    "legend_position": "bottom",
    "legend_cols": 3,
    "legend_opts": {"padding": 0, "margin": 2, "border_line_color": None, "location": "center"},
}


def error_by_samples(frame: pd.DataFrame, *, x: str = "M/N", target: float | None = None) -> hv.Overlay:
    """Plot one problem's final error: the median, the mean (dotted) and the interquartile band.

    Unrotated ℓ1 is dashed if the study has "l1", and the automatic fit is solid grey if it has "auto".

    Args:
        frame: What `study` returns.
        x: "M/N", as in the article, or "M".
        target: An error to mark with a level line.
    """
    column, axis = choose("x", x, {"M/N": ("ratio", "M/N"), "M": ("M", "runs M")})
    rows = _one_problem(frame, besides="M").assign(ratio=lambda rows: rows["M"] / rows["N"])
    layers = _bands(rows[rows["final"] & (rows["rotations"] > 0)], column, axis)
    for label, dash, chosen in _references(rows):
        layers.append(_grey(spread(chosen, [column]).sort_values(column), column, axis, label, dash))
    if target is not None:
        level = pd.DataFrame({column: rows[column].agg(["min", "max"]), "median": positive("target", target)})
        layers.append(_grey(level, column, axis, "target", "dotdash").opts(line_width=3))
    return _chart(layers, axis, f"Error against {x}; mean dotted")


def error_by_rotation(frame: pd.DataFrame, M: int | None = None) -> hv.Overlay:
    """Plot the error after each rotation, at the given M or else the study's largest."""
    M = frame["M"].max() if M is None else M
    rows = _one_problem(frame[frame["M"] == M])
    layers = _bands(rows[rows["rotations"] > 0], "rotation", "rotation")
    for label, dash, chosen in _references(rows):
        ends = [0, max(1, rows["rotation"].max())]
        line = pd.DataFrame({"rotation": ends, "median": chosen["relative_error"].median()})
        layers.append(_grey(line, "rotation", "rotation", label, dash))
    plot = _chart(layers, "rotation", "Error against rotation" + (f", M = {M}" if len(rows) else ""))
    return plot.opts(backend_opts={**_FRAME["backend_opts"], "xaxis.ticker.min_interval": 1})


def _references(rows: pd.DataFrame) -> list[tuple[str, str, pd.DataFrame]]:
    candidates = (
        ("unrotated ℓ1", "dashed", rows[(rows["regularizer"] == "l1") & (rows["rotation"] == 0)]),
        ("automatic fit", "solid", rows[rows["regularizer"] == AUTOMATIC]),
    )
    return [candidate for candidate in candidates if len(candidate[2])]


def _one_problem(frame: pd.DataFrame, besides: str = "") -> pd.DataFrame:
    """Return the rows that have an error, refusing a table whose curves would mix different settings."""
    rows = frame[frame["relative_error"] > 0]
    for name in CASE:
        scope = rows if name in ("problem", "basis") else rows.groupby("regularizer")
        if name not in ("regularizer", besides) and len(rows) and np.max(scope[name].nunique()) > 1:
            raise ValueError(f"the study has several values of {name}: select the rows of one")
    return rows


def _bands(rows: pd.DataFrame, x: str, label: str) -> list[Any]:
    layers, axis, error = [], hv.Dimension(x, label=label), hv.Dimension("median", label="relative error")
    own = [name for name in rows["regularizer"].unique() if name not in (*PENALTIES, AUTOMATIC)]
    looks = {name: (penalty.label, penalty.colour) for name, penalty in PENALTIES.items()}
    looks |= {name: (name, colour) for name, colour in colours(own).items()}
    for name, (title, colour) in looks.items():
        table = spread(rows[rows["regularizer"] == name], [x]).sort_values(x)
        if len(table):
            style = {"color": colour}
            layers += [
                hv.Curve(table, axis, error, label=title).opts(**style),
                hv.Scatter(table, axis, [error, "mean", "trials"], label=title).opts(
                    size=6, tools=["hover"], **style
                ),
                hv.Area(table, axis, ["lower", "upper"], label=title).opts(alpha=0.15, line_alpha=0, **style),
                hv.Curve(table, axis, "mean").opts(line_dash="dotted", line_width=1.5, **style),
            ]
    return layers


def _grey(table: pd.DataFrame, x: str, x_label: str, label: str, dash: str) -> hv.Curve:
    axes = hv.Dimension(x, label=x_label), hv.Dimension("median", label="relative error")
    return hv.Curve(table, *axes, label=label).opts(color=_GREY, line_dash=dash)


def _chart(
    layers: list[Any], x_label: str, title: str, y_label: str = "relative error", **options: Any
) -> hv.Overlay:
    # The limits are set here, because HoloViews stretches a log axis down to an area's baseline.
    values = np.concatenate(
        [[], *(layer.dimension_values(d) for layer in layers for d in layer.vdims[:2] if d.name != "trials")]
    )
    values = values[values > 0]
    low, high = (values.min() / 1.5, values.max() * 1.5) if len(values) else (1e-4, 1.0)
    overlay = hv.Overlay(layers or [hv.Curve([(0, np.nan), (1, np.nan)], x_label, y_label)])
    labels = {"title": title, "xlabel": x_label, "ylabel": y_label}
    return overlay.opts(
        logy=True,
        ylim=(low, high),
        padding=(0.04, 0),
        shared_axes=False,
        **labels,
        **_FRAME,
        **_LEGEND,
        **options,
    )


def coefficient_magnitudes(
    problem: Problem, coefficients: Vector, regularizer: Regularizer = "l1-l2"
) -> hv.Overlay:
    """Plot a rotated fit's |c| over the problem's exact unrotated |c|."""
    exact = np.abs(problem.coefficients())
    floor = 1e-10 * exact.max()

    def dots(sizes: Vector, label: str) -> hv.Scatter:
        terms = np.flatnonzero(sizes > floor)
        return hv.Scatter((terms, sizes[terms]), "term", hv.Dimension("size", label="|c|"), label=label)

    penalty = as_penalty(regularizer)
    layers = [
        dots(exact, "exact, unrotated").opts(color=_GREY, size=4, alpha=0.6),
        dots(np.abs(coefficients), f"rotated, {penalty.label}").opts(color=penalty.colour, size=5),
    ]
    return _chart(layers, "term", "Exact and rotated coefficients", "|c|")


def tuning_map(cells: pd.DataFrame) -> hv.Overlay:
    """Plot the table that `tune` returns over log λ × log ρ, with the best pair ringed."""
    tiles = tuning_tiles(cells)
    finite = tiles["log_error"].dropna()
    limits = (finite.min(), max(finite.max(), finite.min() + 0.1)) if len(finite) else (-4, 0)
    heat = hv.Rectangles(tiles, ["x0", "y0", "x1", "y1"], ["log_error", "lam", "rho", "error"]).opts(
        color="log_error",
        cmap="viridis_r",
        clim=limits,
        clipping_colors={"NaN": _GREY},
        line_color="white",
        line_width=0.5,
        colorbar=True,
        clabel="log₁₀ error",
        tools=["hover"],
        hover_tooltips=[("λ", "@lam"), ("ρ", "@rho"), ("error", "@error")],
        nonselection_alpha=1,
    )
    top = tiles.nsmallest(1, "error")
    ring = hv.Points((np.log10(top["lam"]), np.log10(top["rho"])), ["x0", "y0"])
    ring = ring.opts(size=20, fill_alpha=0, line_color="#D55E00", line_width=3)
    labels = {"title": "Error over λ and ρ; the best is ringed", "xlabel": "log₁₀ λ", "ylabel": "log₁₀ ρ"}
    return (heat * ring).opts(
        **{**_FRAME, "height": 560, "show_grid": False}, padding=0.02, shared_axes=False, **labels
    )


def tuning_tiles(cells: pd.DataFrame) -> pd.DataFrame:
    """Add each cell's corners in log λ and log ρ. Fine cells come last, so that they lie on top."""
    tiles = cells.sort_values("stage", kind="stable").reset_index(drop=True)
    fine = tiles["stage"] == "fine"
    for axis, name in (("x", "lam"), ("y", "rho")):
        centres = np.log10(tiles[name].to_numpy(float))
        low, high, levels = centres - 0.5, centres + 0.5, np.unique(centres[fine])
        if len(levels):
            middles = (levels[1:] + levels[:-1]) / 2
            first, last = (np.diff(levels)[[0, -1]] / 2).clip(max=0.15) if len(middles) else (0.15, 0.15)
            edges, slot = (
                np.r_[levels[0] - first, middles, levels[-1] + last],
                np.searchsorted(levels, centres[fine]),
            )
            low[fine], high[fine] = edges[slot], edges[slot + 1]
        tiles[f"{axis}0"], tiles[f"{axis}1"] = low, high
    errors = tiles["error"].to_numpy(float)
    return tiles.assign(
        error=errors, log_error=np.where(np.isfinite(errors), np.log10(errors.clip(1e-17)), np.nan)
    )
