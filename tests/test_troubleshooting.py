"""Users search docs/troubleshooting.md for the words that they were shown, so those must be the product's."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
LAYERS = ("formats", "model", "operators", "panels", "pipeline", "scene", "solvers", "vision")


def strings_in(path):
    """Parsed, so that a message which is split over lines is whole. Docstrings are no messages."""
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    return [n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str) and n not in docstrings]


def test_every_quoted_message_is_in_the_source():
    page = (ROOT / "docs" / "troubleshooting.md").read_text(encoding="utf-8")
    rows = [
        row for table in re.findall(r"^\| Message \|.*\n.*\n((?:\|.*\n)+)", page, re.M) for row in table.splitlines()
    ]
    quoted = [re.findall(r"`([^`]+)`", row.split("|")[1]) for row in rows]
    assert quoted and all(quoted)
    paths = [path for layer in ("cli", *LAYERS) for path in (ROOT / layer).rglob("*.py")]
    source = "\n".join(text for path in paths for text in strings_in(path))
    assert [fragment for row in quoted for fragment in row if fragment not in source] == []
