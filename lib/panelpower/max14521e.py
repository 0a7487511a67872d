"""MAX14521E: four EL lamps at up to 300 V peak to peak, with 32 levels and a ramp each."""

from micropython import const

from ._gated import Gated
from ._on_demand import OnDemand
from ._registers import Registers
from .port import Device

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_ID = const(0x00)  # DEVID[7:4] = 0xB, REV[3:0]
_POWER = const(0x01)  # OVRTEMP[7], EN[0]
_FREQUENCY = const(0x02)  # octave[7:6], step[5:0]
_SHAPE = const(0x03)  # ENDAMP[6], SHAPE[3:2] (stays 0), SL[1:0]
_BOOST = const(0x04)  # SS[7:6], low range[4], step[3:0]
_AUDIO = const(0x05)  # FR_AM[7], NO_SAMPLE[6], AUXDIV[5:4], AU4 to AU1[3:0]
_EL1 = const(0x06)  # to _EL4: ramp[7:5], level[4:0]
_EL4 = const(0x09)
_UPDATE = const(0x0A)  # a command: apply _EL1 to _EL4

_USED_BITS = const(b"\x00\x00\xff\x4f\xdf\xff\xff\xff\xff\xff")  # by register


def _more() -> "Any":
    from ._extras import max14521e

    return max14521e


class MAX14521E(Gated):
    """`rb` is an output pin and `aux` a PWM. `max_voltage` is the lamps' rating, peak to peak.

    `settings`: any property that can be assigned, and `audio` (a mode, or `audio()`'s keywords).
    """

    _KIND = "MAX14521E"

    voltages = OnDemand(_more, "voltages")
    """The four levels as volts peak to peak."""

    max_voltage = OnDemand(_more, "max_voltage")
    """The limit that the constructor was given."""

    ramp_ms = OnDemand(_more, "ramp_ms")
    """How long each lamp takes to a new level, 0 to 2000 ms. Takes one value, or four."""

    frequency = OnDemand(_more, "frequency")
    """The lamps' frequency, 50 to 800 Hz."""

    boost_frequency = OnDemand(_more, "boost_frequency")
    """The converter's frequency, 400 kHz to 1.6 MHz. Lower draws more inductor current."""

    spread_spectrum = OnDemand(_more, "spread_spectrum")
    """None, or what the boost frequency is divided by to modulate itself."""

    slope = OnDemand(_more, "slope")
    """The waveform's edges. Steeper is brighter, and louder."""

    damping = OnDemand(_more, "damping")
    """Active damping of the LX node, against EMI."""

    audio_settings = OnDemand(_more, "audio_settings")
    """What `audio()` was last given, as its keywords."""

    _aux: "Any" = None
    _aux_hz = _aux_duty = 0

    def __init__(
        self,
        i2c: "Any",
        address: int = 0x78,
        *,
        rb: "Any" = None,
        aux: "Any" = None,
        max_voltage: float = 300,
        **settings: "Any",
    ) -> None:
        from ._extras import checks, takeover

        self._label = checks.label(self, address, (0x78, 0x79, 0x7A, 0x7B))
        self._max_voltage = checks.number(self, "max_voltage", max_voltage, 10, 300)
        # The small addition keeps a limit that is itself a step from rounding to the one below.
        self._max_level = int(max_voltage * 31 / 300 + 0.0001)
        self._levels = [0] * 4
        self._registers = Registers(_EL4 + 1, _EL4, self._write_out)
        self._registers.image[_FREQUENCY] = 0x80  # 200 Hz
        self._registers.image[_BOOST] = 0x0F  # 1.6 MHz
        if aux is not None:
            from .port._pwm import Pwm

            self._aux = Pwm(aux, self._label, "aux")
        checks.pins(self, rb)
        checks.apply(self, settings)

        takeover.gated(self, Device(i2c, address, self._label), rb)
        if self._aux_hz:
            self.audio(**self.audio_settings)  # now that the PWM may be tuned
        self.show()

    def audio(self, mode: "str | None", **options: "Any") -> None:
        """Let AUX modulate the lamps.

        None: no modulation.
        "amplitude", "envelope": AUX sets the voltage, sampled once a cycle or followed.
            `channels` chooses the lamps; `voltage` has the `aux` PWM ask for that many volts.
        "frequency": the lamps run at AUX's frequency over `divider`, 2, 4, 8 or 16.
            `frequency` has the `aux` PWM give the lamps that many hertz.
        """
        _more().audio(self, mode, options)

    def _identify(self) -> None:
        found = self._registers.read(_ID)
        self._revision = found & 0x0F
        self._registers.require_id(found, 0xB0 | self._revision)

    def _send(self, start: int, stop: int) -> None:
        for index in range(start, stop):
            self._registers.stage(_EL1 + index, self._levels[index], 0x1F)
        self._registers.commit()

    def _write_out(self) -> None:
        self._wake()
        registers = self._registers
        if not self._wanted:
            registers.flush(_POWER, _POWER)
        registers.flush(_FREQUENCY, _AUDIO)
        if registers.flush(_EL1, _EL4):
            # In a transfer of its own: that a burst may run on into it is unconfirmed.
            registers.write(_UPDATE, 0)

    def _switch_on(self) -> None:
        # Everything before EN: the reset value of the boost frequency can destroy the chip.
        self._registers.touch()
        self.show()
        if self._aux:
            self._aux.drive(self._aux_duty)
        self._registers.write(_POWER, 1)
        self._registers.require_none(self, self._health())

    def _is_up(self) -> bool:
        return True

    def _switch_off(self) -> None:
        try:
            self._wake()
            self._registers.write(_POWER, 0)
        finally:
            # In frequency mode AUX is the lamps' clock, which they need until they have faded.
            if self._aux and not self._registers.image[_AUDIO] & 0x80:
                self._aux.stop(self._bus.bus)

    def _sleep(self) -> None:
        Gated._sleep(self)
        if self._aux:
            self._aux.stop(self._bus.bus)

    def _health(self) -> int:
        self._wake()
        registers = self._registers
        power = registers.read(_POWER, registers.block)
        for index in range(_FREQUENCY, 0 if registers.unsent else _UPDATE):
            if registers.block[index - _POWER] & _USED_BITS[index] != registers.image[index]:
                registers.note_reset()
        # Overtemperature, then reset: it has lost its settings, or is off for no reason.
        return power >> 7 | (2 if registers.lost or (self._wanted and not power & 0x81) else 0)
