"""The look that all plots share. Figures are plain `Figure` objects: nothing here touches pyplot or its state."""

from __future__ import annotations

import io
import math
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike

    from dsgelang.arrays import Array
    from dsgelang.report.document import Plot

# Okabe and Ito's colours, which readers with colour blindness can tell apart, then Paul Tol's.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#999933", "#882255", "#44AA99")
GREY = "#777777"
_CAPTION = "caption"
_RED = "#B00020"
DASHES = ("-", "--", "-.", ":")

_TITLE_CHARACTERS_PER_INCH = 14
_LEGEND_CHARACTERS_PER_INCH = 14
_LEGEND_KEY_CHARACTERS = 7
_MOST_LEGEND_ROWS = 3
_CAPTION_CHARACTERS_PER_INCH = 15
_WARNING_CHARACTERS_PER_INCH = 12
_MOST_TRACED_CHAINS = 8

# In inches. The panels of a figure are enlarged until they fill the narrowest width.
_NARROWEST = 5.5
_LEFT_MARGIN = 0.3
_BOTTOM_MARGIN = 0.75
_CAPTION_MARGIN = 0.12


def literal(text: str) -> str:
    """Text that matplotlib will show as it is, and not read as a formula."""
    return text.replace("$", r"\$")


def panel_grid(
    titles: Sequence[str],
    *,
    columns: int | None = None,
    size: tuple[float, float] = (2.3, 1.7),
    xlabel: str = "",
    ylabel: str = "",
) -> tuple[Figure, list[Axes]]:
    """A figure with one panel of `size` inches for each title, and room below them for `legend`.

    The margins are fixed, because a layout engine would triple the time that a figure of many panels takes.
    """
    from matplotlib.figure import Figure

    count = max(1, len(titles))
    if not columns:
        columns = math.ceil(math.sqrt(count)) if count <= 16 else 5
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    enlargement = max(1.0, _NARROWEST / (columns * size[0]))
    cell_width = size[0] * enlargement
    cell_height = size[1] * math.sqrt(enlargement)
    width = columns * cell_width + _LEFT_MARGIN
    height = rows * cell_height + _BOTTOM_MARGIN
    figure = Figure(figsize=(width, height))

    # A cell holds a panel with its tick labels and its title.
    panel_width = cell_width - 0.6
    panel_height = cell_height - 0.55
    panels = []
    for index, title in enumerate(titles):
        row, column = divmod(index, columns)
        left = _LEFT_MARGIN + column * cell_width + 0.48
        bottom = _BOTTOM_MARGIN + (rows - 1 - row) * cell_height + 0.25
        panel = figure.add_axes((left / width, bottom / height, panel_width / width, panel_height / height))
        _style(panel, title, int(cell_width * _TITLE_CHARACTERS_PER_INCH))
        panels.append(panel)

    x_middle = 0.5 + _LEFT_MARGIN / width
    y_middle = 0.5 + _BOTTOM_MARGIN / height / 2
    figure.text(x_middle, (_BOTTOM_MARGIN - 0.08) / height, literal(xlabel), ha="center", va="center", size=9)
    figure.text(0.18 / width, y_middle, literal(ylabel), ha="center", va="center", size=9, rotation=90)
    return figure, panels


def _style(panel: Axes, title: str, room: int) -> None:
    if len(title) > room:
        title = title[: room - 1] + "…"
    panel.set_title(literal(title), size=9, y=1.0, pad=5)
    panel.set_prop_cycle(color=COLOURS)
    panel.spines[["top", "right"]].set_visible(False)
    panel.spines[["left", "bottom"]].set(color=GREY, linewidth=0.6)
    panel.tick_params(labelsize=7.5, length=2.5, width=0.6, color=GREY, pad=2)
    panel.locator_params(nbins=4)
    panel.ticklabel_format(axis="y", useOffset=False, scilimits=(-4, 5))
    panel.margins(x=0.01)
    # With fixed places for the axis labels, matplotlib does not measure every tick label a second time.
    panel.xaxis.set_label_coords(0.5, -0.16)
    panel.yaxis.set_label_coords(-0.2, 0.5)
    for axis in (panel.xaxis, panel.yaxis):
        axis.get_offset_text().set_fontsize(7)


def zero_line(panel: Axes) -> None:
    panel.axhline(0.0, color=GREY, linewidth=0.5, zorder=1)


def banded_line(
    panel: Axes,
    x: ArrayLike,
    middle: ArrayLike,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    *,
    colour: str = COLOURS[0],
    label: str = "",
    linewidth: float = 1.3,
    linestyle: str = "-",
    marker: str = "",
) -> None:
    """A line, with a shaded band around it if `lower` and `upper` are given."""
    if lower is not None and upper is not None:
        panel.fill_between(x, lower, upper, color=colour, alpha=0.2, linewidth=0)
    panel.plot(x, middle, color=colour, label=literal(label), linewidth=linewidth, linestyle=linestyle, marker=marker)


def cycled_colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def trace_lines(panel: Axes, chains: Array, most_points: int) -> None:
    """Evenly spaced draws of the first few of `chains` (chains, draws)."""
    length = chains.shape[1]
    step = math.ceil(length / most_points)
    for number, chain in enumerate(chains[:_MOST_TRACED_CHAINS], 1):
        panel.plot(range(0, length, step), chain[::step], linewidth=0.4, alpha=0.7, label=f"Chain {number}")


def legend(figure: Figure) -> None:
    """One legend under all panels, with each label once."""
    handle_of: dict[str, Artist] = {}
    for panel in figure.axes:
        handles, labels = panel.get_legend_handles_labels()
        handle_of.update(zip(labels, handles, strict=True))
    if not handle_of:
        return
    widest = max(len(label) for label in handle_of) + _LEGEND_KEY_CHARACTERS
    fitting = int(figure.get_figwidth() * _LEGEND_CHARACTERS_PER_INCH / widest)
    columns = max(fitting, math.ceil(len(handle_of) / _MOST_LEGEND_ROWS))
    drawn = figure.legend(
        handle_of.values(), handle_of.keys(), loc="lower center", ncols=columns, frameon=False, fontsize=8
    )
    drawn.set_bbox_to_anchor((0, 0, 1, 1), figure.transFigure)  # It stays put when the page grows.


def add_captions(figure: Figure, plot: Plot) -> None:
    """For a file that stands alone: the verdict above the figure, and the title and the units below it."""
    _write_outside(figure, f"{plot.title}. Units: {plot.units}", is_above=False, is_warning=False)
    if plot.verdict:
        _write_outside(figure, plot.verdict.in_full, is_above=True, is_warning=not plot.verdict.converged)


def _write_outside(figure: Figure, text: str, is_above: bool, is_warning: bool) -> None:
    width, height = figure.get_size_inches()
    per_inch = _WARNING_CHARACTERS_PER_INCH if is_warning else _CAPTION_CHARACTERS_PER_INCH
    lines = textwrap.wrap(text, int((width - 2 * _CAPTION_MARGIN) * per_inch), break_on_hyphens=False)
    gap = _CAPTION_MARGIN / 2 / height
    figure.text(
        _CAPTION_MARGIN / width,
        1 + gap if is_above else -gap,
        literal("\n".join(lines)),
        va="bottom" if is_above else "top",
        size=8.5 if is_warning else 7.5,
        color=_RED if is_warning else "#444444",
        weight="bold" if is_warning else "normal",
        gid=_CAPTION,
    )


def to_bytes(figure: Figure, kind: Literal["pdf", "png"]) -> bytes:
    """The figure as a file, which is the same on every run. The page grows to hold any captions."""
    import matplotlib
    from matplotlib.transforms import Bbox

    in_inches = figure.dpi_scale_trans.inverted()
    captions = [text.get_window_extent().transformed(in_inches) for text in figure.texts if text.get_gid() == _CAPTION]
    page = Bbox.union([figure.bbox_inches, *(each.padded(_CAPTION_MARGIN) for each in captions)]) if captions else None
    metadata = {"CreationDate": None} if kind == "pdf" else None
    buffer = io.BytesIO()
    with matplotlib.rc_context({"pdf.fonttype": 42}):  # journals refuse matplotlib's default, Type 3 fonts
        figure.savefig(buffer, format=kind, dpi=150, metadata=metadata, bbox_inches=page)
    return buffer.getvalue()
