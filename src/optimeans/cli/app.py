"""The commands and their exit statuses. The work is imported late, for a quick `--help`."""

import atexit
import gc
import io
import os
import sys
import traceback
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from optimeans.cli.flags import DataFlags, OutputFlags, ProblemFlags, SearchFlags, grouped
from optimeans.cli.terminal import Exit, tell, warnings_told

app = typer.Typer(
    help="Provably optimal k-means clustering under constraints.",
    epilog="Exit status: 0 a partition, 1 a rejected certificate, 2 bad input, 3 infeasible, "
    "4 nothing found in time, 70 a fault in optimeans.",
    add_completion=False,
    no_args_is_help=True,
    context_settings={"help_option_names": ["--help", "-h"]},
)

DataFile = Annotated[
    Path,
    typer.Argument(
        metavar="FILE", help="CSV, TSV, whitespace, xlsx, Parquet, npy or TSPLIB; - is stdin."
    ),
]


def _command(function: Callable[..., int]) -> None:
    """Register a function that returns its exit status. Bad input is a message, not a crash."""

    @wraps(function)
    def guarded(**flags: Any) -> int:
        try:
            with warnings_told():
                status = function(**flags)
                sys.stdout.flush()
        except BrokenPipeError:  # Python would flush again at exit, and complain
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            status = Exit.BROKEN_PIPE
        except (ValueError, TypeError, OSError, ImportError) as error:
            tell(f"error: {error}")
            status = Exit.BAD_INPUT
        except MemoryError:
            tell("error: there is not enough memory for this problem")
            status = Exit.BAD_INPUT
        except Exception:
            traceback.print_exc()
            status = Exit.FAULT
        raise typer.Exit(status)

    app.command()(grouped(guarded))


@_command
def solve(
    file: DataFile,
    k: Annotated[
        str | None,
        typer.Option(
            "-k",
            "--n-clusters",
            metavar="K",
            help="Clusters; 2..8 gives an elbow table; 'fewest' or 'any' lets constraints choose.",
        ),
    ] = None,
    *,
    data: DataFlags,
    problem: ProblemFlags,
    search: SearchFlags,
    output: OutputFlags,
) -> int:
    """Find the partition with the least within-cluster sum of squares (WCSS), and prove it.

    Similar rows go together. Every column of numbers is used, except ids and codes. For example:

    optimeans solve pupils.csv --group-size 4 --apart apart.csv -o groups.html
    optimeans solve stops.csv -k 6 --lat-lon --capacity-max parcels=150
    optimeans solve survey.csv -k 3 --equal-sizes --standardize --missing skip
    """
    from optimeans.cli.run import run

    return run(file, k, data, problem, search, output, pareto=False)


@_command
def pareto(
    file: DataFile,
    k: Annotated[
        int | None, typer.Option("-k", "--n-clusters", metavar="K", help="Clusters.")
    ] = None,
    *,
    data: DataFlags,
    problem: ProblemFlags,
    search: SearchFlags,
    output: OutputFlags,
) -> int:
    """Find every best trade-off between WCSS and split, the least distance between clusters."""
    from optimeans.cli.run import run

    return run(file, None if k is None else str(k), data, problem, search, output, pareto=True)


@_command
def assign(
    file: DataFile,
    centers: Annotated[
        Path, typer.Option("--centers", metavar="FILE", help="A centre on each line.")
    ],
    *,
    data: DataFlags,
    problem: ProblemFlags,
    search: SearchFlags,
    output: OutputFlags,
) -> int:
    """Give each row one of these centres, with the least total squared distance. For example:

    optimeans assign stops.csv --centers depots.csv --lat-lon --capacity-max parcels=150
    """
    from optimeans.cli.run import run

    return run(file, None, data, problem, search, output, pareto=False, centers_file=centers)


@_command
def verify(
    certificate: Annotated[
        Path, typer.Argument(metavar="CERTIFICATE", help="Written by --certificate.")
    ],
    file: DataFile,
    data: DataFlags,
    json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    full_constraints: Annotated[
        bool, typer.Option("--full-constraints", help="Print every link, value and weight.")
    ] = False,
) -> int:
    """Check a certificate against the data. It knows its columns, so flags are rarely needed."""
    from optimeans.cli.check import check

    return check(certificate, file, data, json, full_constraints)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"optimeans {version('optimeans')}")
        raise typer.Exit


@app.callback()
def _global_flags(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Provably optimal k-means clustering under constraints."""


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may not fit the locale
    # Imports make many objects and little garbage. Scanning them, while they load and again at
    # exit, would take a good part of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    app(prog_name="optimeans")
