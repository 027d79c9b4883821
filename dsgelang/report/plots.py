"""The look that all plots share. Figures are plain `Figure` objects: nothing here touches pyplot or its state."""

from __future__ import annotations

import io
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike

# Okabe and Ito's colours, which readers with colour blindness can tell apart, then Paul Tol's.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#999933", "#882255", "#44AA99")
GREY = "#777777"
DASHES = ("-", "--", "-.", ":")

_TITLE_CHARACTERS_PER_INCH = 14
_LEGEND_CHARACTERS_PER_INCH = 14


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
    columns = min(count, columns or (math.ceil(math.sqrt(count)) if count <= 16 else 5))
    rows = math.ceil(count / columns)
    enlarged = max(1.0, 5.5 / (columns * size[0]))
    cell_width, cell_height = size[0] * enlarged, size[1] * math.sqrt(enlarged)
    left, bottom = 0.3, 0.75
    width, height = columns * cell_width + left, rows * cell_height + bottom
    figure = Figure(figsize=(width, height))
    panels = []
    for index, title in enumerate(titles):
        row, column = divmod(index, columns)
        x, y = left + column * cell_width + 0.48, bottom + (rows - 1 - row) * cell_height + 0.25
        panel = figure.add_axes((x / width, y / height, (cell_width - 0.6) / width, (cell_height - 0.55) / height))
        _style(panel, title, int(cell_width * _TITLE_CHARACTERS_PER_INCH))
        panels.append(panel)
    figure.text(0.5 + left / width, (bottom - 0.08) / height, literal(xlabel), ha="center", va="center", size=9)
    figure.text(0.18 / width, 0.5 + bottom / height / 2, literal(ylabel), ha="center", va="center", size=9, rotation=90)
    return figure, panels


def _style(panel: Axes, title: str, room: int) -> None:
    panel.set_title(literal(title if len(title) <= room else title[: room - 1] + "…"), size=9, y=1.0, pad=5)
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
    **style: Any,
) -> None:
    """A line, with a shaded band around it if `lower` and `upper` are given."""
    if lower is not None and upper is not None:
        panel.fill_between(x, lower, upper, color=colour, alpha=0.2, linewidth=0)
    panel.plot(x, middle, color=colour, label=literal(label), **{"linewidth": 1.3, **style})


def legend(figure: Figure) -> None:
    """One legend under all panels, with each label once."""
    entries = {
        label: handle for panel in figure.axes for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    if entries:
        fitting = int(figure.get_figwidth() * _LEGEND_CHARACTERS_PER_INCH / (max(map(len, entries)) + 7))
        columns = max(1, fitting, math.ceil(len(entries) / 3))
        figure.legend(entries.values(), entries, loc="lower center", ncols=columns, frameon=False, fontsize=8)


def to_bytes(figure: Figure, kind: str) -> bytes:
    """The figure as a 'pdf' or 'png' file, the same on every run."""
    import matplotlib

    buffer = io.BytesIO()
    with matplotlib.rc_context({"pdf.fonttype": 42}):  # journals refuse matplotlib's default, Type 3 fonts
        figure.savefig(buffer, format=kind, dpi=150, metadata={"CreationDate": None} if kind == "pdf" else None)
    return buffer.getvalue()
