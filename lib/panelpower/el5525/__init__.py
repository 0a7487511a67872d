"""EL5525, guarded: eighteen gamma references for an LCD, alone or in a daisy chain."""

from micropython import const

from .._guard.channels import Channels
from ..basic.el5525 import EL5525 as Basic
from ..basic.el5525 import MOVE_CLOCKS, OUTPUTS
from ..basic.el5525 import nearest_level as nearest_level
from ..errors import StateError
from ..port import HAS_TIMERS

if HAS_TIMERS:
    from ..port._spi import SpiDevice

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any, Unpack

    from ..basic import el5525, types
    from ._oscillator import Oscillator

    class Settings(el5525.Settings, total=False):
        oscillator_frequency: float | None


class EL5525(Channels, Basic):
    """Sets an LCD's gamma references: eighteen voltages a chip, between REFL and REFH, with levels
    from 0 to 1023. Every property that can be assigned is also a keyword.

    :param spi: The bus.
    :param ena: An output pin on ENA, which a chain shares.
    :param vref_low: The volts on REFL, 0 to 16.5. Give one value, or one for each chip.
    :param vref_high: The volts on REFH, in the same way.
    :param rest_voltage: What every output has while off, since the chip has no enable. Give the
        panel's centre voltage, once or for each chip. Without it, that is `vref_low`.
    :param chips: The length of the chain, 1 to 256. Channels 0 to 17 are on the nearest chip.
    :param ext_osc: A PWM on EXT_OSC, for `oscillator_frequency`.
    :param osc_select: An output pin on OSC_SELECT.
    :param baudrate: The SPI clock in hertz, from 1 kHz to 5 MHz.
    """

    KIND = "EL5525"
    ADDRESSES = ()
    PINS = "ENA OSC_SELECT EXT_OSC"
    PWM_PINS = "EXT_OSC"
    PWM_GATE = "OSC_SELECT"  # while it is low, EXT_OSC can be an output
    SELECTS = "ENA"
    REQUIRED = "ENA vref_low vref_high"
    KEYS = "vref_low vref_high rest_voltage chips baudrate"
    JOB_KEYS = "curves"
    SETTINGS = "oscillator_frequency " + Basic.SETTINGS
    FAULTS = ""
    STATUS = "levels vref_low vref_high rest_voltage oscillator_frequency settle_ms"
    LINK = SpiDevice if HAS_TIMERS else Basic.LINK

    brightness = Basic.brightness  # or a board would find that of Channels first
    _pwm: "Oscillator | None" = None

    def __init__(
        self,
        spi: "types.SPIBus",
        ena: "types.Pin",
        *,
        vref_low: "float | Sequence[float]",
        vref_high: "float | Sequence[float]",
        rest_voltage: "float | Sequence[float] | None" = None,
        chips: int = 1,
        ext_osc: "types.PWM | None" = None,
        osc_select: "types.Pin | None" = None,
        baudrate: int = 4_000_000,
        **settings: "Unpack[Settings]",
    ) -> None:
        if ext_osc is not None or osc_select is not None:
            from ._oscillator import Oscillator

            self._pwm = Oscillator(self._adopt(ext_osc, "pwm"), self._adopt(osc_select), self.label)
        Basic.__init__(  # type: ignore[misc]
            self,
            spi,
            self._adopt(ena),
            vref_low=vref_low,
            vref_high=vref_high,
            rest_voltage=rest_voltage,
            chips=chips,
            baudrate=baudrate,
            **settings,
        )

    @property
    def chips(self) -> int:
        """How many chips the chain has."""
        return len(self._lows)

    @property
    def baudrate(self) -> int:
        """The speed of the SPI clock that every update asks for, in hertz."""
        return self._link.baudrate

    @property
    def vref_low(self) -> "tuple[float, ...]":
        """The volts on REFL, one a chip."""
        return self._lows

    @property
    def vref_high(self) -> "tuple[float, ...]":
        """The volts on REFH, one a chip. The top level is one step below it."""
        return self._highs

    @property
    def rest_voltage(self) -> "tuple[float, ...]":
        """The volts on every output while off, one a chip."""
        return tuple(map(self._volts, range(0, len(self), OUTPUTS), self._rests))

    @property
    def oscillator_frequency(self) -> int | None:
        """The refresh clock on EXT_OSC in hertz, 1 to 70 kHz, or None for the chip's own 21 kHz.
        With `ext_osc` it is 21 kHz by default.
        """
        return self._pwm.hz if self._pwm else None

    @oscillator_frequency.setter
    def oscillator_frequency(self, hz: "float | None") -> None:
        if self._pwm:
            running = self._link is not None and not self.out_of_reach
            self._pwm.set(self, hz, running)
            self._hz = self._pwm.hz or Basic._hz
            if running and self._deadline.left_ms():
                self._deadline.start(self._clocks // self._hz + 1)  # again, at the new pace
        elif hz is not None:
            raise StateError(self.label + ": changing the oscillator needs the OSC_SELECT pin")

    @property
    def settle_ms(self) -> float:
        """The longest that a change can take to arrive: 18 clocks for every 2 V, and 5% more."""
        steps = max([-((low - high) // 2) for low, high in zip(self._lows, self._highs)])
        return steps * MOVE_CLOCKS / self._hz

    def verify_chain(self) -> bool:
        """With the last SDO wired back to MISO, prove that the chain is whole and `chips` long.

        Returns True, or raises BusError. No output changes.
        """
        from ._chain import verify

        self._run(lambda _: verify(self._link, self._held, OUTPUTS))
        return True

    def _open(self, link: "Any") -> None:
        Channels._open(self, link)
        if self._pwm:
            self._pwm.before_on()
            self._hz = self._pwm.hz or Basic._hz

    def _refresh(self) -> None:
        # The chips cannot say what they hold, so this always sends.
        self._link.stale = True
        self._write(self._held)
