"""The look of the study's figures. Methods differ in shape as well as in colour."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from tdprecision.common.text import for_plot
from tdprecision.report.pages import as_svg
from tdprecision.study.config.conditions import MethodStyle
from tdprecision.study.jobs.store import whole_or_nothing

PAGE_WIDTH = 6.85  # Inches: two journal columns.
GREY = "#8C8C8C"
_SETTINGS: Any = {
    "font.size": 8.5,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.7,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "legend.frameon": False,
    "pdf.fonttype": 42,
}


def marks_of(look: MethodStyle) -> dict[str, Any]:
    """Matplotlib's arguments for a method's points."""
    return {"label": for_plot(look.label), "color": look.colour, "marker": look.marker}


@contextmanager
def styled_figure(height: float, width: float = PAGE_WIDTH) -> Iterator[Figure]:
    with matplotlib.rc_context(_SETTINGS):
        yield Figure((width, height), layout="constrained")


@contextmanager
def saved_figure(stem: Path, height: float, width: float = PAGE_WIDTH) -> Iterator[Figure]:
    """An empty figure that becomes `stem`.png, .pdf and .svg, the same bytes each time."""
    with styled_figure(height, width) as figure:
        yield figure
        for kind, metadata in (("png", {}), ("pdf", {"CreationDate": None})):
            with whole_or_nothing(f"{stem}.{kind}") as partial:
                figure.savefig(partial, format=kind, dpi=300, metadata=metadata)
            figure.set_layout_engine("none")  # The layout is the costly part, and it now stands.
        with whole_or_nothing(f"{stem}.svg") as partial:
            partial.write_bytes(as_svg(figure))
