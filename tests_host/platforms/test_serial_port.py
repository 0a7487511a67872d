"""Connecting to a board stops its watchdog, and sets the port up only once."""

import pytest
import serial

from panelpower_tools.device import Device
from support.host_board import HostBoard


@pytest.mark.parametrize(
    ("name", "address"),
    [
        ("Raspberry Pi Pico with RP2040", 0x40058000),
        ("Raspberry Pi Pico2 with RP2350", 0x400D8000),
        ("Raspberry Pi Pico2 with RP2350-RISCV", 0x400D8000),
        ("Generic ESP32 module with ESP32", None),
    ],
)
def test_an_rp2s_watchdog_is_stopped(tmp_path, monkeypatch, name, address):
    written = {}

    def run(device, code):
        if "mem32" not in code:
            return repr(("micropython", (1, 28, 0), name, 6))
        return exec(code.removeprefix("import machine; machine."), {"mem32": written})

    monkeypatch.setattr(Device, "run", run)
    with HostBoard(tmp_path) as board, Device(board.port):
        # ENABLE is bit 30 of CTRL, and each register has an alias that clears bits.
        assert written == ({address + 0x3000: 1 << 30} if address else {})


def test_the_timeout_is_set_once_and_a_slow_answer_still_arrives(tmp_path, monkeypatch):
    settings, opened = [], serial.serial_for_url

    def open_slow_port(*arguments, **options):
        port = opened(*arguments, **options)

        class Slow(type(port)):
            def __setattr__(self, name, value):
                if name == "timeout":
                    settings.append(value)
                super().__setattr__(name, value)

            def read(self, size=1):
                return super().read(1)  # as if the timeout had run out after the first byte

        port.__class__ = Slow
        return port

    monkeypatch.setattr(serial, "serial_for_url", open_slow_port)
    with HostBoard(tmp_path) as board, Device(board.port) as device:
        assert device.evaluate("6 * 7") == 42
    assert len(settings) == 1
