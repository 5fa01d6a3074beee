"""`verify`: rebuild the numbers that were clustered, and check the certificate against them."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from optimeans.certificate import read_notes, verify
from optimeans.cli.data import read, select
from optimeans.cli.flags import DataFlags
from optimeans.cli.report import data_facts, data_json, finite, print_facts, print_json
from optimeans.cli.terminal import Exit, inert, tell


def check(certificate: Path, file: Path, flags: DataFlags, as_json: bool, in_full: bool) -> Exit:
    if not certificate.is_file():
        raise FileNotFoundError(f"cannot read {certificate}: there is no such file")
    try:
        flags = _merged(read_notes(certificate), flags)
    except ValueError as error:
        return _reject(error, as_json)
    data = select(read(file, flags), flags, roles={})
    try:
        proven = verify(certificate, data.space.X)
    except ValueError as error:
        return _reject(error, as_json)
    if flags.skip_rows:
        data.features.notes.append(f"These rows of the file are left out: {flags.skip_rows}.")
    if in_full:
        proven = proven.in_full()
    # The notes are not proven, so the report says which numbers the proof is about.
    if as_json:
        print_json(
            {
                "verified": True,
                "status": proven.status,
                "n_rows": len(data.space.X),
                "n_clusters": proven.n_clusters,
                "wcss": finite(proven.wcss),
                "lower_bound": finite(proven.lower_bound),
                "constraints": list(proven.constraints),
                **data_json(data),
            }
        )
    else:
        print_facts(data_facts(data))
        print("\n" + inert(str(proven)))
        if proven != proven.in_full():
            print("Long lists are shortened. --full-constraints prints them whole.")
    return Exit.SUCCESS


def _merged(notes: dict[str, Any], flags: DataFlags) -> DataFlags:
    """The flags that `solve` noted, except where the user gives others."""
    defaults = asdict(DataFlags())
    given = {name: value for name, value in asdict(flags).items() if value != defaults[name]}
    noted = {name: notes[name] for name in defaults if notes.get(name) is not None}
    for name, value in noted.items():
        switch = name in ("standardize", "lat_lon", "header")
        kind = list if name in ("columns", "ignore") else bool if switch else str
        if type(value) is not kind or (kind is list and {*map(type, noted[name])} != {str}):
            raise ValueError(f"its note on {name} is malformed")
    return replace(flags, **(noted | given))


def _reject(error: ValueError, as_json: bool) -> Exit:
    if as_json:
        print_json({"verified": False, "reason": str(error)})
    tell(f"rejected: {error}")
    return Exit.REJECTED
