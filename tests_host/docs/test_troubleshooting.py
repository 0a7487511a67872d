"""Each message that the troubleshooting page quotes is one that the code can give."""

import ast
import re

from panelpower_tools import paths

ROOT = paths.LIB.parent


def strings_in(path):
    """A module's string constants, without its docstrings."""
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    constants = [node for node in nodes if isinstance(node, ast.Constant)]
    return [node.value for node in constants if type(node.value) is str and node not in docstrings]


def test_every_quoted_message_is_in_the_source():
    page = (ROOT / "docs" / "troubleshooting.md").read_text(encoding="utf-8")
    section = re.search(r"^## By message$(.*?)^## ", page, re.S | re.M)[1]
    cells = re.findall(r"^\| (?!The message has)([^|]+)\|", section, re.M)
    quoted = [re.findall(r"`([^`]+)`", cell) for cell in cells]
    assert quoted and all(quoted)

    files = [*(paths.LIB / "panelpower").rglob("*.py"), *(ROOT / "tools").rglob("*.py")]
    source = "\n".join(text for path in files for text in strings_in(path))
    assert [message for row in quoted for message in row if message not in source] == []
