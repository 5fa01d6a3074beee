"""Amounts read as the numbers that they show."""

import pytest


def column(cells, separator=";"):
    return f"name{separator}x\n" + "".join(f'a{separator}"{cell}"\n' for cell in cells)


@pytest.mark.parametrize(
    ("cells", "separator", "expected"),
    [
        (["$1,200.00", "-$5.50", "($7.25)", "3"], ",", [1200, -5.5, -7.25, 3]),
        (["$1,200", "$950"], ",", [1200, 950]),
        (["12%", "7.5%", "0"], ",", [12, 7.5, 0]),
        (["1.200,00 €", "-5,50\u00a0€"], ";", [1200, -5.5]),
        (["12,5 %", "7 %"], ";", [12.5, 7]),
        (["CHF 1'200.50", "CHF 5"], ";", [1200.5, 5]),
        (["R$ 1.200,50", "R$ 5,00"], ";", [1200.5, 5]),
        (["₹1,20,000.50", "₹5"], ",", [120000.5, 5]),
        (["1 200 kr", "5 kr"], "\t", [1200, 5]),
        (["\u0661\u0662", "\u0667"], ",", [12, 7]),
    ],
)
def test_amounts(load, cells, separator, expected):
    assert load(column(cells, separator)).X.ravel().tolist() == expected


def test_the_reading_of_a_unit_is_noted(load):
    assert "'12%' as 12" in load(column(["12%", "7%"])).notes[0]


@pytest.mark.parametrize("cells", [["$5", "$6", "€7"], ["12%", "5%", "0.07"], ["1", "2", "3%"]])
def test_mixed_units_are_refused(load, cells):
    with pytest.raises(ValueError, match=r"line 4.*not in the same unit"):
        load(column(cells))


@pytest.mark.parametrize(
    ("cells", "thousands"),
    [(["1.200", "54.000", "950"], [1200, 54000, 950]), (["1.200 €", "2.500 €"], [1200, 2500])],
)
def test_points_that_may_mark_thousands_are_asked_about(load, cells, thousands):
    with pytest.raises(ValueError, match=r"line 2.*could be 1.2 .* or 1200 \(with --decimal ,"):
        load(column(cells))
    assert load(column(cells), decimal=",").X.ravel().tolist() == thousands
    assert load(column(cells), decimal=".").X[0, 0] == 1.2


def test_a_column_of_measurements_with_units_does_not_vanish_in_silence(load):
    with pytest.warns(UserWarning, match="'12 kg' looks like a measurement"):
        load("x,load\n1.5,12 kg\n2.5,7 kg\n")
