"""The pictures of an answer, as the bytes of a file. Only these functions import matplotlib."""

import io
import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, cast

from optimeans.cli.answer import Answer

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LABELLED_HEIGHT = 6.6
"""Inches, with room for the names of the rows."""


def main_picture(answer: Answer, kind: str, in_a_page: bool = False) -> bytes:
    from optimeans import plots

    if answer.front is not None:
        draw = partial(plots.front, answer.front, distance=answer.data.space.outer_distance)
    elif answer.elbow:
        draw = partial(plots.elbow, answer.results)
    else:
        draw = partial(_draw_clusters, answer)
    return _rendered(draw, kind, in_a_page)


def _draw_clusters(answer: Answer, ax: "Axes") -> "Axes":
    from optimeans.plots.partition import MOST_NAMED, clusters

    data, row_names = answer.data, None
    coordinates: Any
    names: Any
    coordinates, names = data.features.X, data.names
    if data.flags.lat_lon:
        coordinates, names = coordinates[:, ::-1], names[::-1]
    elif len(names) > 2:
        coordinates = data.space.X
    elif not names:
        coordinates = names = None
    if len(data.space.X) <= MOST_NAMED:
        row_names = answer.rules.row_names()
        cast("Figure", ax.figure).set_figheight(_LABELLED_HEIGHT)
    clusters(answer.results[0], coordinates=coordinates, names=names, row_names=row_names, ax=ax)
    if data.flags.lat_lon and ax.get_aspect() == 1:
        # A degree of longitude is shorter than one of latitude.
        ax.set_aspect(1 / max(0.2, math.cos(math.radians(coordinates[:, 1].mean()))))
    return ax


def bounds_picture(answer: Answer, kind: str) -> bytes:
    from optimeans import plots

    return _rendered(partial(plots.bounds, answer.results[0]), kind, in_a_page=False)


def _rendered(draw: Callable[..., object], kind: str, in_a_page: bool) -> bytes:
    """In a page the text stays text, for which a browser finds a font in any script."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    from optimeans.plots.style import FIGURE_INCHES

    file = io.BytesIO()
    with (
        warnings.catch_warnings(record=True) as caught,
        rc_context({"svg.fonttype": "none" if in_a_page else "path"}),
    ):
        figure = Figure(FIGURE_INCHES, layout="constrained")
        draw(ax=figure.subplots())
        figure.savefig(file, format=kind, dpi=150)
    for message in (str(warning.message) for warning in caught):
        if "missing from" not in message:
            warnings.warn(message, stacklevel=2)
        elif not in_a_page:
            warnings.warn(
                "the picture's font lacks some letters; an html --output has them", stacklevel=2
            )
    return file.getvalue()
