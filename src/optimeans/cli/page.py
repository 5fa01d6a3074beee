"""One self-contained HTML page. It runs no script and loads nothing, and all text is escaped."""

from base64 import b64encode
from collections.abc import Iterator
from html import escape
from importlib.resources import files
from typing import TYPE_CHECKING

from optimeans.cli.answer import Answer
from optimeans.cli.groups import Groups, verdict
from optimeans.cli.report import front_facts, problem_facts, result_facts
from optimeans.cli.terminal import inert
from optimeans.common.wording import Facts, counted, listed, number

if TYPE_CHECKING:
    from optimeans.solver.result import Result

GENERATOR = '<meta name="generator" content="optimeans">'
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_MOST_COLUMNS = 30
_MOST_MEMBERS = 1_000


def page(answer: Answer, picture: bytes | None) -> str:
    """`picture` is an SVG file."""
    title = _text(f"Groups of {answer.source}")
    found = [result for result in answer.results if result.labels is not None]
    sections = [_picture(picture), _facts([*problem_facts(answer), *front_facts(answer)])]
    if answer.elbow or answer.front:
        for place, result in enumerate(found, start=1):
            sections += [f"<h2>{_heading(answer, result, place)}</h2>", *_groups(answer, result)]
            sections.append(_facts(result_facts(answer, result, measured=False)))
    else:
        sections[:0] = _groups(answer, found[0])
        sections[-1] = _facts([*problem_facts(answer), *result_facts(answer, found[0], False)])
    style = files("optimeans.cli").joinpath("page.css").read_text("utf-8")
    head = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        GENERATOR,
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n<h1>{title}</h1>",
    ]
    return "\n".join([*head, *sections, "</body>\n</html>\n"])


def _text(words: str) -> str:
    return escape(inert(words))


def _heading(answer: Answer, result: "Result", place: int) -> str:
    if answer.elbow:
        return counted(result._problem.n_clusters, "group")
    space = answer.data.space
    return f"Point {place}: split {number(space.outer_distance(result.split or 0.0))}{space.unit}"


def _groups(answer: Answer, result: "Result") -> Iterator[str]:
    yield f'<p class="verdict {result.status}">{_text(verdict(answer, result))}</p>'
    groups = Groups(answer, result)
    (headings, *rows), hidden = groups.in_words(_MOST_COLUMNS)
    yield '<div class="wide"><table class="groups">\n<thead><tr>'
    yield "".join(f"<th>{_text(heading)}</th>" for heading in headings)
    yield f'<th class="members">{_text(answer.rules.members_heading)}</th></tr></thead>\n<tbody>'
    for cells, members in zip(rows, groups.members(), strict=True):
        numbers = "".join(f"<td>{_text(cell)}</td>" for cell in cells)
        names = listed((f"<bdi>{_text(name)}</bdi>" for name in members), _MOST_MEMBERS)
        yield f'<tr>{numbers}<td class="members">{names}</td></tr>'
    more = f" It leaves out {counted(hidden, 'column')}." if hidden else ""
    yield "</tbody></table></div>"
    middle = "centre, which is its average" if result.centers is not None else "most central row"
    middle = "centre" if result._question == "assign" else middle
    yield f'<p class="aside">The table gives each group\'s {middle}.{more}</p>'


def _picture(svg: bytes | None) -> str:
    if svg is None:
        return '<p class="aside">There is no picture, because matplotlib is not installed.</p>'
    source = f"data:image/svg+xml;base64,{b64encode(svg).decode()}"
    return f'<img alt="A picture of the result" src="{source}">'


def _facts(facts: Facts) -> str:
    rows = (f"<dt>{_text(label)}</dt><dd>{_text(value)}</dd>" for label, value in facts)
    return f"<dl>{''.join(rows)}</dl>"
