"""The rows in a plane, coloured by cluster, with their links."""

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import ArrayLike
from scipy.spatial import ConvexHull, QhullError

from optimeans.common.arguments import finite_array, one_per_row
from optimeans.common.arrays import Floats, Ints
from optimeans.constraints import CannotLink, Connected, MustLink
from optimeans.plots.labels import label_points
from optimeans.plots.style import INK, RED, legend_below, prepared, verdict

if TYPE_CHECKING:
    from optimeans.solver.result import Result

MOST_NAMED = 40
_MOST_POINTS = 30_000
_MOST_LINKS = 2_000
_MOST_EDGES = 60_000
_MOST_OUTLINES = 100
_BORDER = "#c9ced4"
# No red, which is kept for cannot-links.
_COLORS = (
    *("#2a6fb0", "#e8862a", "#2f9e6e", "#8e62b8", "#35b5cc"),
    *("#e07ab5", "#b0ab2b", "#8c5e4a", "#74808c", "#1f3f7a"),
)
_LINK_STYLES = ((MustLink, "must-link", INK, "solid"), (CannotLink, "cannot-link", RED, "dashed"))


def clusters(
    result: "Result",
    *,
    coordinates: ArrayLike | None = None,
    names: Sequence[str] | None = None,
    row_names: Sequence[object] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the partition with its must-links and cannot-links, and the edges of its map.

    Args:
        coordinates: Where to draw each row, if not at the values that were clustered. More than
            two columns are projected on their first two principal components. A table of
            distances is drawn by its leading coordinates.
        names: A name for each column of the coordinates.
        row_names: Up to 40 rows are labelled: by these names, or else by their numbers from 0.
    """
    if result.labels is None or result.sizes is None:
        raise ValueError(f"there is no partition to draw: the status is {result.status}")
    problem, labels = result._problem, result.labels
    if coordinates is None:
        X, own_names = problem.metric.drawn(problem.X, problem.weight)
        names = own_names if names is None else names
    else:
        X = finite_array(coordinates, "coordinates", ndim=2)
    one_per_row(X, "coordinates", len(labels))
    names = [f"column {j}" for j in range(X.shape[1])] if names is None else list(names)
    if len(names) != X.shape[1]:
        raise ValueError(f"names has {len(names)} entries, but there are {X.shape[1]} columns")
    row_names = range(len(X)) if row_names is None else list(row_names)
    one_per_row(row_names, "row_names", len(X))

    drawn = _sample(len(X), _MOST_POINTS)
    points, axis_labels = _plane(X, drawn, names)
    count = len(result.sizes)
    title = f"{count} cluster{'s' * (count != 1)}: {verdict(result)}"
    if len(drawn) < len(X):
        title += f" ({len(drawn):,} rows drawn)"
    ax = prepared(ax, title, axis_labels)
    maps = [rule.pairs for rule in problem.constraints if isinstance(rule, Connected)]
    palette = _draw_rows(ax, points[drawn], labels[drawn], result.sizes)
    if maps:
        _draw_map(ax, points, np.concatenate(maps), labels, palette)
    else:
        _draw_outlines(ax, points[drawn], labels[drawn], palette)
    for kind, name, color, dashes in _LINK_STYLES:
        listed = [link.pairs for link in problem.constraints if isinstance(link, kind)]
        if sum(map(len, listed)):
            pairs = np.concatenate(listed)
            _draw_links(ax, points, pairs, label=name, colors=color, linestyles=dashes)
    # Distances are what is minimised, so they are drawn true unless that leaves a sliver.
    width, height = np.ptp(points, axis=0)
    if X.shape[1] > 1 and height / 3 < width < 5 * height:
        ax.set_aspect("equal", adjustable="datalim")
    if ax.get_legend_handles_labels()[1]:
        legend_below(ax)
    if len(X) <= MOST_NAMED:
        label_points(ax, points, row_names)
    return ax


def _sample(count: int, most: int) -> Ints:
    return np.random.default_rng(0).choice(count, min(count, most), replace=False)


def _plane(X: Floats, drawn: Ints, names: list[str]) -> tuple[Floats, list[str]]:
    if X.shape[1] == 1:
        return np.column_stack([X, np.arange(len(X))]), [names[0], "row"]
    if X.shape[1] == 2 or len(X) == 1:
        return X[:, :2], names[:2]
    mean = X[drawn].mean(axis=0)
    _, spread, axes = np.linalg.svd(X[drawn] - mean, full_matrices=False)
    shares = spread[:2] ** 2 / ((spread**2).sum() or 1.0)
    labels = [f"component {j + 1} ({share:.0%} of the variance)" for j, share in enumerate(shares)]
    return (X - mean) @ axes[:2].T, labels


def _draw_rows(ax: Axes, points: Floats, labels: Ints, sizes: Ints) -> Any:
    """Returns each cluster's colour."""
    few = len(sizes) <= len(_COLORS)
    palette = np.array(_COLORS) if few else colormaps["turbo"](np.arange(len(sizes)) * 0.618 % 1)
    ax.scatter(
        points[:, 0],
        points[:, 1],
        c=palette[labels],
        s=float(np.clip(7_000 / len(points), 2, 48)),
        edgecolors="white",
        linewidths=0.5 if len(points) < 1_000 else 0,
        rasterized=len(points) > 5_000,
        zorder=2,
    )
    for cluster, size in enumerate(sizes if few else ()):
        ax.plot([], [], "o", color=palette[cluster], label=f"{cluster} (n={size:,})")
    return palette


def _draw_outlines(ax: Axes, points: Floats, labels: Ints, palette: Any) -> None:
    for cluster, color in enumerate(palette[:_MOST_OUTLINES]):
        members = points[labels == cluster]
        if len(members) > 2:
            with suppress(QhullError):  # they lie on a line
                ax.fill(*members[ConvexHull(members).vertices].T, color=color, alpha=0.12)


def _draw_map(ax: Axes, points: Floats, pairs: Ints, labels: Ints, palette: Any) -> None:
    """Regions are seldom convex, so the edges within them show their shapes."""
    pairs = pairs[_sample(len(pairs), _MOST_EDGES)]
    inside, width = np.equal(*labels[pairs].T), float(np.clip(20 / len(points) ** 0.5, 0.4, 1.8))
    within: dict[str, Any] = {"colors": palette[labels[pairs[inside, 0]]], "linewidths": width}
    across = {"colors": _BORDER, "linewidths": width / 2, "label": "across a border"}
    for edges, style in ((pairs[~inside], across), (pairs[inside], within)):
        if len(edges):
            lines = LineCollection(list(points[edges]), rasterized=len(pairs) > 5_000, **style)
            ax.add_collection(lines).set_zorder(1)


def _draw_links(ax: Axes, points: Floats, pairs: Ints, **style: Any) -> None:
    pairs = pairs[_sample(len(pairs), _MOST_LINKS)]
    few = len(pairs) <= 10
    opacity = 0.9 if few else max(0.12, 2.5 / len(pairs) ** 0.5)
    segments = list(points[pairs])
    ax.add_collection(
        LineCollection(segments, linewidths=1.2 if few else 0.7, alpha=opacity, zorder=3, **style)
    )
    if few:
        x, y = points[pairs.ravel()].T
        ax.scatter(x, y, s=75, facecolors="none", edgecolors=style["colors"], zorder=4)
