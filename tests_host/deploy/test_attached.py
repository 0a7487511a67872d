from types import SimpleNamespace

import pytest

from panelpower_tools import attached
from panelpower_tools.errors import ToolError

BOOT_OUT = "Adafruit CircuitPython 9.2.4 on 2025-01-29; Raspberry Pi Pico with rp2040\nUID:E66A\n"


def usb(device, vid, serial_number=None):
    return SimpleNamespace(device=device, vid=vid, serial_number=serial_number, description="USB")


@pytest.fixture
def plug(monkeypatch, tmp_path):
    def plug(*ports, circuitpy=False):
        (tmp_path / "STICK").mkdir()
        if circuitpy:
            (tmp_path / "CIRCUITPY").mkdir()
            (tmp_path / "CIRCUITPY/boot_out.txt").write_text(BOOT_OUT)
        monkeypatch.setattr(attached, "comports", lambda: ports)
        monkeypatch.setattr(attached, "_mount_points", lambda: sorted(tmp_path.iterdir()))

    return plug


def test_one_board_is_found_among_other_ports(plug):
    plug(usb("builtin", None), usb("printer", 0x2C99), usb("pico", 0x2E8A))
    assert attached.find_port() == "pico"
    assert attached.find_board().drive is None


def test_a_drive_and_its_two_ports_are_one_board(plug, tmp_path):
    plug(usb("port1", 0x239A, "e66a"), usb("port0", 0x239A, "e66a"), circuitpy=True)
    board = attached.find_board()
    assert (board.drive, board.port) == (tmp_path / "CIRCUITPY", "port0")


def test_several_boards_are_listed(plug):
    plug(usb("first", 0x10C4, "0001"), usb("second", 0x10C4, "0001"), circuitpy=True)
    with pytest.raises(ToolError, match="found 3 boards") as caught:
        attached.find_board()
    for way in ("--port first", "--port second", "--drive", "CIRCUITPY"):
        assert way in str(caught.value)


def test_an_unknown_port_is_listed_but_never_chosen(plug):
    plug(usb("printer", 0x2C99))
    with pytest.raises(ToolError, match=r"(?s)found no board.*--port printer"):
        attached.find_board()


def test_a_drive_alone_has_no_port(plug):
    plug(circuitpy=True)
    with pytest.raises(ToolError, match="give --port"):
        attached.find_port()
