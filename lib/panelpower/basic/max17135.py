"""MAX17135: the source, gate and VCOM supplies of an e-paper panel, and its thermometer."""

from micropython import const

from ..errors import FaultError
from ._chip import OFF, drive, number, refuse, sleep_ms
from ._registers import RegisterChip, choice

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, TypedDict, Unpack

    from . import types

    class Settings(TypedDict, total=False):
        vcom: float | None
        source_voltage: float | None
        power_up_ms: dict[str, Any] | None
        power_down_ms: dict[str, Any] | None
        conversion_rate: float | None


# "I2C Registers". It takes one in each transfer.
_PANEL = const(0x00)  # two bytes, signed, half a degree at bit 7
CONFIG = const(0x01)  # sensor SHUTDOWN[0]
DIE = const(0x04)  # as _PANEL
STATUS = const(0x05)  # diode SHORT[2], OPEN[1], BUSY[0]
REVISION = const(0x06)
_ID = const(0x07)  # 0x4D
DVR = const(0x08)  # VCOM: -0.5 V, and one step further for each count
_ENABLE = const(0x09)  # CEN[1], EN[0], each ORed with its pin
FAULT = const(0x0A)  # POK[7], OT, HVINNSC, HVINPSC, FBNG, HVINN, HVINP, FBPG[0]
HVINP = const(0x0B)  # 5 V, and 1 V a step
RATE = const(0x0F)
T1 = const(0x10)  # t1 to t4: the rails going up, in ms
T8 = const(0x17)  # t8 back to t5: the same rails going down
ASKED = const(0x18)  # no register: the rate that was asked for[2:0], and a guard's options

POK = const(0x80)
_BAD_DIODE = const(0x7FC0)  # in _PANEL
_RAILS = const(("GVEE", "NEG", "POS", "GVDD"))
CONVERSION_MS = const(160)  # an eighth of a second, and 25%
_RATES = (0.0625, 0.125, 0.25, 0.5, 1, 2, 4, 8)


class MAX17135(RegisterChip):
    """Powers an e-paper panel: four rails that come up and go down in a set order, and VCOM. It
    also measures the panel's temperature. Every property that can be assigned is also a keyword.

    Unless they are given, VCOM and the timing are left as the chip has them, which may be a
    factory calibration.

    :param i2c: The bus, at up to 400 kHz. The address is always 0x48.
    :param en: An output pin on EN, used in place of that bit. It switches off even on a dead bus.
    :param cen: An output pin on CEN, in the same way.
    :param vcom_step_mv: 10, or 15 for early silicon, which needs `en`.
    """

    KIND = "MAX17135"
    ADDRESSES = (0x48,)  # the datasheet's "90h" includes the read/write bit
    SETTINGS = "vcom source_voltage power_up_ms power_down_ms conversion_rate"
    IDENTITY = (_ID, 0xFF, 0x4D)
    ENABLE = (_ENABLE, 0x03)
    FAULTS = (  # the fault register without POK, and then what the driver finds
        "GVDD undervoltage,HVINP undervoltage,HVINN undervoltage,GVEE undervoltage,HVINP short,"
        "HVINN short,overtemperature,reset,power not good,diode open,diode short,FLT low,rails on"
    )
    STOPS = 0x1FF
    ADVICE = "check the supply, the load, EN and POK; a latched fault may need VDD cycled"

    _given = 1 << CONFIG | 1 << HVINP | 1 << RATE  # the registers that are ours to set
    _is_up = False  # the rails have had their time
    _is_warm = False  # the sensor has had time for a conversion
    _diode = 2  # OPEN or SHORT, as last seen: reading may clear them

    def __init__(
        self,
        i2c: "types.I2CBus",
        *,
        en: "types.PinObject | None" = None,
        cen: "types.PinObject | None" = None,
        vcom_step_mv: int = 10,
        **settings: "Unpack[Settings]",
    ) -> None:
        RegisterChip.__init__(self, 0x48, ASKED + 1)
        if vcom_step_mv != 10 and (vcom_step_mv != 15 or en is None):
            allowed = "10, or 15 for early silicon with the EN pin"
            raise refuse(self.label, "vcom_step_mv", allowed, vcom_step_mv, True)
        self._step = int(vcom_step_mv)
        self._en, self._cen = en, cen
        self._image[HVINP] = 10  # 15 V, and once a second, as at power-up
        self._image[ASKED] = 4
        self._configure(settings)
        self._connect(i2c, 0x48)

    # The rails

    @property
    def vcom(self) -> float:
        """VCOM in volts, from -0.5 down to -3.05, or to -4.325 on early silicon, in steps of
        `vcom_step_mv`. Reading it may ask the chip, and so may reading the delays.
        """
        return self._volts(self._get(DVR))

    @vcom.setter
    def vcom(self, volts: float) -> None:
        volts = number(self.label, "vcom", volts, self._volts(255), -0.5)
        self._given |= 1 << DVR
        self._set(DVR, round((volts + 0.5) * -1000 / self._step))

    @property
    def source_voltage(self) -> int:
        """POS, and NEG with it: 5 to 17 V in steps of 1 V, and 15 by default. Set it while off."""
        return 5 + self._image[HVINP]

    @source_voltage.setter
    def source_voltage(self, volts: float) -> None:
        name = "source_voltage"
        self._set_while_off(name, HVINP, round(number(self.label, name, volts, 5, 17)) - 5)

    @property
    def power_up_ms(self) -> "dict[str, int]":
        """When each of "GVEE", "NEG", "POS" and "GVDD" starts, 0 to 255 ms after the converters.
        Takes a dict of some rails, or all.
        """
        return self._delays(T1)

    @power_up_ms.setter
    def power_up_ms(self, values: "dict[str, Any]") -> None:
        self._set_delays(T1, values)

    @property
    def power_down_ms(self) -> "dict[str, int]":
        """When each rail is discharged, 0 to 255 ms after `off()`. Takes some rails, or all."""
        return self._delays(T8)

    @power_down_ms.setter
    def power_down_ms(self, values: "dict[str, Any]") -> None:
        self._set_delays(T8, values)

    @property
    def power_good(self) -> bool:
        """Whether all four rails are in regulation."""
        return self._read(FAULT) >= POK

    def _volts(self, code: int) -> float:
        """The VCOM that a code in DVR gives."""
        return -(500 + code * self._step) / 1000

    def _read(self, register: int, mask: int = 0xFF) -> int:
        """A reading for the program."""
        return self._link.read(register, mask)

    def _get(self, register: int) -> int:
        """What the program has given for a register, or else what the chip holds."""
        return self._image[register] if self._given >> register & 1 else self._read(register)

    def _delays(self, first: int) -> "dict[str, int]":
        """Each rail's delay, from the four registers that begin at `first`."""
        # XOR counts up from T1, and down from T8.
        return {name: self._get(first ^ index) for index, name in enumerate(_RAILS)}

    def _set_delays(self, first: int, values: object) -> None:
        """Check all the delays that are given, and only then take and send them."""
        label, name = self.label, "power_up_ms" if first == T1 else "power_down_ms"
        if not isinstance(values, dict):
            raise refuse(label, name, "a dict", values, False)
        for register, ms in [
            (
                first ^ choice(label, "a key of " + name, key, _RAILS),
                number(label, name, ms, 0, 255),
            )
            for key, ms in values.items()
        ]:
            self._given |= 1 << register
            self._image[register] = round(ms)
        self._sync()

    # The thermometer

    @property
    def temperature(self) -> float:
        """The panel's temperature in half degrees Celsius, up to 127.5. A bad diode raises
        FaultError.
        """
        return self._celsius(_PANEL)

    @property
    def die_temperature(self) -> float:
        """The chip's own temperature in half degrees Celsius."""
        return self._celsius(DIE)

    @property
    def conversion_rate(self) -> float:
        """Temperature conversions a second: 0.0625 to 8 in doublings, and 1 by default."""
        return _RATES[self._image[ASKED] & 7]

    @conversion_rate.setter
    def conversion_rate(self, value: float) -> None:
        self._choose("conversion_rate", value, _RATES, ASKED, 0)

    def _celsius(self, register: int) -> float:
        """Read a temperature, after the sensor's first conversion if that is still due."""
        if not self._is_warm:
            sleep_ms(self._link.bus, CONVERSION_MS)
            self._is_warm = True
        value = self._read(register, 0xFFFF)  # always both bytes: after one, it can hang the bus
        if register == _PANEL and value == _BAD_DIODE:
            raise FaultError(self.label + ": the diode is open or shorted; check DXP, DXN")
        return ((value >> 7 ^ 0x100) - 0x100) / 2

    # Sending

    def _is_live(self) -> object:
        return self._link.read(_ENABLE) or self._link.read(FAULT, POK)

    def _restore(self) -> None:
        # Only what differs is written: a wrong bit in VCOM's address spends a write of the memory.
        link = self._link
        for register in b"\x01\x08\x0b\x0f\x10\x11\x12\x13\x14\x15\x16\x17":
            link.held[register] = link.read(register)
            if not self._given >> register & 1:
                link.image[register] = link.held[register]

    def _wake_sensor(self) -> None:
        self._link.write(CONFIG, 0)
        sleep_ms(self._link.bus, 20)  # boards have lost timing that was written as it woke

    def _send(self) -> None:
        if self._link.held[CONFIG]:
            self._wake_sensor()
            self._is_warm = False
            self._restore()
        self._image[RATE] = self._image[ASKED]
        self._link.flush(HVINP, T8)
        self._link.flush(DVR, DVR)

    # "Power-On/Power-Off Sequencing and Timing"

    def _power_up(self) -> "types.Waits":
        self._take_over()
        self._enable(0x01, self._en)
        yield max(self._image[T1 : T1 + 4]) + 20  # and the soft starts
        ms = 0
        while ms < 1000 and not self._has_started():  # it may first see out a power-down of 512 ms
            ms += (yield 5) or 5
        self._is_up = True
        self._light_vcom()

    def _has_started(self) -> object:
        """Whether the rails are good, or a fault has ended their start."""
        return self._link.read(FAULT)

    def _light_vcom(self) -> None:
        """With the rails up, see that VCOM is right, and enable it."""
        self._restore()  # some chips may take VCOM only with the rails up
        self._link.flush(DVR, DVR)
        self._check()
        self._enable(0x02, self._cen)

    def _power_down(self) -> int:
        # VCOM falls at once, and the rails follow by t5 to t8.
        drive(self._cen, False)
        self._is_up = False
        self._disable()
        self._cut()
        ms = 0
        for register in range(T8 - 3, T8 + 1):
            # As the chip has them too, since it may have reset unnoticed.
            ms = max(ms, self._image[register], self._state > OFF and self._link.sample(register))
        return ms + 20  # four time constants of POS, with the datasheet's capacitors

    def _cut(self) -> None:
        drive(self._cen, False)
        drive(self._en, False)

    # "Fault Register"

    def _read_rails(self) -> int:
        """The faults of the rails."""
        value = self._link.read(FAULT)
        if value == POK:
            return 0 if self._state > OFF else 0x1000  # a pin holds them on
        return value & ~POK or self._is_up << 8

    def _read_diode(self) -> int:
        """The faults of the thermometer."""
        if self._link.read(_PANEL, 0xFFFF) != _BAD_DIODE:
            return 0
        self._diode = self._link.sample(STATUS, 6) or self._diode
        return self._diode << 8

    def _read_faults(self) -> int:
        # With EN high, a chip that has reset comes up again by itself, with its own settings.
        has_reset = False
        if self._is_up:
            for register in b"\x08\x0b\x10\x11\x12\x13\x14\x15\x16\x17":  # DVR, HVINP, timing
                has_reset |= self._link.read(register) != self._image[register]
        return self._read_rails() | has_reset << 7 | self._read_diode()
