"""Most users have only the installed package, so no message may send them to a checkout."""

import ast
import re

from panelpower_tools import paths

ADVICE = re.compile(r"""checkout|\bclone\b|install (-e|["']?\.)|\.venv|\b(docs|boards|examples)/""")
# These write files of the repository, and are no commands.
FOR_CONTRIBUTORS = {"package_json.py", "release_list.py"}


def messages(path):
    """Every string in a file, except docstrings that `--help` does not print."""
    tree = ast.parse(path.read_bytes())
    statements = [node for node in ast.walk(tree) if isinstance(node, ast.Expr)]
    docstrings = {node.value for node in statements[path.parent.name == "commands" :]}
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant) and node not in docstrings:
            yield str(node.value)


def test_no_message_needs_a_checkout():
    files = [*paths.LIB.rglob("*.py"), *(paths.LIB.parent / "tools").rglob("*.py")]
    assert len(files) > 100
    found = [
        f"{path}: {text}"
        for path in files
        if path.name not in FOR_CONTRIBUTORS and ADVICE.search(path.read_text(encoding="utf-8"))
        for text in messages(path)
        if ADVICE.search(text)
    ]
    assert found == []
