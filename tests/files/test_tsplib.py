"""TSPLIB files give their coordinates."""

import pytest

TOP = "NAME : three\nCOMMENT : made up, 3 nodes\nTYPE : TSP\nDIMENSION: 3\n"
NODES = "NODE_COORD_SECTION\n 1 5.0e+01 7\n2\t8  1.5\n3 -4 2\n"


@pytest.mark.parametrize("end", ["", "EOF", "EOF\n\n"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_coordinates(load, end, newline):
    found = load((TOP + NODES + end).replace("\n", newline))
    assert found.X.tolist() == [[50, 7], [8, 1.5], [-4, 2]]


def test_demands_are_a_column_but_no_coordinate(load):
    found = load(TOP + NODES + "DEMAND_SECTION\n1 0\n3 9\n2 4\nDEPOT_SECTION\n1\n-1\nEOF\n")
    assert [column.values() for column, _ in found.left_out] == [["1", "2", "3"], ["0", "4", "9"]]


@pytest.mark.parametrize(
    ("rest", "complaint"),
    [
        ("EDGE_WEIGHT_SECTION\n0 1 0\n", "no coordinates"),
        (NODES + "4 1 1\n", "DIMENSION is '3', but it lists 4"),
        (NODES.replace("-4 2", "-4"), "line 8 should hold 3"),
        (NODES.replace("-4", "far"), "line 8 .*'far' is not a number"),
    ],
)
def test_faults_are_named(load, rest, complaint):
    with pytest.raises(ValueError, match=complaint):
        load(TOP + rest)
