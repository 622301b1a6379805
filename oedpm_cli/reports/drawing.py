"""What all figures share: the style, the colours and the way they are saved."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from oedpm_cli.reports.output import Picture
from oedpm_cli.reports.study import is_ours
from oedpm_cli.reports.text import shorten

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, INK, GREY = "#0072b2", "#d55e00", "#009e73", "#1c2430", "#8a94a1"
_DPI = 160
_STYLE = {
    "text.parse_math": False,  # a name with two dollar signs is not a formula
    "figure.dpi": _DPI,
    "font.size": 9,
    "pdf.fonttype": 42,  # TrueType: journals refuse the default, Type 3
    "text.color": INK,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e6e9ee",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
}


@dataclass(frozen=True)
class MarkStyle:
    """How a method is drawn. Ours stand out by shape and weight as well as by colour."""

    colour: str
    marker: str
    weight: str


def style_of(method: str) -> MarkStyle:
    """The style that a method has in every figure."""
    return MarkStyle(ORANGE, "D", "bold") if is_ours(method) else MarkStyle(BLUE, "o", "normal")


def short_name(name: str) -> str:
    """A name cut to fit beside an axis."""
    return shorten(name, 24)


@contextmanager
def new_figure(width: float, height: float) -> Iterator[Figure]:
    """A figure of that size in inches. Call `to_picture` inside the block, while the style holds."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=(width, height), layout="constrained")
        FigureCanvasAgg(figure)
        yield figure


def to_picture(figure: Figure, name: str, caption: str) -> Picture:
    """Render the figure as a small PNG and as a vector PDF."""
    raw = io.BytesIO()
    figure.savefig(raw, format="rgba")
    image = Image.frombytes("RGBA", figure.canvas.get_width_height(), raw.getvalue()).convert("RGB")
    # A palette makes the file about a third of the size, and these figures have few colours.
    palette_image = image.quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    png = io.BytesIO()
    palette_image.save(png, format="png", dpi=(_DPI, _DPI))
    pdf = io.BytesIO()
    figure.set_layout_engine("none")  # Keep the layout that the PNG has.
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})  # The same runs give the same bytes.
    return Picture(name, caption, png.getvalue(), pdf.getvalue(), round(figure.get_figwidth() * 104))
