"""The files that a command writes. They are checked before the search, and written after it."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path

from optimeans.cli.answer import Answer
from optimeans.cli.flags import OutputFlags
from optimeans.cli.terminal import tell
from optimeans.common.atomic import atomic_write, check_writable
from optimeans.files.table import Table
from optimeans.files.write import check_format, write_table

_PICTURES = (".png", ".svg", ".pdf")


class Outputs:
    def __init__(self, flags: OutputFlags, inputs: list[Path], several: bool) -> None:
        self._flags, self._inputs = flags, inputs
        self._claimed: set[Path] = set()
        if flags.output:
            check_format(flags.output)
        if several and flags.plot_bounds:
            raise ValueError("--plot-bounds draws one search, so it needs `solve` with a single -k")
        for picture in filter(None, (flags.plot, flags.plot_bounds)):
            if picture.suffix.lower() not in _PICTURES:
                raise ValueError(f"cannot write {picture}: it must end in {', '.join(_PICTURES)}")
            import_module("optimeans.plots")  # says so now if matplotlib is missing
        for path in filter(None, (flags.output, flags.plot, flags.plot_bounds, flags.certificate)):
            self._claim(path)

    def check_table(self, table: Table) -> None:
        if self._flags.output:
            check_format(self._flags.output, table)

    def write(self, answer: Answer) -> None:
        flags, results = self._flags, answer.tagged()
        clusters = {
            f"cluster{tag}": result.labels
            for tag, result in results.items()
            if result.labels is not None
        }
        if flags.output and clusters:
            write_table(flags.output, answer.data.table, clusters)
        _announce(flags.output, bool(clusters))
        for tag, result in results.items():
            path = flags.certificate_path(tag)
            if path and result.certificate is not None:
                if tag:
                    self._claim(path)
                result.certificate.save(path, notes=answer.data.recipe())
            _announce(path, result.certificate is not None)
        if flags.plot and clusters:
            _save_picture(flags.plot, _main_picture(answer))
        _announce(flags.plot, bool(clusters))
        if flags.plot_bounds:
            from optimeans import plots

            _save_picture(flags.plot_bounds, partial(plots.bounds, answer.results[0]))
        _announce(flags.plot_bounds, True)

    def _claim(self, path: Path) -> None:
        if any(_is_same_file(path, source) for source in self._inputs):
            raise ValueError(f"cannot write {path}: it is an input, and would be lost")
        if (real := Path(os.path.realpath(path))) in self._claimed:
            raise ValueError(f"cannot write {path}: it is named for two outputs")
        check_writable(path)
        self._claimed.add(real)


def _is_same_file(path: Path, source: Path) -> bool:
    """Through links too, and through a redirected standard input."""
    with suppress(OSError):
        known = os.fstat(sys.stdin.fileno()) if str(source) == "-" else source.stat()
        return os.path.samestat(path.stat(), known)
    return False


def _announce(path: Path | None, written: bool) -> None:
    if path:
        tell(f"Wrote {path}" if written else f"Did not write {path}: there is nothing to put in it")


def _main_picture(answer: Answer) -> Callable[..., object]:
    from optimeans import plots

    data = answer.data
    if answer.front is not None:
        return partial(plots.front, answer.front, distance=data.space.outer_distance)
    if answer.elbow:
        return partial(plots.elbow, answer.results)
    coordinates, names = data.features.X, data.names
    if data.flags.lat_lon:
        coordinates, names = coordinates[:, ::-1], names[::-1]
    elif len(names) > 2:
        coordinates = data.space.X
    return partial(plots.clusters, answer.results[0], coordinates=coordinates, names=names)


def _save_picture(path: Path, draw: Callable[..., object]) -> None:
    from matplotlib.figure import Figure

    from optimeans.plots.style import FIGURE_INCHES

    figure = Figure(FIGURE_INCHES, layout="constrained")
    draw(ax=figure.subplots())
    with atomic_write(path) as file:
        figure.savefig(file, format=path.suffix.lower()[1:], dpi=150)
