"""Whatever is in a file, reading and rewriting it ends in a result or in a `ValueError`."""

import datetime
import io
import zipfile
from contextlib import suppress

import numpy as np
import openpyxl
import pandas as pd
import pytest

from optimeans.files.features import select_features
from optimeans.files.links import read_links
from optimeans.files.names import RowNames, RowNumbers, naming_columns
from optimeans.files.read import read_table
from optimeans.files.write import write_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")

ROUNDS = 150
CELLS = [
    *("", " ", "0", "1", "2", "3", "-1", "01234", "1.200", "1,5", "1e308", "-1e308", "1e999"),
    *("$5", "12%", "(3)", "5 €", "n/a", "#REF!", "#", "# note", '"', "=A1", "²", "9" * 400, "\0"),
    *("id", "year", "Total", "mean", "name", "Ash", "ash", "Elm", "apart", "ML", "note", "a\nb"),
    *("DIMENSION: 2", "NODE_COORD_SECTION", "DEMAND_SECTION", "EOF", "2024-01-05", "12 kg"),
]
NATIVE = [None, 0, 7, -2.5, 1e300, True, datetime.datetime(2024, 1, 5), datetime.time(8, 30)]
FORMATS = ["General", "00000", "0.0%", "dd/mm/yyyy", "yyy", "@", '0"%"', "[h]:mm", "000-00"]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def grid(rng, odd):
    """Mostly numbers, so that many get past the first refusal."""
    width, share = rng.integers(1, 5), rng.random() ** 2
    rows = [[pick(rng, odd) for _ in range(width)]]
    for _ in range(rng.integers(8)):
        length = width + (rng.random() < 0.05)
        rows.append(
            [
                pick(rng, odd) if rng.random() < share else int(rng.integers(9))
                for _ in range(length)
            ]
        )
    return rows


def mangled(rng, content):
    content = bytearray(content)
    for place in rng.integers(len(content), size=rng.integers(3)):
        content[place] = pick(rng, [rng.integers(256), *b"0129 ,<(:A"])
    return bytes(content)


def text(rng):
    separator = pick(rng, ",;\t |")
    lines = (separator.join(map(str, row)) for row in grid(rng, CELLS))
    return "\n".join(lines).encode(pick(rng, ["utf-8", "utf-8", "utf-16"]))


def tsplib(rng):
    nodes = "NODE_COORD_SECTION\n1 5 7\n2 8 1.5\nDEMAND_SECTION\n1 0\n2 4\nEOF\n"
    return mangled(rng, f"NAME: a\nDIMENSION: 2\n{nodes}".encode())


def xlsx(rng):
    book, whole, edited = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in grid(rng, NATIVE * 3 + [cell for cell in CELLS if cell != "\0"]):
        book.active.append(row)
        pick(rng, book.active[book.active.max_row]).number_format = pick(rng, FORMATS)
    if rng.random() < 0.3:
        book.active.merge_cells(pick(rng, ["A1:A2", "B1:C3", "F2:F9"]))
    book.save(whole)
    with zipfile.ZipFile(whole) as source, zipfile.ZipFile(edited, "w") as target:
        damaged = pick(rng, ["sheet1.xml", "styles.xml", "workbook.xml", "none", "none"])
        for name in source.namelist():
            part = source.read(name)
            target.writestr(name, mangled(rng, part) if name.endswith(damaged) else part)
    return edited.getvalue()


def parquet(rng):
    when = pd.date_range("2024-01-01", periods=3, tz="Europe/Zurich")
    frame = pd.DataFrame({"x": [1.5, None, 4], "n": [3, 1, 3], "name": list("abc"), "at": when})
    return mangled(rng, frame.to_parquet(compression=None))


def npy(rng):
    kinds = ["f8", "f2", "i2", "u8", "?", "M8[ns]", "m8[D]", "S3", "U2", "c16", "(2,)f4", "g"]
    fields = [(f"f{j}", pick(rng, kinds)) for j in range(rng.integers(1, 4))]
    np.save(file := io.BytesIO(), np.ones(4, fields if rng.random() < 0.7 else fields[0][1]))
    return mangled(rng, file.getvalue())


@pytest.mark.parametrize("make", [text, tsplib, xlsx, parquet, npy])
def test_tables(tmp_path, make):
    path, read = tmp_path / "table", 0
    rounds = {text: 4 * ROUNDS, xlsx: ROUNDS // 2}.get(make, ROUNDS)
    for seed in range(rounds):
        rng = np.random.default_rng(seed)
        path.write_bytes(make(rng))
        with suppress(ValueError):
            table = read_table(path)
            found = select_features(table, None, {}, skip_missing=rng.random() < 0.7)
            read += 1
            assert np.isfinite(found.X).all() and len(found.X) == found.complete.sum() > 0, seed
            for column in naming_columns(found.left_out):
                assert len(column.as_keys()) == len(table), seed
            output = tmp_path / pick(rng, ["a.csv"] * 6 + ["a.parquet", "a.xlsx"])
            write_table(output, table, {"cluster": np.arange(len(table))})
    assert 0 < read < rounds


@pytest.mark.parametrize("together", [None, False])
def test_links(tmp_path, together):
    (tmp_path / "a.csv").write_text("name,x\nAsh,1\nElm,2\nML,4\n1,8\n")
    table, read = read_table(tmp_path / "a.csv"), 0
    namings = [RowNumbers(len(table)), RowNames(table, table.columns[0])]
    for seed in range(ROUNDS):
        rng = np.random.default_rng(seed)
        lines = [
            [pick(rng, CELLS) if rng.random() < 0.2 else cell for cell in ("Ash", "Elm", "apart")]
            for _ in range(rng.integers(4))
        ]
        content = "\n".join(map(pick(rng, ",; \t").join, lines)).encode()
        (tmp_path / "links").write_bytes(content if seed % 5 else pick(rng, [text, npy, xlsx])(rng))
        with suppress(ValueError):
            links = read_links(tmp_path / "links", namings, together).links
            read += bool(links)
            assert all(0 <= row < len(table) for link in links for row in link.rows), seed
    assert 0 < read < ROUNDS
