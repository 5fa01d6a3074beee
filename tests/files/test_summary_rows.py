"""A row of totals or averages never passes in silence, and ordinary rows are never refused."""

import warnings

import numpy as np
import pytest

MARKS = "name,a,b\nAsh,55,90\nElm,82,61\nFir,64,48\nOak,84,85\n"
REGIONS = "region,shop,a,b\nN,p,10,1\nN,q,12,2\n{},,22,3\nS,r,30,4\nS,s,5,4\n{},,35,8\n"


@pytest.mark.parametrize(
    ("content", "lines"),
    [
        (MARKS + "Class average,71,71\n", "6"),
        (MARKS + "Moyenne générale,71.25,71\n", "6"),
        (MARKS + "Итого,285,284\n", "6"),
        (MARKS + "合計,285,284\n平均,71.3,71\n", "6,7"),
        (MARKS + "Median,73,73\n", "6"),
        (MARKS.replace("Ash", "Total,285,284\nAsh"), "2"),
        (REGIONS.format("N Total", "S Total"), "4,7"),
        (REGIONS.format("Summe N", "Summe S") + "Gesamt,,57,11\n", "4,7,8"),
        ("id,a\n1,5\n2,9\n3,4\nTotal,18\n", "5"),
    ],
)
def test_a_labelled_row_that_adds_up_is_refused(load, content, lines):
    with pytest.raises(ValueError, match=f"line {lines[0]} .*--skip-rows {lines} leaves"):
        load(content)
    skipped = [range(int(line), int(line) + 1) for line in lines.split(",")]
    assert len(load(content, skip_rows=skipped).X) == content.count("\n") - 1 - len(skipped)


@pytest.mark.parametrize(
    ("content", "lines"),
    [
        (MARKS + "Wastani,71,71\n", "6"),
        (MARKS + ",285,284\n", "6"),
        (MARKS + "Class average,12,99\n", "6"),
        (REGIONS.format("Jumla", "Jumla"), "4,7"),
    ],
)
def test_the_label_or_the_arithmetic_alone_is_a_warning(load, content, lines):
    with pytest.warns(UserWarning, match=f"--skip-rows {lines} leaves"):
        load(content)


def test_ordinary_rows_are_not_refused_and_seldom_questioned(load):
    names = ["Total Fitness", "Social media", "Mean Street", "Ash", "Elm", "Fir", "Oak", "Yew"]
    questioned = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        X = rng.integers(1, rng.choice([6, 100]), (len(names), rng.integers(2, 5)))
        rows = [",".join(map(str, [name, *row])) for name, row in zip(names, X, strict=True)]
        with warnings.catch_warnings(record=True, action="always") as caught:
            found = load("\n".join([",".join("nabcd"[: 1 + X.shape[1]]), *rows]))
        assert np.array_equal(found.X, X)
        questioned += bool(caught)
    assert questioned <= 3
