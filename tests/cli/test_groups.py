"""Groups are asked for, and shown, in the user's terms."""

import re
from html.parser import HTMLParser

import openpyxl
import pandas as pd
import pytest

from optimeans.cli.counts import Counts

SITES = "solve sites.csv -k 2 --columns x,y"
IDS = "id,x\n1,0\n2,1\n3,2\n4,10\n5,11\n6,12\n"
GAPS = "name,x,y,load\nAsh,0,0,1\nElm,,1,\nFir,1,0,1\nOak,9,n/a,1\nYew,9,9,1\nBox,8,9,1\nBay,,,1\n"


@pytest.mark.parametrize(
    ("n_rows", "size", "count"),
    [(28, 4, 7), (29, 4, 7), (30, 4, 8), (7, 5, 2), (3, 9, 1), (5, 1, 5)],
)
def test_the_number_of_groups_comes_nearest_to_the_size(n_rows, size, count):
    assert list(Counts(None, size).for_rows(n_rows)) == [count]


def test_equal_sizes(ask):
    assert ask("solve sites.csv --group-size 3")["sizes"] == [3, 3]
    assert ask("pareto sites.csv --group-size 2")["results"][0]["sizes"] == [2, 2, 2]
    results = ask("solve sites.csv -k 2..4 --equal-sizes")["results"]
    assert [sorted(result["sizes"]) for result in results] == [[3, 3], [2, 2, 2], [1, 1, 2, 2]]


def test_apart_and_together_find_the_names_unaided(ask, folder):
    (folder / "apart.csv").write_text("ann,bob,cy\n")
    (folder / "together.csv").write_text("ann,di,flo\n")
    answer = ask("solve sites.csv -k 3 --columns x,y --apart apart.csv --together together.csv")
    ann, bob, cy, di, _, flo = answer["labels"]
    assert len({ann, bob, cy}) == 3 and ann == di == flo
    assert "column 'name'" in answer["notes"][0]


def test_a_first_name_and_a_surname_name_a_row_together(ask, folder):
    (folder / "apart.csv").write_text("Red Oak,Red Elm\n")
    table = "first name,surname,x\nRed,Oak,0\nRed,Elm,1\nPin,Oak,9\n"
    assert ask("solve - -k 2 --apart apart.csv", input=table)["labels"] == [0, 1, 1]


def test_numbers_that_may_be_ids_or_rows(run, ask, folder):
    def labels(flags, content):
        (folder / "links.csv").write_text(content)
        return ask(f"solve - -k 2 {flags} links.csv", input=IDS)["labels"]

    by_ids = labels("--id-column id --links", "1,4,must-link\n")
    assert by_ids[0] == by_ids[3]
    assert "--id-column 'id'" in run("solve - -k 2 --links links.csv", 2, input=IDS).stderr
    assert labels("--together", "1,4\n") == by_ids
    only_ids = labels("--links", "1,6,must-link\n")
    assert only_ids[0] == only_ids[5]
    by_rows = labels("--links", "ML 1 4\n")
    assert by_rows[1] == by_rows[4]
    assert "--id-column 'id'" in run("solve - -k 2 --links links.csv", input=IDS).stderr


def test_empty_cells_are_all_counted_and_the_flag_is_named(run):
    complaint = run("solve - -k 2 --ignore load", 2, input=GAPS).stderr
    assert "4 cells in 3 rows" in complaint and "--missing skip" in complaint


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_skipped_rows_keep_their_place(run, ask, folder, suffix):
    (folder / "a.csv").write_text(GAPS)
    (folder / "links.txt").write_text("CL 4 5\nML 0 1\n")
    command = "solve a.csv -k 3 --missing skip --capacity-max load=2 --links links.txt"
    answer = ask(f"{command} --output out.{suffix} --certificate a.proof")
    assert answer["labels"] == [0, None, 0, None, 2, 1, None]
    assert answer["skipped_rows"] == [1, 3, 6]
    written = getattr(pd, f"read_{suffix.replace('xlsx', 'excel')}")(f"out.{suffix}")
    assert written.cluster.fillna(-1).tolist() == [0, -1, 0, -1, 2, 1, -1]
    outcome = run(command)
    assert "4, and 3 skipped" in outcome.stdout and "lapse: line 3" in outcome.stderr
    assert ask("verify a.proof a.csv")["verified"]


def test_a_quota_counts_spellings_as_one(run, ask):
    table = "sex,x\nF,0\nf,1\nF,2\nM,10\nm,11\nM,12\n"
    answer = ask("solve - -k 2 --quota-max sex=2", input=table)
    assert len(answer["constraints"]) == 2 and len(set(answer["labels"][:3])) == 2
    assert "'F' and 'f'" in answer["notes"][0]
    doubt = run("solve - -k 2 --quota-max sex=3", input=table.replace("f,", "female,")).stderr
    assert "'F' and 'female' are taken as different" in doubt


@pytest.mark.parametrize(
    ("table", "flag"),
    [
        ("age,income\n20,30000\n60,31000\n30,90000\n", "--standardize"),
        ("Latitud,Longitud\n40.1,-3.5\n41.3,2.1\n39.4,-0.3\n", "--lat-lon"),
    ],
)
def test_a_flag_is_suggested_until_it_is_given(run, table, flag):
    assert flag in run("solve - -k 2", input=table).stdout
    assert flag not in run(f"solve - -k 2 {flag}", input=table).output
    assert flag not in run("solve iris.csv -k 1").output


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--capacity-max demand=4", "total 'demand' at most 4 (--capacity-max)"),
        ("--quota-min role=2", "rows with 'role' = 'lead' at least 2 (--quota-min)"),
        ("--equal-sizes --size-min 4,1", "(--equal-sizes)"),
        ("--lat-lon --max-diameter 1", "diameter at most 1 km (--max-diameter)"),
        ("--apart apart.csv", "(ann, bob), (ann, cy), (bob, cy) (--apart apart.csv)"),
    ],
)
def test_conflicts_speak_of_flags_columns_and_names(ask, folder, flags, words):
    (folder / "apart.csv").write_text("ann,bob,cy\ned,flo\n")
    conflict = ask(f"{SITES} {flags}", status=3)["conflict"]
    assert words in conflict and not re.search(r"[A-Z]\w+\(", conflict)


def test_the_summary_shows_the_groups_and_what_is_proven(run):
    printed = " ".join(run(f"{SITES} --capacity-max demand=8").stdout.split())
    assert "0 4 0.5 0.625 8 (max 8) ann, bob, cy, di 1 2 10.5 0.500 2 (max 8) ed, flo" in printed
    assert "It is proven that no way to put these 6 rows into 2 groups under your" in printed
    assert "there is no way" in run(f"{SITES} --size-min 4", status=3).stdout
    assert "one may exist" in run("solve iris.csv -k 3 --time-limit 0", status=4).stdout


def test_the_verdict_never_understates_the_gap(run, ask):
    command = "solve iris.csv -k 3 --method heuristic --n-jobs 1"
    stated = re.search(r"no other is more than ([\d.]+)% tighter", run(command).stdout)
    assert 1 <= float(stated[1]) / (100 * ask(command)["gap"]) < 1.1


def test_a_workbook_gains_the_table_of_groups_and_can_be_read_again(run, ask):
    run(f"{SITES} --capacity-max demand=8 --output out.xlsx")
    rows = list(openpyxl.load_workbook("out.xlsx")["summary"].values)
    assert rows[0][:6] == (
        "cluster",
        "size",
        "centre x",
        "centre y",
        "total demand",
        "total demand max",
    )
    assert rows[2] == (1, 2, 10.5, 0.5, 2, 8, "ed, flo")
    assert rows[-1][0].startswith("It is proven")
    assert ask("solve out.xlsx -k 2 --columns x,y")["sizes"] == [4, 2]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.sources, self.text = set(), [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, text):
        self.text += text


@pytest.mark.parametrize(
    "command", ["solve a.csv -k 2", "solve a.csv -k 1..2", "pareto a.csv -k 2"]
)
def test_a_page_is_self_contained_and_the_users_text_stays_text(run, folder, command):
    names = ["<script>go()</script>", "<u>x</u> &amp; $y$", "</td>山田"]
    rows = "".join(f"{name},{x}.5\n" for x, name in enumerate(names))
    (folder / "a.csv").write_text(f"name,<i>size</i>\n{rows}", encoding="utf-8")
    assert "warning" not in run(f"{command} --output a.html").stderr
    page = Page(folder / "a.html")
    assert not page.tags & {"script", "u", "i", "link"}
    assert all(words in page.text for words in [*names, "<i>size</i>", "It is proven"])
    assert [source[:18] for source in page.sources] == ["data:image/svg+xml"]
