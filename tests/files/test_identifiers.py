"""Numbers that name things are left out where that is clear, and questioned where it is not."""

import pytest

pytestmark = pytest.mark.filterwarnings("error")

RUNNING = range(1, 10)
SCATTERED = [412, 77, 9001, 15, 230, 18, 6400, 3, 51]
POSTCODES = [10115, 80331, 10115, 20095, 50667, 80331, 60311, 70173, 20095]


def beside_a_mark(name, cells):
    return f"{name},mark\n" + "".join(f"{c},{row * 7 % 5}.5\n" for row, c in enumerate(cells))


@pytest.mark.parametrize(
    ("name", "cells", "reason"),
    [
        *((name, SCATTERED, "an id") for name in ("fid", "OBJECTID", "Customer No", "id_cliente")),
        *((name, SCATTERED, "an id") for name in ("Kundennummer", "StudentNumber", "顧客番号")),
        *((name, RUNNING, "an id") for name in ("Respondent", "N°", "Élève", "№", "Sl. No.")),
        ("Respondent", reversed(RUNNING), "an id"),
        ("id", [1, 2, "", 4, 5], "an id"),
        *((name, POSTCODES, "a code") for name in ("postcode", "PLZ", "Code postal", "ZIP Code")),
        ("zip", [*POSTCODES, "10115-1234", ""], "a code"),
        ("phone", [2079460000 + 37 * row for row in RUNNING], "a code"),
        ("contact", [f"+4420794600{row}7" for row in RUNNING], "a code"),
        ("area", ["01234", *POSTCODES], "a code"),
    ],
)
def test_clear_ids_and_codes_are_left_out(load, name, cells, reason):
    found = load(beside_a_mark(name, cells))
    assert [(column.name, why) for column, why in found.left_out] == [(name, reason)]


@pytest.mark.parametrize(
    ("name", "cells", "likeness"),
    [
        ("year", [1985, 2001, 1999], "a year"),
        ("Baujahr", [1985, 2001, 1999, 2020, 1985], "a year"),
        ("day", [20240105, 20231230, 20240105, 20240301], "a date"),
        ("joined", [45306, 45325, 45260, 45372], "a date"),
        ("Start date", [40306.25, 45325.5], "a date"),
        ("mobile", POSTCODES, "a code"),
        ("mwanafunzi", RUNNING, "a running number"),
        ("mwanafunzi", [101, 102, 104, 105, 106, 109, 110, 111], "a running number"),
        ("simu", [712345678, 798765432, 733344455, 722211100], "a code"),
        ("atomic number", SCATTERED, "an id"),
        ("month", ["01", "12", "07", "01"], "a code"),
    ],
)
def test_likely_ones_are_used_with_a_warning(load, name, cells, likeness):
    with pytest.warns(UserWarning, match=f"'{name}' .* looks like {likeness}.*--ignore"):
        assert load(beside_a_mark(name, cells)).X.shape[1] == 2


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("No of rooms", SCATTERED),
        ("customers", SCATTERED),
        ("phone minutes", POSTCODES),
        ("price_inr", SCATTERED),
        ("pay", [45000, 45500, 44800, 45250]),
        ("cp", [1, 3, 2, 1, 0]),
        ("years", [3, 12, 7, 3]),
        ("salary", POSTCODES),
        ("x", RUNNING),
    ],
)
def test_measurements_are_used_in_silence(load, name, cells):
    assert load(beside_a_mark(name, cells)).X[:, 0].tolist() == list(cells)
