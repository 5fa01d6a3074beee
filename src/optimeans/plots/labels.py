"""Names beside points, each on the side where it covers the least."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from optimeans.common.arrays import Floats
from optimeans.common.wording import listed, printable
from optimeans.plots.style import INK

# All sizes are in typographic points.
_FONT_SIZE = 7.5
_GAP = 5.0
_DOT = 3.5
_LONGEST_NAME = 20
_SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])


def label_points(ax: Axes, points: Floats, names: Sequence[object]) -> None:
    """Rows at the same place share a label."""
    at_place = defaultdict(list)
    for point, name in zip(points.tolist(), names, strict=True):
        text = printable(str(name))
        short = text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 1] + "\u2026"
        at_place[tuple(point)].append(short)
    ax.margins(0.08)
    ax.autoscale_view()
    ax.apply_aspect()
    scale = 72 / ax.figure.dpi
    spots = ax.transData.transform(list(at_place)) * scale
    frame = np.array(ax.bbox.extents) * scale
    taken = np.hstack([spots - _DOT, spots + _DOT])
    for (point, here), spot in zip(at_place.items(), spots, strict=True):
        text = listed(here, 3)
        half = np.array([0.3 * len(text), 0.55]) * _FONT_SIZE
        offsets = _SIDES * _GAP / np.linalg.norm(_SIDES, axis=1, keepdims=True)
        middles = spot + offsets + _SIDES * half
        boxes = np.hstack([middles - half, middles + half])
        outside = 4 * half.prod() - _overlap(boxes, frame[None])
        side = int(np.round(_overlap(boxes, taken) + outside).argmin())
        taken = np.vstack([taken, boxes[side]])
        ax.annotate(
            text,
            point,
            tuple(offsets[side]),
            textcoords="offset points",
            horizontalalignment=("center", "left", "right")[_SIDES[side, 0]],
            verticalalignment=("center", "bottom", "top")[_SIDES[side, 1]],
            fontsize=_FONT_SIZE,
            color=INK,
            zorder=5,
            parse_math=False,
            usetex=False,
            in_layout=False,
        )


def _overlap(boxes: Floats, others: Floats) -> Floats:
    """For each box (left, bottom, right, top), the area that it shares with the others."""
    low = np.maximum(boxes[:, None, :2], others[:, :2])
    high = np.minimum(boxes[:, None, 2:], others[:, 2:])
    return np.asarray(np.maximum(high - low, 0).prod(axis=2).sum(axis=1))
