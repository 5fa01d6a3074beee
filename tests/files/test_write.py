"""The output keeps the user's cells, and none of them can act."""

import csv
import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from optimeans.files.read import read_table
from optimeans.files.write import write_table

CONTENT = 'zip,=name,x\n01234,=1+1,-1.50\n99999,"@a,\x1b",2\n'


@pytest.fixture
def rewrite(tmp_path):
    def rewrite(content, name, encoding="utf-8"):
        (tmp_path / "in.csv").write_bytes(content.encode(encoding))
        table = read_table(tmp_path / "in.csv")
        write_table(tmp_path / name, table, {"cluster": np.arange(len(table))})
        return tmp_path / name

    return rewrite


def test_csv_keeps_cells_and_defuses_formulas(rewrite):
    with rewrite(CONTENT, "out.csv").open(newline="") as file:
        assert list(csv.reader(file)) == [
            ["zip", "'=name", "x", "cluster"],
            ["01234", "'=1+1", "-1.50", "0"],
            ["99999", "'@a,\x1b", "2", "1"],
        ]


def test_csv_goes_back_in_the_form_it_came_in(rewrite):
    path = rewrite("größe;cluster\n1,5;a\n", "out.csv", "utf-16")
    assert path.read_text("utf-16").split() == ["größe;cluster;cluster_new", "1,5;a;0"]


def test_a_sheet_has_numbers_and_text_but_no_formulas(rewrite):
    rows = list(openpyxl.load_workbook(rewrite(CONTENT, "out.xlsx")).active.rows)
    assert {cell.data_type for row in rows for cell in row} == {"s", "n"}
    assert [cell.value for cell in rows[1]] == ["01234", "=1+1", -1.5, 0]
    assert rows[2][1].value == "@a,\\x1b"


def test_parquet_has_types(rewrite):
    frame = pd.read_parquet(rewrite(CONTENT, "out.parquet"))
    assert frame.iloc[0].tolist() == ["01234", "=1+1", -1.5, 0]


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "parquet"])
def test_awkward_types_reach_every_format(tmp_path, suffix):
    when = datetime.datetime(2024, 5, 1, tzinfo=datetime.UTC)
    frame = pd.DataFrame({"x": [1.5, 2], "when": when, "tags": [[1], None], "key": [2**60 + 1, 5]})
    frame.to_parquet(tmp_path / "in.parquet")
    path = tmp_path / f"out.{suffix}"
    write_table(path, read_table(tmp_path / "in.parquet"), {"cluster": np.array([1, 0])})
    table = read_table(path)
    assert table.column("key").as_keys() == [str(2**60 + 1), "5"]
    assert table.column("when").as_keys()[0] == str(when)
    assert table.numbers(table.column("cluster")).tolist() == [1, 0]
