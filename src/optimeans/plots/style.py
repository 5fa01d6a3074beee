"""What all the pictures share."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from matplotlib.axes import Axes

from optimeans.common.wording import number, percent, printable

if TYPE_CHECKING:
    from optimeans.solver.result import Result

FIGURE_INCHES = (7.0, 4.6)
BLUE, ORANGE, RED, INK = "#2a6fb0", "#e8862a", "#c8252c", "#22262b"


def prepared(ax: Axes | None, title: str, axis_labels: Sequence[str]) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=FIGURE_INCHES, layout="constrained")[1]
    ax.set_title(title, loc="left", fontsize=11.5, color=INK)
    # Labels are the user's text, where a dollar sign is not mathematics.
    for axis, label in zip((ax.xaxis, ax.yaxis), axis_labels, strict=True):
        axis.set_label_text(printable(str(label))[:70], parse_math=False, usetex=False)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color("0.6")
    ax.tick_params(color="0.6", labelsize=9)
    ax.grid(color="0.93")
    ax.set_axisbelow(True)
    return ax


def verdict(result: "Result") -> str:
    if result.labels is None:
        return str(result.status)
    proof = "proven optimal" if result.status == "optimal" else f"gap {percent(result.gap)}"
    return f"WCSS {number(result.wcss)}, {proof}"


def legend_below(ax: Axes) -> None:
    """Outside the axes it hides no data."""
    entries = len(ax.get_legend_handles_labels()[1])
    ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, -0.14),
        ncols=entries if entries <= 6 else 5,
        frameon=False,
        fontsize=9,
        columnspacing=1.0,
        handlelength=1.5,
        handletextpad=0.4,
    )
