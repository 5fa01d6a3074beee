"""Every form of link file gives the same pairs."""

import numpy as np
import pandas as pd
import pytest

from optimeans.files.links import read_links, rows_by_id
from optimeans.files.read import read_table

IDS = {name: row for row, name in enumerate(["Site 1", "Site 2", "Genève", "17", "b", "007"])}


@pytest.fixture
def load(tmp_path):
    def load(content, ids=None):
        (tmp_path / "links.txt").write_text(content, encoding="utf-8")
        return read_links(tmp_path / "links.txt", len(IDS), ids)

    return load


def test_every_form_gives_the_same_links(load):
    forms = [
        lambda same, i, j: ["ML" if same else "CL", i, j],
        lambda same, i, j: [i, j, "1" if same else "-1"],
        lambda same, i, j: [i, j, "Must-Link" if same else "cannot link"],
    ]
    for seed in range(200):
        rng = np.random.default_rng(seed)
        links = [(rng.random() < 0.5, *rng.integers(6, size=2)) for _ in range(rng.integers(1, 9))]
        by_id, form = rng.random() < 0.5, forms[seed % 3]
        names = list(IDS) if by_id else list("012345")
        spaces = [] if by_id or seed % 3 == 2 else [" ", "   "]
        separator = rng.choice([",", ";", "\t", ", ", *spaces])
        rows = [form(same, names[i], names[j]) for same, i, j in links]
        lines = ["# my links"] * (seed % 2) + [separator.join("xyz")] * (seed % 5 == 0)
        found = load("\n".join(lines + list(map(separator.join, rows))), IDS if by_id else None)
        assert found.must == [(i, j) for same, i, j in links if same], seed
        assert found.cannot == [(i, j) for same, i, j in links if not same], seed


def test_links_in_a_workbook(tmp_path):
    frame = pd.DataFrame({"a": [17, "b"], "b": ["007", "Site 1"], "kind": [1, -1]})
    frame.to_excel(tmp_path / "links.xlsx", index=False)
    assert read_links(tmp_path / "links.xlsx", 6, IDS) == ([(3, 5)], [(4, 0)])


def test_ids_may_look_like_kinds(load):
    countries = {"ML": 0, "CL": 1, "FR": 2}
    assert load("ML,CL,-1\n", countries) == ([], [(0, 1)])
    with pytest.raises(ValueError, match="ambiguous"):
        load("ML,CL,FR\n", countries)


@pytest.mark.parametrize(
    ("content", "ids", "complaint"),
    [
        ("ML 0 1\nCL 2 6\n", None, "line 2: row 6 is out of range: the rows are 0 to 5"),
        ("ML -1 2\n", None, "row -1 is out of range"),
        ("ML 0.5 2\n", None, "not a row number"),
        ("ML a b\n", None, "--id-column"),
        ("XL 0 1\n", None, "line 1: 'XL' is not a row number"),
        ("0 1 0\n", None, "has no kind"),
        ("0 1\n", None, "line 1: it has 2 cells"),
        ("b,zz,1\n", IDS, "no row has the id 'zz'"),
    ],
)
def test_bad_links_get_their_line_and_cause(load, content, ids, complaint):
    with pytest.raises(ValueError, match=complaint):
        load(content, ids)


@pytest.mark.parametrize("content", ["", "# none yet\n"])
def test_a_file_without_links_warns(load, content):
    with pytest.warns(UserWarning, match="no links"):
        assert load(content) == ([], [])


def test_ids_must_be_distinct(tmp_path):
    (tmp_path / "a.csv").write_text("name,x\na,1\nb,2\na,4\n")
    table = read_table(tmp_path / "a.csv")
    with pytest.raises(ValueError, match=r"line 4 .*'a' is also on line 2"):
        rows_by_id(table, table.column("name"))
