"""Paired differences from the chosen method, with their intervals."""

import math

from oedpm_cli.reports.benchmark.differences import INTERVAL, paired_differences
from oedpm_cli.reports.benchmark.grid import Grid
from oedpm_cli.reports.drawing import INK, new_figure, short_name, style_of, to_picture
from oedpm_cli.reports.output import Picture


def difference_figure(grids: list[Grid], control: str) -> Picture | None:
    """Draw the differences, with a panel for each measure; None if there is no interval to draw."""
    panels = [(grid, paired_differences(grid, control)) for grid in grids]
    panels = [(grid, found) for grid, found in panels if not all(math.isnan(each.low) for each in found)]
    if not panels:
        return None
    n_lines = max(len(found) for _, found in panels)
    with new_figure(5.5 * len(panels), 0.22 * n_lines + 0.9) as figure:
        for axes, (grid, found) in zip(
            figure.subplots(1, len(panels), squeeze=False).flat, panels, strict=True
        ):
            for place, each in enumerate(found):
                style = style_of(each.method)
                axes.plot([each.low, each.high], [place, place], color=style.colour, linewidth=1.6)
                axes.plot(each.mean, place, style.marker, color=style.colour, markersize=4.5)
            axes.axvline(0, color=INK, linewidth=0.8, zorder=1)
            axes.set_yticks(range(len(found)), [short_name(grid.labels[each.method]) for each in found])
            label = short_name(grid.labels[control])
            axes.set(ylim=(len(found) - 0.4, -0.6), xlabel=f"{grid.title}, minus {label}'s")
            axes.tick_params(axis="y", length=0)
            axes.grid(axis="x")
        caption = (
            f"Mean differences on the datasets that both methods finished, each with its {INTERVAL}. "
            "Better is to the right. The intervals are not corrected for the number of methods."
        )
        return to_picture(figure, "differences", caption)
