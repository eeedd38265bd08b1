"""Each layer imports only from those before it in the table of docs/architecture.md."""

import ast
import re
from pathlib import Path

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
    layers = re.findall(r"`(_\w+)/?`", " ".join(re.findall(r"^\| (`_.*?) \|", text, re.MULTILINE)))
    rank = {name: number for number, name in enumerate(layers)}
    rank["__version__"] = rank["__init__"]
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        assert [name for name in imported(path) if rank[name] > rank[own]] == [], path
