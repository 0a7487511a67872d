"""MAX14521E: four EL lamps."""

from .._curve import Curve
from ..model import Model, choose

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_POWER, _LAMP_RATE, _SHAPE, _BOOST, _AUDIO, _LEVEL, _UPDATE, _RESERVED = 1, 2, 3, 4, 5, 6, 10, 11
_RAMP_US = (0, 62_500, 125_000, 250_000, 500_000, 750_000, 1_000_000, 2_000_000)  # Table 14
_FULL_VOLTS = 300


class MAX14521E(Model):
    KIND = "MAX14521E"
    PINS = {"RB": (1, 0), "AUX": (0, 0)}
    FAULTS = ("overtemperature",)
    SWITCHES = (
        ("update_on", ("data", "command"), "which byte of 0A 00 applies the levels"),
        ("burst_updates", (False, True), "a burst from 0x09 on into 0x0A applies them"),
        ("updates_while_off", (True, False), "the update command acts while EN is 0"),
        ("startup_us", (1000, 0, 5000), "from RB high to the first answer"),
        ("revision", (2, 3), "the low nibble of the identity"),
        ("levels_read", ("written", "applied", "zero while off"), "what 0x06 to 0x09 read as"),
        ("ramps_from", ("output", "level"), "where a ramp begins that interrupts another"),
    )

    @staticmethod
    def rules() -> dict[str, tuple[tuple[str, ...], str]]:
        from .rules import RULES

        return RULES

    def __init__(self, address: int = 0x78) -> None:
        self.address = choose(self.KIND, address, range(0x78, 0x7C))
        self._audio = (0.0, 0.0)

    def _powered(self) -> bool:
        return self.present and bool(self._nets["RB"].level)

    def _reset(self) -> None:
        self.registers = bytearray(_RESERVED + 1)
        self.registers[0] = 0xB0 | self.switches["revision"]
        self._applied = self._commanded = bytearray(4)
        self._curves = [Curve() for _ in range(4)]
        self._written = 0  # a bit a register
        self._pointer = self._abandoned = 0
        self._upsets = self.bench._upsets

    @property
    def enabled(self) -> bool:
        return self.registers[_POWER] == 1  # EN without OVRTEMP

    @property
    def energized(self) -> bool:
        return self.enabled and bool(any(self.levels) or self._following())

    @property
    def levels(self) -> tuple[int, ...]:
        """As last applied."""
        return tuple(byte & 0x1F for byte in self._applied)

    @property
    def ramp_ms(self) -> tuple[float, ...]:
        return tuple(_RAMP_US[byte >> 5] / 1000 for byte in self._applied)

    @property
    def voltages(self) -> tuple[float, ...]:
        now = self.bench.now_us
        return tuple(curve.at(now) for curve in self._curves)

    @property
    def frequency(self) -> float:
        audio, code = self.registers[_AUDIO], self.registers[_LAMP_RATE]
        if audio & 0x8F == 0x8F:
            return (self._nets["AUX"].frequency or self._audio[1]) / (16 >> (audio >> 4 & 3))
        return (50 << (code >> 6)) * (1 + (code & 63) / 63)

    @property
    def boost_frequency(self) -> float:
        code = self.registers[_BOOST]
        return (400_000 if code & 0x10 else 800_000) * (1 + (code & 15) / 15)

    @property
    def supply_current(self) -> float:
        """Typical amperes into VDD: IDD while it runs, and otherwise ISHDN."""
        if not self.present:
            return 0.0
        return 350e-6 if self.enabled or any(self.voltages) else 25e-9

    def play(self, volts: float, frequency: float = 0) -> None:
        """Put an analogue signal on AUX."""
        self.bench._catch_up()
        self._audio = (volts, frequency)
        self._update()

    def _probes(self) -> "Iterator[tuple[str, float, str]]":
        for index, volts in enumerate(self.voltages):
            yield "EL%d" % (index + 1), volts, "Vpp"
        yield "frequency", self.frequency, "Hz"
        yield "boost_frequency", self.boost_frequency, "Hz"

    def _following(self) -> int:
        """The channels whose amplitude follows AUX."""
        audio = self.registers[_AUDIO]
        return 0 if audio & 0x80 else audio & 15

    def _update(self) -> None:
        self._follow_power()
        if self._awake and self.die_temperature >= 160:
            self.registers[_POWER] |= 0x80
        aux = self._nets["AUX"]
        following = self._following() if self.enabled else 0
        for index, curve in enumerate(self._curves):
            byte = self._applied[index]
            target = _FULL_VOLTS * (byte & 0x1F) / 31 if self.enabled else 0.0
            span = 0 if self.registers[_POWER] & 0x80 else _RAMP_US[byte >> 5]
            if following >> index & 1:
                target = min(_FULL_VOLTS, max(_FULL_VOLTS * aux.duty, 250 * self._audio[0]))
                span = 0
            if target != curve.target or not span:
                curve.move(self.bench._now, target, span)
        bad_rate = aux.frequency and not 100_000 <= aux.frequency <= 10_000_000
        self._hold("aux-rate", following and bad_rate, 2000)
        unclocked = aux.id is not None and not self.frequency  # 0 only in the frequency mode
        self._hold("aux-stopped", unclocked and self.energized, 2000)

    def _finish(self) -> None:
        super()._finish()
        if self.registers[_LEVEL:_UPDATE] != self._commanded and self._upsets == self.bench._upsets:
            self._upsets = -1
            self._break("levels-not-applied")

    def _address(self, read: bool) -> bool:
        if not super()._address(read):
            return False
        if read and self._abandoned and not self._pointer:
            self._break("read-after-stop", self._abandoned)
        self._abandoned = 0
        return True

    def _write(self, byte: int) -> bool:
        self._count += 1
        if self._count == 1:
            self._pointer = min(byte, _RESERVED)
            if byte == _UPDATE and self.switches["update_on"] == "command":
                self._apply()
            return True
        register = self._pointer
        self._pointer = min(register + 1, _RESERVED)
        if register == _RESERVED:
            self._break("reserved-register")
        elif register == _UPDATE:
            if self._count == 2 or self.switches["burst_updates"]:
                self._apply()
        elif register == _POWER:
            self._write_power(byte & 1)
        elif register:
            self._written |= 1 << register
            self.registers[register] = byte
            if register >= _LEVEL:
                self._upsets = self.bench._upsets
            elif register == _SHAPE and byte & 0x08:
                self._break("shape")
            elif register == _AUDIO:
                if byte & 0x80 and 0 < byte & 15 < 15:
                    self._break("audio-channels")
                self._update()
        return True

    def _write_power(self, enable: int) -> None:
        """Take the enable bit, and judge what should have been written before it."""
        registers = self.registers
        if enable > registers[_POWER] & 1:
            if not self._written >> _BOOST & 1:
                self._break("enable-before-boost")
            stale = any(old > registers[_LEVEL + i] & 0x1F for i, old in enumerate(self.levels))
            if stale or not self._written >> _LEVEL:
                self._break("enable-before-levels")
        elif enable < registers[_POWER] & 1:
            self._surprised = False
        registers[_POWER] = registers[_POWER] & 0x80 | enable
        self._update()

    def _apply(self) -> None:
        """The update command: the levels in the registers become those of the lamps."""
        self._commanded = self.registers[_LEVEL:_UPDATE]
        if self.enabled or self.switches["updates_while_off"]:
            if self.switches["ramps_from"] == "level":
                for curve, old, new in zip(self._curves, self._applied, self._commanded):
                    if (old ^ new) & 0x1F:
                        curve.move(self.bench._now, curve.target, 0)
            self._applied = self._commanded
            self._update()

    def _read(self) -> int:
        register = self._pointer
        self._pointer = min(register + 1, _RESERVED)
        if _LEVEL <= register < _UPDATE:
            if self.switches["levels_read"] == "applied":
                return self._applied[register - _LEVEL]
            if self.switches["levels_read"] == "zero while off" and not self.enabled:
                return 0
        return self.registers[register]

    def _stop(self) -> None:
        indexed = not self._reading and self._count == 1 and self._pointer < _UPDATE
        self._abandoned = self._pointer if indexed and not self.wire._failure else 0
        self._pointer = 0
