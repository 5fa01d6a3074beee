"""The files that a command writes. They are checked before the search, and written after it."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from optimeans.cli import keeping
from optimeans.cli.answer import Answer
from optimeans.cli.centers import write_centers
from optimeans.cli.data import Data
from optimeans.cli.flags import OutputFlags
from optimeans.cli.groups import Grid, Groups, verdict
from optimeans.cli.page import page
from optimeans.cli.pictures import bounds_picture, main_picture
from optimeans.cli.terminal import tell
from optimeans.common.atomic import atomic_write, check_writable
from optimeans.common.wording import counted, listed
from optimeans.files.cells import shown
from optimeans.files.write import SUFFIXES, cells_to_defuse, check_fit, write_table

_PICTURES = (".png", ".svg", ".pdf")
_PAGES = (".html", ".htm")
_MOST_MEMBERS = 200

_Writer = Callable[[Path], None]


class Outputs:
    def __init__(self, flags: OutputFlags, inputs: list[Path], tags: list[str] | None) -> None:
        """`tags` are those of the results to come, or None if they are not known yet."""
        self._flags, self._inputs = flags, inputs
        self._claimed: set[Path] = set()
        if tags != [""] and flags.plot_bounds:
            raise ValueError("--plot-bounds draws one search, so it needs `solve` with a single -k")
        if flags.centers_output:
            if tags != [""]:
                raise ValueError("--centers-output is for one partition, so it needs a single -k")
            _require_suffix(flags.centers_output, SUFFIXES)
            self._claim(flags.centers_output, keeping.is_output)
        if flags.output:
            _require_suffix(flags.output, (*SUFFIXES, *_PAGES))
            self._claim(flags.output, keeping.is_output)
        for picture in filter(None, (flags.plot, flags.plot_bounds)):
            _require_suffix(picture, _PICTURES)
            import_module("optimeans.plots")  # says so now if matplotlib is missing
            self._claim(picture, keeping.is_picture)
        for path in filter(None, map(flags.certificate_path, tags or ["_1"])):
            self._claim(path, keeping.is_certificate)

    def check(self, data: Data) -> list[str]:
        """Refuse a table that --output cannot hold, and give notes on what it will change."""
        if not (path := self._flags.output):
            return []
        check_fit(path, data.table)
        numeric = data.features.used if data.features.complete.all() else []
        if not (cells := cells_to_defuse(path, data.table, numeric)):
            return []
        return [
            f"In {path}, a leading ' (apostrophe) keeps a spreadsheet from running "
            f"{counted(len(cells), 'cell')} such as {shown(cells[0])} as a formula. "
            "An xlsx output needs none."
        ]

    def write(self, answer: Answer) -> bool:
        """True if every file went where it was asked for. One failure does not stop the rest."""
        saved = []
        for path, writer in self._writers(answer):
            if path and writer:
                saved.append(keeping.save(path, writer))
            elif path:
                tell(f"Did not write {path}: there is nothing to put in it")
        return all(saved)

    def _writers(self, answer: Answer) -> Iterator[tuple[Path | None, _Writer | None]]:
        flags = self._flags
        found = any(result.labels is not None for result in answer.results)
        yield flags.output, partial(_write_output, answer) if found else None
        yield flags.centers_output, partial(_write_centers, answer) if found else None
        for tag, result in answer.tagged().items():
            proof = result.certificate
            write = None if proof is None else partial(self._write_proof, proof.save, answer.data)
            yield flags.certificate_path(tag), write
        yield flags.plot, partial(_write_picture, main_picture, answer) if found else None
        yield flags.plot_bounds, partial(_write_picture, bounds_picture, answer)

    def _write_proof(self, save: Callable[..., None], data: Data, path: Path) -> None:
        if Path(os.path.realpath(path)) not in self._claimed:  # a front's length was not known
            self._claim(path, keeping.is_certificate)
        save(path, notes=data.recipe())

    def _claim(self, path: Path, is_own: Callable[[Path], bool]) -> None:
        if any(_is_same_file(path, source) for source in self._inputs):
            raise FileExistsError(f"cannot write {path}: it is an input, and would be lost")
        if (real := Path(os.path.realpath(path))) in self._claimed:
            raise FileExistsError(f"cannot write {path}: it is named for two outputs")
        check_writable(path)
        if path.exists() and path.stat().st_size and not (self._flags.overwrite or is_own(path)):
            raise FileExistsError(
                f"cannot write {path}: it holds something other than an earlier output, which "
                "would be lost. Choose another name, or give --overwrite"
            )
        self._claimed.add(real)


def _require_suffix(path: Path, suffixes: tuple[str, ...]) -> None:
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"cannot write {path}: its name must end in {', '.join(suffixes)}")


def _is_same_file(path: Path, source: Path) -> bool:
    """Through links too, and through a redirected standard input."""
    with suppress(OSError):
        known = os.fstat(sys.stdin.fileno()) if str(source) == "-" else source.stat()
        return os.path.samestat(path.stat(), known)
    return False


def _write_output(answer: Answer, path: Path) -> None:
    if path.suffix.lower() in _PAGES:
        picture = main_picture(answer, "svg", in_a_page=True) if find_spec("matplotlib") else None
        with atomic_write(path) as file:
            file.write(page(answer, picture).encode())
        return
    clusters = {
        f"cluster{tag}": answer.data.for_every_row(result.labels)
        for tag, result in answer.tagged().items()
        if result.labels is not None
    }
    summary = _summary_sheet(answer) if path.suffix.lower() == ".xlsx" else []
    write_table(path, answer.data.table, clusters, summary)


def _write_centers(answer: Answer, path: Path) -> None:
    write_centers(path, answer.results[0], answer.data, answer.rules.row_names())


def _summary_sheet(answer: Answer) -> Grid:
    rows: Grid = []
    for tag, result in answer.tagged().items():
        if result.labels is not None:
            groups = Groups(answer, result)
            headings, *clusters = groups.in_numbers()
            rows.append([f"cluster{tag}", *headings[1:], answer.rules.members_heading.lower()])
            for cells, members in zip(clusters, groups.members(), strict=True):
                rows.append([*cells, listed((name[:150] for name in members), _MOST_MEMBERS)])
            rows += [[], [verdict(answer, result)], []]
    return rows[:-1]


def _write_picture(draw: Callable[[Answer, str], bytes], answer: Answer, path: Path) -> None:
    with atomic_write(path) as file:
        file.write(draw(answer, path.suffix.lower()[1:]))
