"""The rules of docs/architecture.md: the order of the layers, and what each may know."""

import ast
import re
from collections import Counter, defaultdict
from graphlib import TopologicalSorter
from itertools import takewhile
from pathlib import Path

from dudenoise import _noise

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "python" / "dudenoise"


def imported(path):
    """The package's own modules and folders that a file names."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("dudenoise"):
            yield from node.module.split(".")[1:2] or (alias.name for alias in node.names)
        elif isinstance(node, ast.Import) and node.names[0].name == "dudenoise":
            yield "__init__"


def test_no_import_goes_upwards():
    text = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    table = text.partition("## Layers")[2].partition("## Recipe")[0]
    layers = re.findall(r"`(\w+)/?`", " ".join(re.findall(r"^\| (`.*?) \|", table, re.MULTILINE)))
    rank = {name: number for number, name in enumerate(layers)}
    rank["__version__"] = rank["__init__"]
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        assert [name for name in imported(path) if rank[name] > rank[own]] == [], path


def nodes(paths):
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            yield path.relative_to(PACKAGE), node


def type_tests(node):
    """The part of a node that names the types which something is tested for."""
    if isinstance(node, ast.Call) and ast.unparse(node.func) in ("isinstance", "issubclass"):
        return ast.unparse(node.args[1])
    if isinstance(node, ast.Call) and re.fullmatch(
        r"type\(\S*(noise|impulse)\)", ast.unparse(node)
    ):
        return "Noise"
    if isinstance(node, ast.Compare):
        return " ".join(ast.unparse(side) for side in [node.left, *node.comparators])
    return ast.unparse(node.cls) if isinstance(node, ast.MatchClass) else ""


def test_only_the_plan_asks_what_type_a_noise_has():
    # An XML tag such as {*}Channel names no type.
    names = re.compile(rf"(?<!\}})\b({'|'.join(_noise.__all__)}|noise_type)\b")
    asking = {
        path.parts[0]
        for path, node in nodes(PACKAGE.rglob("*.py"))
        if names.search(type_tests(node))
    }
    assert asking == {"_plan", "_noise"}  # The noises check their own arguments.


def test_the_engine_knows_no_noise():
    assert "_noise" not in {
        name for path in PACKAGE.glob("_engine/*.py") for name in imported(path)
    }


def modules_named_in(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("dudenoise."):
            yield from ([*node.module.split(".")[1:], alias.name] for alias in node.names)


def test_there_is_no_cycle_between_folders():
    """Within each folder, its subfolders can be put in an order in which imports go one way."""
    graph = defaultdict(set)
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).with_suffix("").parts
        for other in modules_named_in(path):
            depth = 1 + sum(takewhile(bool, map(str.__eq__, own, other)))
            ends = [PACKAGE.joinpath(*parts[:depth]) for parts in (own, other)]
            if any(end.is_dir() for end in ends):
                graph[ends[0]].add(ends[1])
    assert len(list(TopologicalSorter(graph).static_order())) > 20  # It raises on a cycle.


def test_no_class_name_is_defined_twice():
    paths = [*PACKAGE.rglob("*.py"), PACKAGE / "_core.pyi"]
    counts = Counter(
        node.name.lstrip("_") for _, node in nodes(paths) if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in counts.items() if count > 1] == []
