"""However a table was saved, it reads as the clean one does, or the message says why not."""

import csv
import io
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest

from optimeans.files import delimited, limits
from optimeans.files.features import select_features
from optimeans.files.read import read_table
from optimeans.files.table import Layout

TOWNS = ["Zürich", "La Paz", "Rome, NY", 'The "Hub"', "a;b", "Block 7 East", "=1+1", "Genève"]


def features(path, **layout):
    return select_features(read_table(path, Layout(**layout)), None, {})


class Saved:
    """A random table, saved in a random way."""

    def __init__(self, seed, folder):
        self.rng = rng = np.random.default_rng(seed)
        n_rows, n_columns = rng.integers(5, 30), rng.integers(2, 6)
        self.X = rng.integers(-(10**6), 10**6, (n_rows, n_columns)) / 100
        self.separator = rng.choice([",", ";", "\t", "|", " ", "xlsx"])
        self.comma = self.separator != "xlsx" and rng.random() < 0.3
        self.header, self.text = rng.random(2) < [0.7, 0.5]
        self.index = self.header and rng.random() < 0.4
        self.path = folder / ("table.xlsx" if self.separator == "xlsx" else "table.txt")

    def write(self, bad=None):
        """Return the line of each data row. `bad` is a row, a column and what to put there."""
        rng = self.rng
        rows = self.X.tolist()
        if self.separator != "xlsx":
            rows = [[str(x).replace(".", ".,"[int(self.comma)]) for x in row] for row in rows]
        if bad:
            rows[bad[0]][bad[1]] = bad[2]
        names = [f"size_{j}" for j in range(self.X.shape[1])]
        if self.text:
            names, rows = [*names, "town"], [[*row, str(rng.choice(TOWNS))] for row in rows]
        if self.index:
            names, rows = ["id", *names], [[100 + i, *row] for i, row in enumerate(rows)]
        saved = ([["Survey of sites"], []] if rng.random() < 0.3 else []) + [names] * int(
            self.header
        )
        lines = []
        for row in rows:
            saved += [[]] * (rng.random() < 0.1) + [row]
            lines.append(len(saved))
        if self.separator == "xlsx":
            book = openpyxl.Workbook()
            for row in saved:
                book.active.append([cell.lstrip("=") if cell in TOWNS else cell for cell in row])
            book.save(self.path)
        else:
            text, ending = io.StringIO(), str(rng.choice(["\n", "\r\n", "\r"]))
            quoting = csv.QUOTE_ALL if rng.random() < 0.2 else csv.QUOTE_MINIMAL
            writer = csv.writer(
                text, delimiter=self.separator, lineterminator=ending, quoting=quoting
            )
            writer.writerows(saved)
            encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
            self.path.write_bytes(text.getvalue().encode(encoding))
        return lines


@pytest.fixture(params=["row by row", "in bulk"])
def either_path(request, monkeypatch):
    if request.param == "in bulk":
        monkeypatch.setattr(delimited, "_LONG_BYTES", 0)


@pytest.mark.filterwarnings("ignore:.*not UTF-8")
def test_every_way_of_saving_gives_the_same_numbers(tmp_path, either_path):
    for seed in range(100):
        saved = Saved(seed, tmp_path)
        lines = saved.write()
        table = read_table(saved.path)
        assert np.array_equal(select_features(table, None, {}).X, saved.X), seed
        assert list(table.lines) == lines, seed


@pytest.mark.filterwarnings("ignore:.*not UTF-8")
def test_one_bad_cell_is_always_an_error_that_names_its_row_and_column(tmp_path, either_path):
    for seed in range(100):
        saved = Saved(seed, tmp_path)
        rng = saved.rng
        row, column = rng.integers(len(saved.X)) * rng.integers(2), rng.integers(saved.X.shape[1])
        cell = str(rng.choice(["", "n/a", "NaN", "inf", "#DIV/0!", "about 3", "1.2.3", "1e999"]))
        line = saved.write(bad=(row, column, cell))[row]
        with pytest.raises(ValueError, match=rf"(line|row) {line}\b") as error:
            features(saved.path)
        names = (f"size_{column}", f"column{column + 1}", f"column {column + 1}")
        if cell or saved.separator != " ":  # spaces cannot show which cell is empty
            assert any(name in str(error.value) for name in names), seed


def test_mangled_bytes_never_raise_anything_but_a_value_error(tmp_path):
    rng = np.random.default_rng(0)
    refused = 0
    for seed in range(200):
        saved = Saved(seed, tmp_path)
        saved.X = saved.X[: rng.integers(1, 5)]
        saved.write()
        content = bytearray(saved.path.read_bytes())
        for place in rng.integers(len(content), size=rng.integers(4)):
            content[place] = rng.choice(list(b',;\t "\n#0x'))
        saved.path.write_bytes(content[: rng.integers(len(content) * 2)])
        with warnings.catch_warnings(action="ignore"):
            try:
                assert np.isfinite(features(saved.path).X).all()
            except ValueError:
                refused += 1
    assert 0 < refused < 200


CLEAN = [[1.5, -2], [1200.25, 4], [5, 6]]


@pytest.mark.parametrize(
    "content",
    [
        "  1.5   -2\n1200.25\t4 \n\n5 6",
        "# x y\n1.5 -2\n# checked\n1200.25 4\n5 6\n",
        "# made by a script\n# x,y\n1.5,-2\n1200.25,4\n5,6\n",
        'x y\n"a" 1.5 -2\n"b" 1200.25 4\n"c" 5 6\n',
        '"x" "y"\n"1" 1.5 -2\n"2" 1200.25 4\n"3" 5 6\n',
        ",x,y\n0,1.5,-2\n1,1200.25,4\n2,5,6\n",
        ",0,1\n0,1.5,-2\n1,1200.25,4\n2,5,6\n",
        "sep=;\nx;y\n1,5;-2\n1.200,25;4\n5;6\n",
        "x;y\n1,5;\u22122\n1\u00a0200,25;\uff14\n5;6\n",
        'x, y\n1.5, -2\n"1,200.25", 4\n5, 6\n',
        "```csv\nx,y\n1.5,-2\n1200.25,4\n5,6\n```\n",
        "x,y,\n1.5,-2,\n1200.25,4,\n5,6,\n,,\n",
        "Sales,,\nYear,2024,\n,,\nname,x,y\na,1.5,-2\nb,1200.25,4\nc,5,6\n",
        "Exported by,Ann\nRows,3\n\nx,y,name\n1.5,-2,a\n1200.25,4,b\n5,6,c\n",
        'name,x,y\n"two\nlines",1.5,-2\nb,1200.25,4\nc,5,6\n',
        "name,x,y\n12 Elm 4,1.5,-2\n13 Elm 5,1200.25,4\n14 Elm 6,5,6\n",
    ],
)
def test_common_forms(load, content, either_path):
    assert load(content).X.tolist() == CLEAN


@pytest.mark.parametrize(
    ("content", "complaint", "remedy", "expected"),
    [
        (
            "x;y\n1,200;3\n2,500;4\n",
            "could be 1200 .* or 1.2",
            {"decimal": ","},
            [[1.2, 3], [2.5, 4]],
        ),
        (
            "x;y\n1.200;3,5\n7;4,5\n",
            "line 2.*could be 1.2",
            {"decimal": ","},
            [[1200, 3.5], [7, 4.5]],
        ),
        ("x\n1,5\n2,5\n", "--decimal", {"decimal": ","}, [[1.5], [2.5]]),
        ("0,1\n1.5,2\n3,4\n", "names or data", {"header": True}, [[1.5, 2], [3, 4]]),
        ("0,1\n1.5,2\n", "names or data", {"header": False}, [[0, 1], [1.5, 2]]),
        ("town,2019,2020\na,1,2\nb,3,4\n", "names or data", {"header": True}, [[1, 2], [3, 4]]),
        ("x,2\n1,2\n3,4\n", "line 1, column 1: 'x'", {"header": True}, [[1, 2], [3, 4]]),
        ("x,y\ncm,kg\n1,2\n3,4\n", "line 2.*'cm'", {"skip_rows": [range(2, 3)]}, [[1, 2], [3, 4]]),
        (
            "2 3\n1 2 3\n4 5 6\n",
            "line 1 has 2 cells",
            {"skip_rows": [range(2)]},
            [[1, 2, 3], [4, 5, 6]],
        ),
        ("2 2\n1 2\n4 5\n", "line 1.*size of", {"skip_rows": [range(2)]}, [[1, 2], [4, 5]]),
        ("2 2\n1 2\n4 5\n", "--no-header", {"header": False}, [[2, 2], [1, 2], [4, 5]]),
        ("n,x\na,1\nb,5\nTotal,6\n", "line 4.*totals", {"skip_rows": [range(4, 5)]}, [[1], [5]]),
    ],
)
def test_what_is_ambiguous_is_asked_and_an_option_settles_it(
    load, content, complaint, remedy, expected, either_path
):
    with pytest.raises(ValueError, match=complaint):
        load(content)
    assert load(content, **remedy).X.tolist() == expected


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "empty"),
        ("\n \n,,\n", "empty"),
        ("x,y\n", "no data rows"),
        ("x,y\na,b\n", "no numeric column"),
        ("x,y\n1,2\n3\n5,6\n", "line 3 has 1 cell,"),
        ("x,y\n1,2\n3,4,5\n5,6\n", "line 3 has 3 cells"),
        ("x,y\n1,2,3\n4,5,6\n", "line 2 has 3 cells"),
        ('x,name\n1,"a\n2,b\n3,c\n', "line 2 has a quote"),
        ("x\noops\n1\n2\n", "line 2.*'oops' is not a number"),
        ("x,y\nn/a,n/a\n1,2\n3,4\n", "line 2.*'x'.*missing"),
        ("x,y\n1,\n2,\n3,\n4,7\n", "line 2.*'y'.*empty"),
        ("x,y\n1,<5\n2,<6\n", r"line 2.*'y'.*'<5' is not a number"),
        ("".join(f"{i} {i % 3}.5\n" for i in range(1, 12)), "counts the rows"),
        (b"\x1f\x8b\x08\x00", "gzip"),
        (b"PK\x03\x04 cut short", "not a readable xlsx"),
        (b"PAR1\x15 cut short", "not a readable Parquet"),
        (b"\x93NUMPY\x01", "not a readable npy"),
    ],
)
def test_bad_files_get_their_cause(load, content, complaint, either_path):
    with pytest.raises(ValueError, match=complaint):
        load(content)


def test_left_out_columns_come_with_reasons(load):
    found = load("Site ID,name,x,spare\n7,a,1,\n9,b,2,\n8,c,4,\n")
    assert [(column.name, why) for column, why in found.left_out] == [
        ("Site ID", "an id"),
        ("name", "text"),
        ("spare", "empty"),
    ]


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("x,class\n1.5,0\n2.5,0\n", "'class' is used as a coordinate"),
        ("x,y\n1,a\n2,b\n4,3\n", "'y' is left out as text"),
        ("x;y\n1.200;3\n2.500;4\n", "'2.500' is read as a fraction"),
        ("3\n1.5\n7\n9\n", "may give the size of the table"),
        ("x\n1\n2\n4\n8\n15\n", "looks like totals"),
        ("größe,x\n1,2\n".encode("cp1252"), "read as cp1252"),
    ],
)
def test_doubtful_readings_warn(load, content, warning):
    with pytest.warns(UserWarning, match=warning):
        assert len(load(content).X)


def test_a_heading_that_spans_two_rows_keeps_its_name(load):
    found = load("Pupil,Marks,,Age\n,maths,art,\nAsh,5,6,9\nElm,7,8,9\n")
    assert [column.name for column in found.used] == ["maths", "art", "Age"]


def test_any_column_answers_to_its_positional_name(tmp_path):
    (tmp_path / "a.csv").write_text("x,y\n1,2\n")
    assert read_table(tmp_path / "a.csv").column("column2").name == "y"


def test_a_stated_encoding_is_used(load):
    assert load("ширина\n1\n".encode("cp1251"), encoding="cp1251").used[0].name == "ширина"


@pytest.mark.parametrize("decimal", [".", ","])
def test_long_files_read_exactly_and_name_a_late_bad_cell(load, decimal, either_path):
    X = np.random.default_rng(0).normal(size=(20_000, 3))
    frame = pd.DataFrame(X, columns=list("abc")).assign(name="site")
    content = frame.to_csv(index=False, sep=";", decimal=decimal)
    assert np.array_equal(load(content).X, X)
    for cell in ("nan", "", "1_0", "0x1", "1.5" if decimal == "," else "1,5"):
        with pytest.raises(ValueError, match=r"line 20002 .*column 'b'"):
            load(f"{content}1;{cell};3;site\n")


def test_parquet_and_npy(tmp_path):
    frame = pd.DataFrame({"x": [1.5, 2, 4], "n": [3, 1, 3], "name": list("abc")}, index=[9, 4, 6])
    expected = frame[["x", "n"]].to_numpy()
    frame.to_parquet(tmp_path / "a.parquet")
    np.save(tmp_path / "a.npy", np.asfortranarray(expected))
    np.save(tmp_path / "b.npy", frame[["x", "n"]].to_records(index=False))
    for name in ("a.parquet", "a.npy", "b.npy"):
        assert np.array_equal(features(tmp_path / name).X, expected)

    frame.assign(x=[1, None, 2]).to_parquet(tmp_path / "a.parquet")
    with pytest.raises(ValueError, match=r"row 1 .*column 'x': the cell is empty"):
        features(tmp_path / "a.parquet")
    for array, complaint in ((np.array([{}]), "pickled"), (np.zeros((2, 2, 2)), "shape")):
        np.save(tmp_path / "a.npy", array)
        with pytest.raises(ValueError, match=complaint):
            features(tmp_path / "a.npy")


def test_a_workbook_gives_its_only_table_or_asks(tmp_path):
    path, book = tmp_path / "a.xlsx", openpyxl.Workbook()
    book.active.append(["Read me first"])
    for name, scale in (("north", 1), ("south", 2)):
        sheet = book.create_sheet(name)
        for row in ([None, "x"], [None, 1.234 * scale], [None, "2,5"]):
            sheet.append(row)
        book.save(path)
        if name == "north":
            assert features(path).X.tolist() == [[1.234], [2.5]]
    with pytest.raises(ValueError, match="'north', 'south' with --sheet"):
        features(path)
    assert features(path, sheet="south").X[0, 0] == 2.468


@pytest.mark.parametrize("limit", ["BYTES", "ROWS", "COLUMNS", "CELLS"])
@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet", "npy"])
def test_each_limit_holds_in_each_format(tmp_path, monkeypatch, limit, suffix):
    frame, path = pd.DataFrame(np.ones((5, 4)), columns=list("abcd")), tmp_path / f"a.{suffix}"
    if suffix == "npy":
        np.save(path, frame.to_numpy())
    else:
        getattr(frame, "to_excel" if suffix == "xlsx" else f"to_{suffix}")(path, index=False)
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(ValueError, match=f"too many {limit.lower()}.*the limit is 3"):
        read_table(path)
