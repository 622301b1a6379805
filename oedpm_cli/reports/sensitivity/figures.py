"""The figures of a sweep over phi."""

import math
from collections.abc import Callable
from typing import Literal

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from oedpm_cli.reports.drawing import BLUE, GREEN, INK, ORANGE, new_figure, short_name, to_picture
from oedpm_cli.reports.output import Picture
from oedpm_cli.reports.sensitivity.sweep import MEASURE_TITLES, PhiSweep, mean_sweep, rule_name
from oedpm_cli.reports.text import shorten

_MEASURE_LINES: dict[str, tuple[str, Literal["-", "--", "-."]]] = {
    "precision": (BLUE, "-"),
    "recall": (GREEN, "--"),
    "share_flagged": (ORANGE, "-."),
}


def _draw_curve(
    axes: Axes, curve: pd.DataFrame, colour: str = BLUE, marker: str = "o", label: str = ""
) -> None:
    mean, spread = curve["mean"], curve["spread"]
    axes.plot(curve.index, mean, marker=marker, markersize=2.2, color=colour, linewidth=1.4, label=label)
    axes.fill_between(curve.index, mean - spread, mean + spread, color=colour, alpha=0.2, linewidth=0)
    axes.grid(visible=True, axis="y")


def _draw_f1(axes: Axes, sweep: PhiSweep) -> None:
    _draw_curve(axes, sweep.curve("f1"))
    if not math.isnan(without_phi := sweep.without_phi("f1")):
        axes.axhline(without_phi, color=ORANGE, linestyle="--", linewidth=1.2)


def _draw_measures(axes: Axes, sweep: PhiSweep) -> None:
    for measure, (colour, line) in _MEASURE_LINES.items():
        _draw_curve(axes, sweep.curve(measure), colour, marker="")
        axes.lines[-1].set_linestyle(line)


def _draw_panels(
    sweeps: list[PhiSweep],
    draw: Callable[[Axes, PhiSweep], None],
    keys: list[Line2D],
    *,
    each: bool,
    name: str,
    measure: str,
) -> Picture:
    panels = [*sweeps, mean_sweep(sweeps)] if len(sweeps) > 1 else sweeps
    panels = panels if each else panels[-1:]
    n_columns = min(math.ceil(math.sqrt(len(panels))), 5)
    n_rows = math.ceil(len(panels) / n_columns)
    reach = pd.Series([phi for s in panels for phi in (*s.curve("f1").index, s.outlier_share)] + [0.01]).max()

    with new_figure(max(2.2 * n_columns, 7), max(1.6 * n_rows, 3) + 0.7) as figure:
        all_axes = list(figure.subplots(n_rows, n_columns, squeeze=False).flat)
        for index, (axes, sweep) in enumerate(zip(all_axes, panels, strict=False)):
            draw(axes, sweep)
            title = short_name(sweep.name)
            if not math.isnan(sweep.outlier_share):
                axes.axvline(sweep.outlier_share, color=INK, linestyle=":", linewidth=1.2)
                title += f" ({100 * sweep.outlier_share:.2g} %)"
            axes.set_title(title, fontsize=9)
            axes.set(xlim=(-0.03 * reach, 1.04 * reach), ylim=(-0.04, 1.04), yticks=[0, 0.25, 0.5, 0.75, 1])
            axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
            axes.tick_params(labelsize=8, labelleft=index % n_columns == 0)
        for axes in all_axes[len(panels) :]:
            axes.remove()
        figure.supxlabel("phi", fontsize=10)
        figure.supylabel(measure, fontsize=10)
        caption = f"{measure} against phi."
        if not math.isnan(panels[0].outlier_share):
            keys = [*keys, Line2D([], [], color=INK, linestyle=":", label="True share of outliers")]
            caption += " Each dataset's true share of outliers follows its name."
        if any(sweep.spread["f1"].notna().any() for sweep in panels):
            caption += " The band is one standard deviation over seeds, either side."
        figure.legend(handles=keys, loc="outside upper center", ncols=len(keys))
        return to_picture(figure, name, caption)


def f1_figure(sweeps: list[PhiSweep], *, each: bool) -> Picture:
    """Draw F1 against phi for the mean of the sweeps, and for `each` of them."""
    keys = [
        Line2D([], [], color=BLUE, label="F1 at phi"),
        Line2D([], [], color=ORANGE, linestyle="--", label=f"{rule_name(sweeps)} rule"),
    ]
    return _draw_panels(sweeps, _draw_f1, keys, each=each, name="sensitivity_f1", measure="F1")


def measures_figure(sweeps: list[PhiSweep], *, each: bool) -> Picture:
    """Draw precision, recall and the share flagged in the same way."""
    keys = [
        Line2D([], [], color=colour, linestyle=line, label=MEASURE_TITLES[measure])
        for measure, (colour, line) in _MEASURE_LINES.items()
    ]
    measure = "Precision, recall and share flagged"
    return _draw_panels(sweeps, _draw_measures, keys, each=each, name="sensitivity_measures", measure=measure)


def flagged_figure(sweep: PhiSweep, name: str) -> Picture:
    """How the number and the set of flagged rows change with phi."""
    with new_figure(9.5, 3.7) as figure:
        counts, overlaps = figure.subplots(1, 2, sharex=True)
        _draw_curve(counts, sweep.curve("n_flagged"), label="At phi")
        if not math.isnan(without_phi := sweep.without_phi("n_flagged")):
            counts.axhline(without_phi, color=ORANGE, linestyle="--", label=f"{sweep.rule} rule")
        counts.set(xlabel="phi", ylabel="Rows flagged", ylim=(0, max(1, 1.05 * counts.get_ylim()[1])))
        counts.yaxis.set_major_locator(MaxNLocator(6, integer=True))
        counts.yaxis.set_major_formatter("{x:,.0f}")
        _draw_curve(overlaps, sweep.curve("jaccard_previous"), GREEN, "s", "With the previous phi")
        _draw_curve(overlaps, sweep.curve("jaccard_iqr"), ORANGE, "^", f"With the {sweep.rule} rule")
        overlaps.lines[-1].set_linestyle("--")
        overlaps.set(xlabel="phi", ylabel="Overlap of the flagged rows", ylim=(-0.03, 1.03))
        for axes in (counts, overlaps):
            axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
        figure.suptitle(shorten(sweep.name, 80))
        caption = (
            "Where the count is flat and the overlap with the previous phi is near 1, phi matters little."
        )
        return to_picture(figure, name, caption)
