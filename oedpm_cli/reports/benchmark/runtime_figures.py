"""Runtime for the size of the data, and accuracy against runtime."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from oedpm_cli.reports.benchmark.comparison import Comparison, comparisons
from oedpm_cli.reports.benchmark.grid import Grid, Grids
from oedpm_cli.reports.benchmark.point_labels import label_points
from oedpm_cli.reports.drawing import GREY, INK, new_figure, short_name, style_of, to_picture
from oedpm_cli.reports.output import Picture
from oedpm_cli.reports.study import StoredStudy

_CLOCK_RESOLUTION = 1e-6


def log_seconds_per_cell(study: StoredStudy, grid: Grid) -> pd.DataFrame:
    """The paper's log(runtime / (N x p)), with the natural logarithm."""
    n_cells = study.shapes["n_rows"] * study.shapes["n_columns"]
    return np.log(grid.mean.clip(lower=_CLOCK_RESOLUTION).div(n_cells.where(n_cells > 0), axis="index"))


def _draw_boxes(axes: Axes, grid: Grid, values: pd.DataFrame) -> None:
    methods = list(values.median().sort_values(kind="stable").index)
    for place, method in enumerate(methods):
        style, finished = style_of(method), values[method].dropna()
        lower, median, upper = finished.quantile([0.25, 0.5, 0.75])
        axes.barh(place, upper - lower, 0.66, left=lower, color=style.colour, alpha=0.22)
        axes.plot(
            finished, [place] * len(finished), style.marker, color=style.colour, markersize=2.6, alpha=0.8
        )
        axes.vlines(median, place - 0.33, place + 0.33, color=INK, linewidth=1.6, zorder=3)
    tried = grid.tried.sum()
    names = [f"{short_name(grid.labels[m])}  {values[m].count()}/{tried[m]}" for m in methods]
    axes.set_yticks(range(len(methods)), names)
    for tick, method in zip(axes.get_yticklabels(), methods, strict=True):
        tick.set_fontweight(style_of(method).weight)
    axes.use_sticky_edges = False
    axes.set(ylim=(len(methods) - 0.4, -0.6), title=grid.title)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")


def runtime_figure(study: StoredStudy, grids: Grids) -> Picture | None:
    """The paper's figure of runtime for the size of the data; None if nothing finished."""
    panels = [(grid, log_seconds_per_cell(study, grid).dropna(axis=1, how="all")) for grid in grids.runtimes]
    panels = [(grid, values) for grid, values in panels if not values.empty]
    if not panels:
        return None
    heights = [values.shape[1] + 0.2 for _, values in panels]
    with new_figure(8, 0.22 * sum(heights) + 0.4 * len(panels) + 0.5) as figure:
        all_axes = figure.subplots(len(panels), squeeze=False, sharex=True, height_ratios=heights)
        for axes, (grid, values) in zip(all_axes.flat, panels, strict=True):
            _draw_boxes(axes, grid, values)
        all_axes[-1, 0].set_xlabel("ln(seconds / (rows × columns)); faster on the left")
        caption = (
            "Runtime for the size of the data. A dot is a dataset, a box the middle half and a line the "
            "median. After each name: datasets finished, of those tried. Only finished runs are drawn, "
            "which flatters a method that timed out, and small datasets usually cost more per cell."
        )
        return to_picture(figure, "runtime", caption)


def _draw_trade_off(axes: Axes, accuracy: pd.Series, times: pd.Series) -> None:
    for method in times.index:
        style = style_of(method)
        axes.plot(times[method], accuracy[method], style.marker, color=style.colour, markersize=5, zorder=3)
    by_time = accuracy[times.sort_values().index]
    unbeaten = by_time.index[by_time >= by_time.cummax()]
    axes.step(times[unbeaten], accuracy[unbeaten], where="post", color=GREY, linewidth=0.8, linestyle=":")
    axes.set(xscale="log", xlim=(times.min() / 4, times.max() * 4), xlabel="Median seconds per dataset")
    axes.xaxis.set_major_locator(LogLocator())
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    padding = max(0.1 * float(np.ptp(accuracy)), 0.02)
    axes.set_ylim(accuracy.min() - padding, accuracy.max() + padding)
    axes.grid()


def trade_off_figure(grids: Grids) -> Picture | None:
    """Each headline measure against the median seconds; None if no method has both."""
    labels, n_measures = grids.seconds.labels, len(grids.headline)
    panels = []
    left_out = []
    for scope in comparisons(grids.headline[0]):
        times = Comparison(grids.seconds, scope.datasets).medians.dropna().clip(lower=_CLOCK_RESOLUTION)
        means = [Comparison(grid, scope.datasets).means.dropna() for grid in grids.headline]
        methods = [method for method in times.index if all(method in each for each in means)]
        left_out += [labels[method] for method in scope.methods if method not in methods]
        if methods:
            for grid, accuracy in zip(grids.headline, means, strict=True):
                panels.append((scope.scope, f"{grid.title}, mean", accuracy[methods], times[methods]))
    if not panels:
        return None
    n_scopes = len(panels) // n_measures
    with new_figure(5.5 * n_measures, 4.8 * n_scopes) as figure:
        all_axes = list(figure.subplots(n_scopes, n_measures, squeeze=False).flat)
        for axes, (title, measure, accuracy, times) in zip(all_axes, panels, strict=True):
            _draw_trade_off(axes, accuracy, times)
            axes.set(title=title, ylabel=measure)
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
        for axes, (_, _, accuracy, times) in zip(all_axes, panels, strict=True):
            names = [short_name(labels[method]) for method in times.index]
            weights = [style_of(method).weight for method in times.index]
            label_points(axes, list(zip(times, accuracy, strict=True)), names, weights)
        caption = (
            "Accuracy against runtime, as in the summary; better is up and to the left. "
            "The dotted line joins the methods that no faster one beats."
        )
        if left_out:
            caption += (
                f" Left out where they failed on half of the datasets: {', '.join(dict.fromkeys(left_out))}."
            )
        return to_picture(figure, "accuracy_runtime", caption)
