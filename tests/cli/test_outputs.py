"""Outputs show what the user saw, and nothing is lost unasked."""

import datetime
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from openpyxl.styles import Font

from optimeans.cli import run as running

SITES = "solve sites.csv -k 2"


@pytest.fixture
def workbook(folder):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.append(["Pupil"])
    sheet.append([None, "area", "share", "born", "x"])
    sheet.merge_cells("A1:A2")
    sheet["E2"].font = Font(bold=True)
    for row, name in enumerate(["Ash", "Elm", "Oak"]):
        sheet.append([name, 1234 + 7 * row, 0.1 + row / 8, datetime.date(2014, 3, 5), 1.5 * row**2])
        for cell, shown in zip(sheet[row + 3][1:], ["00000", "0%", "dd/mm/yyyy"], strict=False):
            cell.number_format = shown
    book.save(folder / "class.xlsx")


def test_a_sheet_comes_out_as_the_user_saw_it(run, ask, folder, workbook):
    left_out = ask("solve class.xlsx -k 2 --output out.csv")["left_out"]
    assert left_out == {"Pupil": "text", "area": "a code", "born": "a date"}
    assert (folder / "out.csv").read_text().split()[:3] == [
        "Pupil,area,share,born,x,cluster",
        "Ash,01234,10%,05/03/2014,0,0",
        "Elm,01241,22.5%,05/03/2014,1.5,0",
    ]
    run("solve class.xlsx -k 2 --output out.parquet")
    assert pd.read_parquet("out.parquet").iloc[0].tolist()[:3] == ["Ash", "01234", 0.1]
    run("solve class.xlsx -k 2 --output out.xlsx")
    sheet = openpyxl.load_workbook("out.xlsx").active
    assert sheet["A1"].value == "Pupil" and sheet["E1"].font.bold and not sheet["E2"].font.bold
    assert [(cell.value, cell.number_format) for cell in sheet[2][1:4]] == [
        (1234, "00000"),
        (0.1, "0%"),
        (datetime.datetime(2014, 3, 5), "dd/mm/yyyy"),
    ]


def test_an_added_apostrophe_is_announced(run, folder):
    table = "phone,x\n+44 20 7946 0000,1\n-x,-2\nnone given,5\n"
    assert "running 2 cells such as '+44" in run("solve - -k 2 -o a.csv", input=table).stdout
    assert "'+44 20 7946 0000,1" in (folder / "a.csv").read_text()
    assert "apostrophe" not in run("solve - -k 2 -o a.xlsx", input=table).stdout


@pytest.mark.filterwarnings("ignore:Stored array in format 3.0")
@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_times_are_left_out_and_written_back(ask, suffix):
    records = [("2024-01-05", 1.5), ("2020-01-05", 2.5)]
    np.save("a.npy", np.array(records, [("when", "M8[ns]"), ("price €", "f8")]))
    never = pa.array([253402300799, 0], pa.timestamp("s", "Europe/Zurich"))
    pq.write_table(pa.table({"when": never, "price €": [1.5, 2.5]}), "a.parquet")
    for name, day in (("a.npy", "2024-01-05"), ("a.parquet", "9999-12-31")):
        answer = ask(f"solve {name} -k 2 --output out.{suffix}")
        assert (answer["columns"], answer["left_out"]) == (["price €"], {"when": "a date"})
        assert suffix != "csv" or day in Path("out.csv").read_text("utf-8")


def test_results_are_saved_elsewhere_if_their_folder_disappears(run, folder, monkeypatch):
    def search_and_remove(*arguments, search=running._solve_each):
        shutil.rmtree("out")
        return search(*arguments)

    (folder / "out").mkdir()
    monkeypatch.setattr(running, "_solve_each", search_and_remove)
    told = run(f"{SITES} -o out/a.csv --plot out/a.svg --certificate out/a.proof", status=2).stderr
    saved = {path.suffix: path for path in folder.glob("a-*")}
    assert set(saved) == {".csv", ".svg", ".proof"}
    assert all(f"saved as {path}" in told for path in saved.values())
    assert pd.read_csv(saved[".csv"]).cluster.tolist() == [0, 0, 0, 0, 1, 1]


@pytest.mark.parametrize(
    ("flags", "name"),
    [
        ("--certificate class.csv", "class.csv"),
        ("-k 2..3 --certificate class.csv", "class_k3.csv"),
        ("--output class.csv", "class.csv"),
        ("--output index.html", "index.html"),
        ("--plot logo.svg", "logo.svg"),
    ],
)
def test_an_unrelated_file_is_replaced_only_on_request(run, folder, flags, name):
    (folder / name).write_text("name,mark\nAsh,5\n")
    assert "--overwrite" in run(f"{SITES} {flags}", status=2).stderr
    assert "Ash" in (folder / name).read_text()
    run(f"{SITES} {flags} --overwrite")
    assert b"Ash,5" not in (folder / name).read_bytes()


def test_a_workbook_with_other_sheets_is_not_replaced(run):
    run(f"{SITES} --output out.xlsx")
    book = openpyxl.load_workbook("out.xlsx")
    book.create_sheet("my notes")
    book.save("out.xlsx")
    run(f"{SITES} --output out.xlsx", status=2)
    assert "my notes" in openpyxl.load_workbook("out.xlsx").sheetnames


@pytest.mark.parametrize(
    "flags",
    [
        "-o a.csv --certificate a.proof --plot a.png",
        "-o a.xlsx --plot-bounds a.pdf",
        "-o a.tsv -k 2..3 --certificate a.proof --plot a.svg",
        "-o a.parquet",
        "-o a.html",
    ],
)
def test_an_earlier_output_is_replaced(run, flags):
    for _ in range(2):
        assert "Wrote a." in run(f"{SITES} {flags}").stderr


def test_a_picture_that_cannot_be_drawn_loses_no_other_file(run, folder, monkeypatch):
    def undrawable(*_, **__):
        raise ValueError("there is nothing to draw")

    monkeypatch.setattr("optimeans.cli.outputs.main_picture", undrawable)
    told = run("solve sites.csv -k 2 -o page.html --certificate proof", 2).output
    assert "cannot write page.html: there is nothing to draw" in told
    assert (folder / "proof").exists()


def test_an_output_with_a_missing_value_can_be_read_again(run, ask, folder):
    (folder / "gaps.csv").write_text("x,y\n0,1.5\n1,-\n2,0.5\n9,7.5\n")
    run("solve gaps.csv -k 2 --missing skip -o out.csv")
    assert ask("solve out.csv -k 2 --missing skip --columns x,y")["skipped_rows"] == [1]
