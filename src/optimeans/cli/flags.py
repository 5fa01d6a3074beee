"""Every flag, in the groups that commands share. Imports nothing heavy, for a quick `--help`."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from functools import partial, wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Option


def _option(panel: str, metavar: str | None, help: str, *names: str) -> Any:
    """A switch has no `metavar`. Left unset, the help would show it as taking a <bool>."""
    return Option(*names, metavar=metavar or " ", help=help, rich_help_panel=panel)


_columns = partial(_option, "Columns")
_file = partial(_option, "File layout (found from the file unless given)")
_constraint = partial(_option, "Constraints")
_search = partial(_option, "Search")
_output = partial(_option, "Output")

Text = str | None
Texts = list[str] | None
Paths = list[Path] | None


@dataclass(frozen=True)
class DataFlags:
    """Everything that decides which numbers are clustered."""

    columns: Annotated[
        Texts, _columns("A,B", "Cluster only these, by name or by position from 1.")
    ] = None
    ignore: Annotated[Texts, _columns("A,B", "Leave these out.")] = None
    standardize: Annotated[
        bool,
        _columns(
            None, "Give each column the same say: a standard deviation of 1.", "--standardize"
        ),
    ] = False
    lat_lon: Annotated[
        bool, _columns(None, "Cluster places on Earth. Distances are in km.", "--lat-lon")
    ] = False
    missing: Annotated[
        Text, _columns("skip", "Leave out rows with a gap in the columns that are clustered.")
    ] = None
    encoding: Annotated[Text, _file("NAME", "Such as utf-8 or cp1252.")] = None
    separator: Annotated[Text, _file("CHAR", "One character, 'tab' or 'space'.")] = None
    decimal: Annotated[Text, _file("CHAR", "The decimal mark: '.' or ','.")] = None
    header: Annotated[
        bool | None, _file(None, "Whether a row names the columns.", "--header/--no-header")
    ] = None
    sheet: Annotated[Text, _file("NAME", "The sheet of a workbook.")] = None
    skip_rows: Annotated[Text, _file("1..3,9", "Lines of the file to skip, from 1.")] = None


@dataclass(frozen=True)
class ProblemFlags:
    sample_weight: Annotated[Text, _columns("COLUMN", "Each row's weight in the WCSS.")] = None
    id_column: Annotated[
        Text, _columns("COLUMN", "The rows' names, if they are not found unaided.")
    ] = None
    metric: Annotated[Text, _columns("precomputed", "FILE is a square table of distances.")] = None
    attributes: Annotated[
        Path | None, _columns("FILE", "With distances: the rows' ids, capacities and categories.")
    ] = None
    start: Annotated[Text, _search("COLUMN", "A partition to begin from, and to compare with.")] = (
        None
    )
    group_size: Annotated[
        int | None, _constraint("N", "Instead of -k: equal groups of about this many rows.")
    ] = None
    equal_sizes: Annotated[
        bool, _constraint(None, "Sizes differ by at most one.", "--equal-sizes")
    ] = False
    apart: Annotated[Paths, _constraint("FILE", "Each line names rows to keep apart: A,B,C.")] = (
        None
    )
    together: Annotated[Paths, _constraint("FILE", "Each line names rows to keep together.")] = None
    links: Annotated[
        Paths,
        _constraint("FILE", "Lines of 'A,B,apart', or 'ML i j' and 'CL i j', rows from 0."),
    ] = None
    neighbors: Annotated[
        Path | None, _constraint("FILE", "Each cluster is one region of this map: pairs, or GAL.")
    ] = None
    labels: Annotated[Text, _constraint("COLUMN", "Known labels. Blank is unknown.")] = None
    size_min: Annotated[
        Text, _constraint("N", "Fewest rows in a cluster, or one bound each: 6,4,4.")
    ] = None
    size_max: Annotated[Text, _constraint("N", "Most rows in a cluster, or one bound each.")] = None
    capacity_min: Annotated[
        Texts, _constraint("COLUMN=N", "Least total of a column in a cluster. Repeatable.")
    ] = None
    capacity_max: Annotated[
        Texts, _constraint("COLUMN=N", "Greatest total of a column in a cluster. Repeatable.")
    ] = None
    quota_min: Annotated[
        Texts, _constraint("COLUMN=N", "Fewest rows of each category, or of COLUMN:VALUE.")
    ] = None
    quota_max: Annotated[
        Texts, _constraint("COLUMN=N", "Most rows of each category, or of COLUMN:VALUE.")
    ] = None
    max_diameter: Annotated[
        float | None, _constraint("D", "Greatest distance within a cluster.")
    ] = None
    min_split: Annotated[float | None, _constraint("D", "Least distance between clusters.")] = None
    density_radius: Annotated[
        float | None, _constraint("D", "Rows within this distance are neighbours.")
    ] = None
    density_min_neighbors: Annotated[
        int | None, _constraint("N", "Fewest neighbours in a row's own cluster.")
    ] = None
    density_min_fraction: Annotated[
        float | None, _constraint("SHARE", "Least share of neighbours in a row's own cluster.")
    ] = None

    @property
    def link_files(self) -> list[Path]:
        lists = [*(self.links or ()), *(self.apart or ()), *(self.together or ())]
        return [*lists, self.neighbors] if self.neighbors else lists


@dataclass(frozen=True)
class SearchFlags:
    method: Annotated[str, _search("NAME", "auto, rbba, sdp, columns or heuristic.")] = "auto"
    ordering: Annotated[Text, _search("NAME", "For rbba: fpf, nns, input or random.")] = None
    model: Annotated[Text, _search("NAME", "For rbba: full or local.")] = None
    time_limit: Annotated[str, _search("SECONDS", "'none' runs to the proof.")] = "60"
    gap: Annotated[float, _search("SHARE", "Stop at this gap: 0.01 is 1%.")] = 0.0
    n_jobs: Annotated[int, _search("N", "Cores to use; -1 is all.")] = -1
    random_state: Annotated[int, _search("N", "Seeds the heuristic search.")] = 0
    scheduler: Annotated[Text, _search("ADDRESS", "Run on this Dask scheduler.")] = None


@dataclass(frozen=True)
class OutputFlags:
    output: Annotated[
        Path | None,
        _output(
            "FILE",
            "Your rows with a cluster column (csv, tsv, xlsx, parquet), or a page (html).",
            "--output",
            "-o",
        ),
    ] = None
    plot: Annotated[Path | None, _output("FILE", "A picture: png, svg or pdf.")] = None
    plot_bounds: Annotated[Path | None, _output("FILE", "A picture of the bounds closing.")] = None
    certificate: Annotated[Path | None, _output("FILE", "A proof for 'verify' to check.")] = None
    centers_output: Annotated[
        Path | None, _output("FILE", "The centres, as 'assign --centers' reads them.")
    ] = None
    json: Annotated[bool, _output(None, "Print one JSON object.", "--json")] = False
    distances: Annotated[
        bool, _output(None, "Report split and diameter even for a long table.", "--distances")
    ] = False
    overwrite: Annotated[
        bool, _output(None, "Replace files that are not earlier outputs too.", "--overwrite")
    ] = False

    def certificate_path(self, tag: str) -> Path | None:
        """Where there are several results, each has a certificate of its own."""
        return self.certificate and self.certificate.with_stem(self.certificate.stem + tag)


def grouped(command: Callable[..., int]) -> Callable[..., int]:
    """Show Typer the fields of each dataclass parameter as flags, and gather them for the call."""
    groups: dict[str, Any] = {}
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        if is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            parameters += inspect.signature(groups[name]).parameters.values()
        else:
            parameters.append(parameter)

    @wraps(command)
    def call(**flags: Any) -> int:
        for name, group in groups.items():
            flags[name] = group(**{field.name: flags.pop(field.name) for field in fields(group)})
        return command(**flags)

    parameters = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    call.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return call
