import json

import pytest

from panelpower_tools.cli import main


class Design(dict):
    """The command's JSON."""

    def value(self, key):
        return self["results"][key]["value"]

    def exact(self, key):
        return self["results"][key]["exact"]

    def warns(self, text):
        return any(text in warning for warning in self["warnings"])


@pytest.fixture
def design(capsys):
    def run(line):
        assert main(["design", *line.split(), "--json"]) == 0
        return Design(json.loads(capsys.readouterr().out))

    return run
