"""The manual's examples run, and it mentions every flag."""

import re
from pathlib import Path

import typer

from optimeans.cli.app import app

DOCS = Path(__file__).parents[2] / "docs"


def test_the_command_line_examples_run(run, folder):
    page = (DOCS / "command-line.md").read_text()
    for name, content in re.findall(r"cat > (\S+) <<'END'\n(.*?)END\n", page, re.S):
        (folder / name).write_text(content)
    commands = re.findall(r"^optimeans (.*)", page, re.M)
    assert commands
    for command in commands:
        assert "warning" not in run(command).stderr


def test_every_flag_is_documented():
    manual = (DOCS / "command-line.md").read_text() + (DOCS / "files.md").read_text()
    for parameter in typer.main.get_command(app).commands["solve"].params:
        assert any(name in manual for name in parameter.opts), parameter.name
