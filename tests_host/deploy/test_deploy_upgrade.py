"""Installing today's files over those of earlier releases."""

import io
import subprocess
import tarfile

import pytest

from panelpower_tools import paths
from panelpower_tools.deploy.modules import sources
from panelpower_tools.deploy.record import released
from panelpower_tools.emulator import files_in
from support.deploying import deploy, firmware_modules, shipped, write
from support.host_board import HostBoard, mpremote
from support.upgrading import PROGRAM, STALE, as_deployed, stale_files

ROOT = paths.LIB.parent


def fresh(keypad, *flags):
    """What a deployment leaves in an empty folder."""
    folder = keypad.with_name("fresh")
    folder.mkdir()
    assert deploy(keypad, "--drive", folder, *flags) == 0
    return files_in(folder)


def folders(root):
    return {path.relative_to(root) for path in root.rglob("*") if path.is_dir()}


@pytest.mark.parametrize("suffix", [".py", ".mpy"])
def test_the_released_record_lets_every_old_file_go(tmp_path, keypad, suffix):
    board = tmp_path / "board"
    write(board, as_deployed(stale_files(suffix) | {"code.py": STALE, "board_config.py": STALE}))
    assert deploy(keypad, "--drive", board, "--all") == 0
    assert files_in(board) == fresh(keypad, "--all")
    assert folders(board) == folders(tmp_path / "fresh")  # an empty one would import as a package


def test_the_optional_modules_of_a_released_deployment_stay(drive, keypad):
    write(drive, as_deployed(stale_files(".py")))
    assert deploy(keypad, "--drive", drive) == 0
    assert {"fade", "patterns"} <= {path.stem for path in (drive / "lib/panelpower").iterdir()}


@pytest.mark.parametrize("release", ["4e6e3c0", "daad58f"])
def test_released_files_are_known_without_a_record(tmp_path, keypad, release):
    command = ["git", "archive", release, "lib/panelpower/*.py", "code.py"]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("this checkout has no history")
    board = tmp_path / "board"
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        write(board, {each.name: tar.extractfile(each).read() for each in tar if each.isfile()})
    assert deploy(keypad, "--drive", board, "--all") == 0
    assert files_in(board) == fresh(keypad, "--all")


def test_an_edited_driver_is_kept_as_a_backup(drive, keypad):
    write(drive, as_deployed(stale_files(".py")) | {"lib/panelpower/hv881.py": "edited"})
    assert deploy(keypad, "--drive", drive) == 0
    assert (drive / "lib/panelpower/hv881.py.bak").read_text() == "edited"


def test_no_module_has_the_name_of_a_released_folder():
    """Both runtimes import a folder before a file, so after copying the old one would win."""
    old = {path.rpartition("/")[0] for path in released().files}
    files = sources("panelpower").values()
    assert not old & {path.relative_to(ROOT).with_suffix("").as_posix() for path in files}


@pytest.mark.exhaustive
def test_mip_installs_over_the_old_files(tmp_path):
    board = shipped(only=["keypad"])
    write(tmp_path, stale_files(".py", ".mpy") | {"board_config.py": f"BOARD = {board}"})
    with HostBoard(tmp_path, board) as host:
        printed = mpremote(
            host.port, "mip", "install", "./package.json", "+", "exec", PROGRAM, cwd=ROOT
        )
    assert "lit True" in printed
    assert firmware_modules().items() <= files_in(tmp_path / "lib/panelpower").items()
