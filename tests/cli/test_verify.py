"""`verify` rebuilds the numbers that `solve` clustered, and rejects anything else."""

import pytest


@pytest.mark.parametrize(
    "flags",
    [
        "--ignore y --sample-weight demand",
        "--standardize --capacity-max demand=6",
        "--lat-lon --columns y,x --skip-rows 3",
    ],
)
def test_a_certificate_verifies_without_flags(run, ask, flags):
    answer = ask(f"solve sites.csv -k 2 {flags} --certificate a.proof")
    checked = ask(f"verify {answer['certificate']} sites.csv")
    assert checked["verified"] and checked["status"] == "optimal"
    assert checked["columns"] == answer["columns"]
    assert checked["wcss"] == pytest.approx(answer["wcss"])
    assert "Columns used" in run("verify a.proof sites.csv").stdout


def test_each_k_gets_a_certificate(ask):
    for result in ask("solve sites.csv -k 2..3 --certificate a.proof")["results"]:
        assert ask(f"verify {result['certificate']} sites.csv")["n_clusters"] == len(
            result["sizes"]
        )


def test_rejections_and_bad_input_have_their_own_statuses(run, ask, folder):
    run("solve sites.csv -k 2 --certificate a.proof")
    (folder / "other.csv").write_text((folder / "sites.csv").read_text().replace("1.5", "1.6"))
    (folder / "cut.proof").write_bytes((folder / "a.proof").read_bytes()[:100])
    for arguments in ("a.proof other.csv", "cut.proof sites.csv", "a.proof sites.csv --columns x"):
        assert ask(f"verify {arguments}", status=1)["verified"] is False
    for arguments in ("absent.proof sites.csv", "a.proof absent.csv"):
        assert "absent" in run(f"verify {arguments}", status=2).stderr


def test_the_constraints_in_full(run, ask, folder):
    pairs = [(row, row + 10) for row in range(8)]
    (folder / "links.txt").write_text("".join(f"ML {i} {j}\n" for i, j in pairs))
    run("solve iris.csv -k 2 --links links.txt --certificate a.proof")
    short = run("verify a.proof iris.csv").stdout
    assert "... 2 more" in short and "--full-constraints" in short
    full = run("verify a.proof iris.csv --full-constraints").stdout
    assert f"MustLink({pairs})" in full and "shortened" not in full
    listed = ask("verify a.proof iris.csv --full-constraints")["constraints"]
    assert listed == [f"MustLink({pairs})"]


def test_rows_that_the_notes_leave_out_are_told(run, ask):
    run("solve iris.csv -k 2 --skip-rows 12..151 --certificate proof")
    verdict = ask("verify proof iris.csv")
    assert verdict["n_rows"] == 10
    assert "These rows of the file are left out: 12..151." in verdict["notes"]
