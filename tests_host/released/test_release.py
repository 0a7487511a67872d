"""The steps by which CONTRIBUTING.md makes a release."""

import io
import json
import re
import subprocess
import tarfile
from pathlib import Path

import pytest

import panelpower
from panelpower_tools import paths
from panelpower_tools.deploy import release_list

ROOT = paths.LIB.parent
LISTS = Path(release_list.__file__).parent


def versions_in_changelog():
    return re.findall(r"^## (\d+\.\d+\.\d+)", (ROOT / "CHANGELOG.md").read_text("utf-8"), re.M)


def test_the_changelog_begins_with_this_version():
    assert versions_in_changelog()[0] == panelpower.__version__


def test_deploy_has_the_file_list_of_every_earlier_release():
    earlier = {f"release_{each.replace('.', '_')}.json" for each in versions_in_changelog()[1:]}
    assert set() < earlier <= {path.name for path in LISTS.glob("release_*.json")}


def test_the_list_that_is_made_of_a_release_is_the_one_that_was_kept(tmp_path):
    command = ["git", "archive", "daad58f", "lib/panelpower", "code.py"]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("this checkout has no history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        tar.extractall(tmp_path, filter="data")
    kept = json.loads((LISTS / "release_0_2_0.json").read_text())
    assert json.loads(release_list.text(tmp_path)) == kept
