"""Every form of link file gives the same links."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from optimeans.files.column import Column
from optimeans.files.links import read_links
from optimeans.files.names import RowNames, RowNumbers
from optimeans.files.table import Table

IDS = ["Site 1", "Site 2", "Genève", "17", "b", "007"]


def naming(ids):
    if ids is None:
        return RowNumbers(len(IDS))
    column = Column("id", ids)
    return RowNames(Table([column]), column)


@pytest.fixture
def links(tmp_path):
    def links(content, ids=None, together=None):
        (tmp_path / "links.txt").write_text(content, encoding="utf-8")
        return read_links(tmp_path / "links.txt", [naming(ids)], together).links

    return links


def test_every_form_gives_the_same_links(links):
    forms = [
        lambda same, i, j: ["ML" if same else "CL", i, j],
        lambda same, i, j: [i, j, "1" if same else "-1"],
        lambda same, i, j: [i, j, "Must-Link" if same else "cannot link"],
    ]
    for seed in range(100):
        rng = np.random.default_rng(seed)
        pairs = [(rng.random() < 0.5, *rng.integers(6, size=2)) for _ in range(rng.integers(1, 9))]
        by_id, form = rng.random() < 0.5, forms[seed % 3]
        names = IDS if by_id else list("012345")
        spaces = [] if by_id or seed % 3 == 2 else [" ", "   "]
        separator = rng.choice([",", ";", "\t", ", ", *spaces])
        comment = ["they asked for it"] * (seed % 4 == 0)
        rows = [form(same, names[i], names[j]) + comment for same, i, j in pairs]
        lines = ["# my links"] * (seed % 2) + [separator.join("xyz")] * (seed % 5 == 0)
        found = links("\n".join(lines + list(map(separator.join, rows))), IDS if by_id else None)
        assert found == [(same, (i, j)) for same, i, j in pairs], seed


@pytest.mark.parametrize(
    "content",
    [
        "Site 1,b,007\nGenève,17\n",
        "site 1; B; 007;\nGENÈVE;17;;\n",
        "pupil 1\tpupil 2\tpupil 3\nSite 1\tb\t007\nGenève\t17\t\n",
        "Class 7b\n\nfirst,second\nSite 1,b,007\nGenève,17\n",
        "why,a,c,d\ntoo loud,Site 1,b,007\n,Genève,17\n",
        '# keep apart\n"Site 1" b 007\nGenève 17 # rivals\n',
        "Site 1,b,007,apart\nGenève,17,apart\n",
    ],
)
def test_lists_of_rows(links, content):
    assert links(content, IDS, together=False) == [(False, (0, 4, 5)), (False, (2, 3))]


def test_the_sheet_with_the_links_is_found_or_named(tmp_path):
    path = tmp_path / "class.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"id": IDS, "x": range(6), "y": 2.5}).to_excel(book, index=False)
        rules = pd.DataFrame({"a": [17, "b"], "c": ["007", "Site 1"], "kind": [1, -1]})
        rules.to_excel(book, sheet_name="rules", index=False)
        for name, row in (("Keep apart", ["b", 17]), ("twins", ["b", "007"]), ("pals", IDS[:2])):
            pd.DataFrame([row]).to_excel(book, sheet_name=name, index=False, header=False)
    names = [naming(IDS)]
    assert read_links(path, names).links == [(True, (3, 5)), (False, (4, 0))]
    assert read_links(path, names, together=False).links == [(False, (4, 3))]
    with pytest.raises(ValueError, match=r"'twins', 'pals' all hold links.*xlsx:twins"):
        read_links(path, names, together=True)
    assert read_links(tmp_path / "class.xlsx:pals", names, together=True).links == [(True, (0, 1))]


def test_ids_may_look_like_kinds(links):
    countries = ["ML", "CL", "FR"]
    assert links("ML,CL,-1\n", countries) == [(False, (0, 1))]
    with pytest.raises(ValueError, match="ambiguous"):
        links("ML,CL,FR\n", countries)


@pytest.mark.parametrize(
    ("content", "ids", "together", "complaint"),
    [
        ("ML 0 1\nCL 2 6\n", None, None, "line 2: row 6 is out of range: the rows are 0 to 5"),
        ("ML -1 2\n", None, None, "row -1 is out of range"),
        ("ML 0.5 2\n", None, None, "not a row number"),
        ("ML a b\n", None, None, "--id-column"),
        ("XL 0 1\n", None, None, "line 1: 'XL' is not a row number"),
        ("0 1 0\n", None, None, "has no kind"),
        ("0 1\n", None, None, "line 1: it has 2 cells.*'A,B,apart'.*--apart"),
        ("ML 0 1 0.5\n", None, None, "more than two rows"),
        ("apart,b,17,Geneve\n", IDS, None, "more than two rows"),
        ("b,zz,1\n", IDS, None, "no row has the id 'zz'"),
        ("b,Geneve,apart\n", IDS, None, "Did you mean 'Genève'"),
        ("Site 3,Site 4\nb,17\n", IDS, False, "line 1: no row has the id 'Site 3'"),
        ("b,17\nb\n", IDS, False, "line 2: it must list two or more"),
        ("b,17,B\n", IDS, False, "lists 'B' twice"),
        ("b,17,together\n", IDS, False, "says 'together'.*--links"),
        ("Ash,Elm\n", ["Ash", "Elm", "Ash"], True, "'Ash' is .* on row 0 .* and on row 2"),
    ],
)
def test_bad_links_get_their_line_and_cause(links, content, ids, together, complaint):
    with pytest.raises(ValueError, match=complaint):
        links(content, ids, together)


@pytest.mark.parametrize("content", ["", "# none yet\n"])
def test_a_file_without_links_warns(links, content):
    with pytest.warns(UserWarning, match="no links"):
        assert links(content) == []


@pytest.mark.parametrize(("ids", "complaint"), [("aba", "'a' is also on row 0"), ("a ", "empty")])
def test_stated_ids_must_be_distinct(ids, complaint):
    with pytest.raises(ValueError, match=complaint):
        naming(list(ids)).require_distinct()


@pytest.mark.filterwarnings("ignore:.*holds no links")
@pytest.mark.parametrize("others", [[], ["apart"]])
def test_a_sheet_of_the_other_kind_is_never_taken(tmp_path, others):
    book, path = openpyxl.Workbook(), tmp_path / "rules.xlsx"
    book.active.title = "together"
    book.active.append([0, 1])
    for title in others:
        book.create_sheet(title)
    book.save(path)
    rows = [RowNumbers(3)]
    assert read_links(path, rows, together=True).links == [(True, (0, 1))]
    if others:
        assert read_links(path, rows, together=False).links == []
    else:
        with pytest.raises(ValueError, match="no sheet's title suits rows to keep apart"):
            read_links(path, rows, together=False)
