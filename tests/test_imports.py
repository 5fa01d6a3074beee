"""The shape of the package, read from its source: who may import whom."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

SOURCE = Path(__file__).parents[1] / "src"
FILES = {
    ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (SOURCE / "optimeans").rglob("*.py")
}


def imported_by(module):
    """Every import counts: also one inside a function, or only for type checking."""
    package = ".".join(FILES[module].relative_to(SOURCE).parent.parts)
    for node in ast.walk(ast.parse(FILES[module].read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            home = resolve_name("." * node.level + (node.module or ""), package)
            names = (f"{home}.{alias.name}" for alias in node.names)
            yield from (name if name in FILES else home for name in names)


IMPORTS = {module: set(imported_by(module)) & FILES.keys() for module in FILES}


def imports_between_the_parts_of(package):
    """Its parts are its modules and folders, and a folder imports all that its modules do."""

    def parts(modules):
        inside = (name for name in modules if name.startswith(f"{package}."))
        return {name.removeprefix(f"{package}.").partition(".")[0] for name in inside}

    graph = {part: set() for part in parts(FILES)}
    for module, imported in IMPORTS.items():
        for part in parts([module]):
            graph[part] |= parts(imported) - {part}
    return graph


def test_no_circle_among_modules():
    assert len(list(TopologicalSorter(IMPORTS).static_order())) == len(FILES) > 100


def test_no_circle_among_the_stages_or_the_engines():
    for package in ("optimeans", "optimeans.engines"):
        graph = imports_between_the_parts_of(package)
        assert set(TopologicalSorter(graph).static_order()) == graph.keys()


def test_engines_do_not_import_one_another():
    graph = imports_between_the_parts_of("optimeans.engines")
    engines = {part for part in graph["roster"] if f"optimeans.engines.{part}.engine" in FILES}
    assert len(engines) >= 4
    assert {part for part in graph if graph[part] & engines} == {"roster"}


def test_the_checker_imports_nothing_of_the_solver():
    graph = imports_between_the_parts_of("optimeans")
    assert graph["certificate"] == {"common"} and not graph["common"]


def test_at_most_four_loose_modules():
    assert len(list((SOURCE / "optimeans").glob("*.py"))) <= 4
