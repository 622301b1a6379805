"""Critical-difference diagrams."""

import math

from matplotlib.axes import Axes

from oedpm_cli.reports.benchmark.comparison import Comparison, comparisons
from oedpm_cli.reports.benchmark.grid import Grid
from oedpm_cli.reports.benchmark.statistics import SIGNIFICANCE, indistinct_groups
from oedpm_cli.reports.drawing import GREY, INK, new_figure, short_name, style_of, to_picture
from oedpm_cli.reports.output import Picture

# Heights are in lines of text, measured down from the rank axis.
_BAR_STEP = 0.42
_HEADROOM = 3.2
_INCHES_PER_LINE = 0.19


def _groups(comparison: Comparison) -> list[tuple[int, int]]:
    """The runs of methods that do not differ: all of them, unless the Friedman test finds a difference."""
    assert comparison.friedman is not None
    if comparison.friedman.p_value >= SIGNIFICANCE:
        return [(0, len(comparison.methods) - 1)]
    return indistinct_groups(comparison.mean_ranks.sort_values().to_numpy(), comparison.critical_difference)


def _depth(comparison: Comparison) -> float:
    return 1.3 + _BAR_STEP * len(_groups(comparison)) + math.ceil(len(comparison.methods) / 2)


def _draw_scale(axes: Axes, n_methods: int, difference: float) -> None:
    axes.hlines(0, 1, n_methods, color=INK, linewidth=1)
    axes.vlines(range(1, n_methods + 1), 0, -0.25, color=INK, linewidth=0.8)
    for rank in range(1, n_methods + 1, math.ceil(n_methods / 26)):
        axes.text(rank, -0.4, str(rank), ha="center", va="bottom", fontsize=8)
    if difference <= n_methods - 1:
        axes.plot([1, 1 + difference], [-1.8, -1.8], color=INK, linewidth=1, marker="|")
        axes.text(1 + difference / 2, -2, f"CD {difference:.2f}", ha="center", va="bottom", fontsize=8)
    else:
        axes.text(1, -1.7, f"CD {difference:.2f}, wider than the scale", va="bottom", fontsize=8)


def _draw_diagram(axes: Axes, comparison: Comparison) -> None:
    assert comparison.friedman is not None
    ranks = comparison.mean_ranks.sort_values(kind="stable")
    n_methods, groups = len(ranks), _groups(comparison)
    _draw_scale(axes, n_methods, comparison.critical_difference)
    for level, (first, last) in enumerate(groups):
        height = [0.55 + _BAR_STEP * level] * 2
        axes.plot(
            ranks.iloc[[first, last]], height, color=INK, linewidth=2.6, solid_capstyle="round", zorder=3
        )

    margin = 0.02 * (n_methods - 1)
    for place, (method, rank) in enumerate(ranks.items()):
        on_left = place < n_methods / 2
        # The right side sits a little lower, so that the two middle lines do not run into one.
        depth = 1.2 + _BAR_STEP * len(groups) + (place if on_left else n_methods - 0.7 - place)
        edge = 1 - margin if on_left else n_methods + margin
        style, label = style_of(method), short_name(comparison.grid.labels[method])
        ours = style.weight == "bold"
        axes.plot([rank, rank, edge], [0, depth, depth], color=style.colour if ours else GREY, linewidth=0.9)
        axes.text(
            edge,
            depth,
            f"{label}  {rank:.2f} " if on_left else f" {rank:.2f}  {label}",
            ha="right" if on_left else "left",
            va="center",
            color=style.colour if ours else INK,
            weight=style.weight,
        )
    axes.set(xlim=(1 - 1.2 * margin, n_methods + 1.2 * margin), ylim=(_depth(comparison), -_HEADROOM))
    axes.set_axis_off()
    title = f"{comparison.grid.title}: {comparison.scope} (Friedman p = {comparison.friedman.p_value:.2g})"
    axes.set_title(title, loc="center")


def rank_figure(grid: Grid) -> Picture | None:
    """A diagram for each of the grid's comparisons that can be tested; None if there is none."""
    compared = [comparison for comparison in comparisons(grid) if comparison.friedman]
    if not compared:
        return None
    heights = [_depth(comparison) + _HEADROOM for comparison in compared]
    with new_figure(9, _INCHES_PER_LINE * sum(heights) + 0.4 * len(compared)) as figure:
        panels = figure.subplots(len(compared), squeeze=False, height_ratios=heights)
        for axes, comparison in zip(panels.flat, compared, strict=True):
            _draw_diagram(axes, comparison)
        caption = (
            f"{grid.title}: mean ranks, the best on the left. Methods joined by a thick bar do not differ "
            f"significantly (Friedman's and Nemenyi's tests at {SIGNIFICANCE:.0%}). A failed run ranks last."
        )
        return to_picture(figure, f"ranks_{grid.name}", caption)
