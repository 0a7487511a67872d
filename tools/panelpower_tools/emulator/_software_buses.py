"""Turn the edges of a bit-banged bus into bytes for the virtual chips.

Software buses need this, and so does `scan()`, which the RP2040's firmwares do by bit-banging.
"""

from typing import Any


class SoftwareI2C:
    """Both lines have pull-ups."""

    def __init__(self, wire: Any) -> None:
        self._wire = wire
        self._scl_pin, self._sda_pin = wire.pins
        self._scl = self._sda = 1  # as the controller leaves them
        self._reply = 1  # SDA as the chips leave it
        self._state = "idle"  # or "address", "write", "read"
        self._clocks = self._byte = 0

    def levels(self) -> dict[Any, int]:
        sda = 0 if self._wire.stuck_clocks else self._sda & self._reply
        return {self._scl_pin: self._scl, self._sda_pin: sda}

    def changed(self, pin: int, driven: int | None) -> None:
        level = int(driven != 0)
        if pin == self._sda_pin and level != self._sda:
            self._sda = level
            if self._scl:  # STOP or START
                self._state = "idle" if level else "address"
                self._clocks, self._reply = 0, 1
                if level:
                    self._wire.stop()
        elif pin == self._scl_pin and level != self._scl:
            self._scl = level
            if self._state != "idle":
                self._rise() if level else self._fall()

    def _rise(self) -> None:
        """SCL has risen: take a bit, or the acknowledge."""
        self._clocks += 1
        if self._clocks <= 8 and self._state != "read":
            self._byte = (self._byte << 1 | self._sda) & 0xFF
        elif self._clocks == 9 and self._sda & self._reply:  # no acknowledge
            self._state = "idle"

    def _fall(self) -> None:
        """SCL has fallen: hand a whole byte to the chip, and put its next bit on SDA."""
        self._reply = 1
        if self._clocks == 8 and self._state == "address":
            self._wire.frequency = None
            self._reply = int(not self._wire.start(self._byte >> 1, bool(self._byte & 1)))
        elif self._clocks == 8 and self._state == "write":
            self._reply = int(not self._wire.write(self._byte))
        elif self._clocks == 9:
            self._clocks = 0
            if self._state == "address":
                self._state = "read" if self._byte & 1 else "write"
            if self._state == "read":
                self._byte = self._wire.read()
        if self._state == "read" and self._clocks < 8:
            self._reply = self._byte >> (7 - self._clocks) & 1


class SoftwareSPI:
    """Mode 0, and writing only: the models take whole bytes, so MISO would come too late."""

    def __init__(self, wire: Any) -> None:
        self._wire = wire
        self._sck_pin, self._mosi_pin = wire.pins
        self._sck = self._mosi = 0
        self._bits = 1  # a marker, and the bits so far below it

    def levels(self) -> dict[Any, int]:
        return {}

    def changed(self, pin: int, driven: int | None) -> None:
        if pin == self._mosi_pin:
            self._mosi = driven or 0
        elif pin == self._sck_pin:
            if driven and not self._sck:
                self._bits = self._bits << 1 | self._mosi
            self._sck = driven or 0
            if self._bits > 0xFF:
                self._wire.configure(None)
                self._wire.exchange(self._bits & 0xFF)
                self._bits = 1
