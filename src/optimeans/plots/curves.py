"""WCSS against split, against the number of clusters, and against time."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from optimeans.plots.style import BLUE, ORANGE, legend_below, prepared, verdict

if TYPE_CHECKING:
    from optimeans.solver.pareto import Front
    from optimeans.solver.result import Result


def front(
    results: "Front", *, distance: Callable[[float], float] = float, ax: Axes | None = None
) -> Axes:
    """Draw a Pareto front. `distance` converts each split to the unit of the axis."""
    found = _with_partitions(results)
    splits = [distance(result.split or 0.0) for result in found]
    if not np.isfinite(splits).all():
        raise ValueError("there is no front to draw: one cluster has no split")
    state = "complete and proven" if results.complete else "not proven complete"
    title = f"Pareto front: {len(found)} point{'s' * (len(found) != 1)}, {state}"
    ax = prepared(ax, title, ["split (least distance between clusters)", "WCSS"])
    # Any split above one point's costs as much as the next point.
    ax.step(splits, [result.wcss for result in found], where="pre", color=BLUE, alpha=0.45)
    _draw_results(ax, splits, found)
    return ax


def elbow(results: "Iterable[Result]", *, ax: Axes | None = None) -> Axes:
    """Draw the WCSS of results for several numbers of clusters."""
    found = sorted(_with_partitions(results), key=lambda result: result._problem.n_clusters)
    counts = [result._problem.n_clusters for result in found]
    ax = prepared(ax, "WCSS for each number of clusters", ["clusters", "WCSS"])
    ax.plot(counts, [result.wcss for result in found], color=BLUE, alpha=0.45)
    _draw_results(ax, counts, found)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set_ylim(bottom=0)
    return ax


def bounds(result: "Result", *, ax: Axes | None = None) -> Axes:
    """Draw the best WCSS and the lower bound as they closed over time."""
    moments = np.array([*result.history, (result.seconds, result.wcss, result.lower_bound)])
    seconds, upper, lower = np.where(np.isfinite(moments), moments, np.nan).T
    ax = prepared(ax, f"Bounds over time: {verdict(result)}", ["seconds", "WCSS"])
    ax.fill_between(seconds, lower, upper, step="post", color=BLUE, alpha=0.1, linewidth=0)
    for values, color, label in ((upper, ORANGE, "best partition"), (lower, BLUE, "lower bound")):
        ax.step(seconds, values, "o-", where="post", markevery=[-1], color=color, label=label)
    ax.set_xlim(left=0)
    legend_below(ax)
    return ax


def _with_partitions(results: "Iterable[Result]") -> "list[Result]":
    found = [result for result in results if result.labels is not None]
    if not found:
        raise ValueError("there is no partition to draw")
    return found


def _draw_results(ax: Axes, places: Sequence[float], results: "Sequence[Result]") -> None:
    x = np.array(places)
    wcss, lower = np.array([(result.wcss, result.lower_bound) for result in results]).T
    proven = np.array([result.status == "optimal" for result in results])
    if proven.any():
        ax.plot(x[proven], wcss[proven], "o", color=BLUE, label="proven optimal")
    if not proven.all():
        x, wcss, lower = x[~proven], wcss[~proven], lower[~proven]
        ax.vlines(x, lower, wcss, color=ORANGE, alpha=0.5)
        ax.plot(x, wcss, "o", color=ORANGE, markerfacecolor="white", label="best found")
        ax.plot(x, lower, "_", color=ORANGE, markersize=9, label="lower bound")
    legend_below(ax)
