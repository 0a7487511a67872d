"""MAX17135, guarded: the supplies of an e-paper panel, and its thermometer."""

from micropython import const

from .._guard.driver import STANDBY, Driver
from .._guard.readable import Readable
from .._guard.registers import set_of
from ..basic import max17135 as basic
from ..basic._chip import OFF, drive
from ..basic._registers import ALL
from ..basic.max17135 import ASKED, CONFIG, CONVERSION_MS, DVR, FAULT, HVINP, POK, RATE, T1, T8
from ..errors import FaultError, StateError
from ..port.clock import Deadline

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Unpack

    from ..basic import types
    from ._memory import Memory

    class Settings(basic.Settings, total=False):
        vcom_enabled: bool | None
        sensor_enabled: bool | None


_RATE_BIT = set_of(RATE)
_TIMING_BITS = set_of(*range(T1, T8 + 1))
_ONCE_A_SECOND = const(4)  # in RATE, after a reset
_NO_POWER = const(0x100)  # in FAULTS

Basic = basic.MAX17135


class MAX17135(Readable, Driver, Basic):
    """Powers an e-paper panel: four rails that come up and go down in a set order, and VCOM. It
    also measures the panel's temperature. Every property that can be assigned is also a keyword.

    Unless they are given, VCOM and the timing are left as the chip has them, which may be a
    factory calibration. The dicts of delays can also be edited in place.

    :param i2c: The bus, at up to 400 kHz. The address is always 0x48.
    :param en: An output pin on EN, used in place of that bit. It switches off even on a dead bus.
    :param cen: An output pin on CEN, in the same way.
    :param pok: An input pin on POK.
    :param flt: An input pin on FLT.
    :param vcom_step_mv: 10, or 15 for early silicon, which needs `en`.
    """

    PINS = "EN CEN POK FLT"
    ENABLES = "CEN EN"
    KEYS = "vcom_step_mv"
    JOB_KEYS = "vcom_table"
    SETTINGS = (
        "vcom vcom_enabled source_voltage power_up_ms power_down_ms sensor_enabled conversion_rate"
    )
    STATUS = "address revision power_good temperature die_temperature vcom_step_mv " + SETTINGS
    KEPT = (
        b"\0\x01\0\0\0\0\0\0"  # CONFIG
        b"\xff\x03\0\x0f\0\0\0\xff"  # DVR, the enables, HVINP and RATE
        b"\xff\xff\xff\xff\xff\xff\xff\xff"  # T1 to T8
    )
    WATCHED = set_of(DVR, Basic.ENABLE[0], HVINP, RATE)
    SIZING = WATCHED  # `_take_over` has seen to the timing
    LATCHING = 0x7F  # the chip's own; these four are bits of FAULTS
    RESET = 0x80
    WARNINGS = 0x600  # the diode's
    PIN_LOW = 0x800
    FINISHES_FALL = True

    _pok: "Callable[[], bool] | None" = None
    _memory: "Memory | None" = None
    _power_ups = 0
    _has_vcom = False  # `vcom_enabled`, as last acted on
    _is_warm = True  # which `_warming` sees to
    _has_result = True  # the thermometer did not read 0 when last asked
    _sampling = False  # in standby, with the sensor woken for one reading
    _takes_vcom_while_off = True  # until it has shown otherwise

    def __init__(
        self,
        i2c: "types.I2CBus",
        *,
        en: "types.Pin | None" = None,
        cen: "types.Pin | None" = None,
        pok: "types.Pin | None" = None,
        flt: "types.Pin | None" = None,
        vcom_step_mv: int = 10,
        **settings: "Unpack[Settings]",
    ) -> None:
        self._handed: dict[int, tuple[dict[str, int], dict[str, int]]] = {}  # see _delays
        en, cen, pok, flt = map(self._adopt, (en, cen, pok, flt))
        Basic.__init__(self, i2c, en=en, cen=cen, vcom_step_mv=vcom_step_mv, **settings)  # type: ignore[misc]
        self._revision = self._link.read(basic.REVISION)
        # Early silicon may lack the register. Noise can spoil one try.
        if self._link.takes(RATE) or self._link.takes(RATE):
            self._link.compared |= _RATE_BIT
            self._link.forget(RATE, RATE)
        self._sync()
        if pok is not None or flt is not None:
            from ..port._inputs import Input

            self._pok = None if pok is None else Input(pok).read
            self.alarm = None if flt is None else Input(flt, True).read

    # The rails

    @property
    def vcom_enabled(self) -> bool:
        """Whether being on includes VCOM, as it does by default."""
        return not self._image[ASKED] & 0x10

    @vcom_enabled.setter
    def vcom_enabled(self, value: bool) -> None:
        self._choose("vcom_enabled", value, (True, False), ASKED, 4)

    @property
    def vcom_step_mv(self) -> int:
        """VCOM's step in millivolts: 10, or 15 on early silicon."""
        return self._step

    @property
    def power_good(self) -> bool:
        """Whether all four rails are in regulation, by POK if it is wired."""
        return self._pok() if self._pok else self._read(FAULT) >= POK

    @property
    def power_ups(self) -> int:
        """How often this driver has started the rails."""
        return self._power_ups

    def poll_off(self) -> bool:
        """True once the rails have fallen. What had to wait for that is then sent."""
        if not Driver.poll_off(self):
            return False
        if self._state == OFF:
            self._sync()
        return True

    # The thermometer

    @property
    def sensor_enabled(self) -> bool:
        """Whether temperatures can be read, as by default. If not, the sensor sleeps while the
        rails are down, a missing diode is no fault, and reading a temperature raises StateError.
        """
        return not self._image[ASKED] & 0x08

    @sensor_enabled.setter
    def sensor_enabled(self, value: bool) -> None:
        self._choose("sensor_enabled", value, (True, False), ASKED, 3)

    @property
    def temperature_ready(self) -> bool:
        """False while reading a temperature would wait for the sensor's first conversion.

        In standby, asking this wakes the sensor until the next temperature has been read.
        """
        return self.sensor_enabled and not self._run(MAX17135._until_result_ms)

    @property
    def converting(self) -> bool:
        """Whether a temperature conversion is under way."""
        return bool(self._read(basic.STATUS, 1))

    # The memory

    @property
    def memory_writes(self) -> int:
        """How many writes this driver has sent to the chip's memory, acknowledged or not."""
        return self._memory.writes if self._memory else 0

    def store_vcom(self, *, confirm: bool = False) -> None:
        """Make `vcom` the chip's power-up value. **The chip takes 30 such writes in its life.**

        It raises StateError without `confirm=True`, power-good, and a `source_voltage` of 8 V or
        more. It raises FaultError if the chip refuses, as it may once its memory is used up.
        """
        self._load_memory().store(self, "vcom", confirm)

    def store_timing(self, *, confirm: bool = False) -> None:
        """Make the timing the chip's power-up one. **The chip takes 3 such writes in its life.**

        It needs what `store_vcom()` needs.
        """
        self._load_memory().store(self, "timing", confirm)

    def start_store_vcom(self, *, confirm: bool = False) -> None:
        """Begin `store_vcom()`. Call `poll_store()` until it returns True."""
        self._load_memory().start(self, "vcom", confirm)

    def start_store_timing(self, *, confirm: bool = False) -> None:
        """Begin `store_timing()`. Call `poll_store()` until it returns True."""
        self._load_memory().start(self, "timing", confirm)

    def poll_store(self) -> bool:
        """True once the memory is written."""
        return self._load_memory().poll(self)

    # The protocol

    @property
    def out_of_reach(self) -> bool:
        """Whether it is in standby, or is writing its memory."""
        return self._state == STANDBY or bool(self._memory and self._memory.deadline.left_ms())

    def describe(self) -> str:
        """A few words on what it is set to."""
        volts = self._volts(self._image[DVR])
        digits = "%.2f" if self._step == 10 else "%.3f"
        return "vcom %s V, source %d V" % (digits % volts, self.source_voltage)

    # Behind the properties

    def _load_memory(self) -> "Memory":
        """What writes the chip's memory, imported and made at its first use."""
        if not self._memory:
            from ._memory import Memory

            self._memory = Memory(self._link, self._run, self._verify)
        return self._memory

    def _read(self, register: int, mask: int = 0xFF) -> int:
        return self._run(lambda self: self._link.read(register, mask))

    def _get(self, register: int) -> int:
        # A setting can be read at any time, even after the bus has been released.
        is_known = register != DVR and self._given >> register & 1
        if not (is_known or self.out_of_reach or self._link.busy):
            self._run(Readable._commit, set_of(register))
            if self._link.lost:
                value = self._read(register)
                if self._memory and register == DVR:
                    self._memory.note_loaded(value)
                return value
        return self._image[register]

    def _delays(self, first: int) -> "dict[str, int]":
        # On a board, dict() and json refuse a subclass of dict. So this is a plain one, kept with
        # a copy that shows the user's edits when the timing is next needed.
        self._take_edits(True)
        now = Basic._delays(self, first)
        if first not in self._handed or self._handed[first][1] != now:
            self._handed[first] = dict(now), now
        return self._handed[first][0]

    def _set_delays(self, first: int, values: object) -> None:
        Basic._set_delays(self, first, values)
        self._handed.pop(first, None)

    def _take_edits(self, refusing: bool) -> None:
        """Apply what the user has changed in the dicts of delays that were handed out."""
        for first in b"\x10\x17":  # T1 and T8
            handed = self._handed.get(first)
            if handed and handed[0] != handed[1]:
                from ._edits import take

                take(self, Basic._set_delays, first, handed, refusing)

    def _celsius(self, register: int) -> float:
        if not self.sensor_enabled:
            raise StateError(self.label + ": temperatures need sensor_enabled")
        try:
            self._run(MAX17135._until_result_ms)
            self._warming.wait()
            return Basic._celsius(self, register)
        finally:
            if self._sampling:
                self._sampling = False
                self._sync()

    # Steps: reading

    def _until_result_ms(self) -> int:
        """Wake the sensor if it sleeps, and say how long its first result will take."""
        self._sampling = self._state == STANDBY
        if self._link.held[CONFIG]:
            self._refresh()
        had_result, self._has_result = self._has_result, self._link.sample(basic.DIE, 0xFF80) > 0
        if had_result and not self._has_result:  # it reads 0 from a reset until its first result
            self._warming.start(CONVERSION_MS)
        return self._warming.left_ms()

    def _read_faults(self) -> int:
        return self._read_rails() | (self.sensor_enabled and self._read_diode())

    def _require_power(self) -> None:
        """Raise unless the rails are good, and it is still meant to be on."""
        self._require_intact()
        if self._read_rails() & self.STOPS or (self._pok and not self._pok()):
            self._require_none(self._health() & self.STOPS or _NO_POWER)
        self._require_intact()  # a callback may have switched it off during those reads

    def _verify(self) -> None:
        """Switch off and raise, unless the rails are good and it holds every setting."""
        self._commit(ALL)
        try:
            self._require_power()
        except FaultError:
            self._give_up()
            raise

    # Steps: what it should hold as the rails come and go

    def _open(self, link: "Any") -> None:
        Readable._open(self, link)
        link.compared &= ~_RATE_BIT
        self._warming = Deadline(link.bus)  # until the sensor has a result

    def _is_live(self) -> object:
        # A driver puts the rate back, or the sensor to sleep, once it has seen its rails down.
        read = self._link.read
        return Basic._is_live(self) or (read(RATE) != _ONCE_A_SECOND and not read(CONFIG))

    def _take_over(self) -> None:
        self._commit(ALL)
        if self._memory and (self._link.lost or self._read_rails() & self.LATCHING):
            self._memory.note_fault()  # now, since the enable may clear a fault
        if self._link.lost:
            Readable._take_over(self)

    def _restore(self) -> None:
        self._warming.start(CONVERSION_MS)
        Basic._restore(self)

    def _refresh(self, with_levels: bool = False) -> None:
        Readable._refresh(self)
        if self._is_up and self.wanted and self._has_vcom != self.vcom_enabled:
            try:
                self._light_vcom()
            except BaseException:
                self._give_up()
                raise

    def _send(self) -> None:
        link = self._link
        image, held = link.image, link.held
        is_falling = self._rising is None and self._deadline.left_ms() > 0
        is_live = self._state > OFF or is_falling
        # Boards have lost timing that was written or used with the sensor shut down.
        is_needed = self._sampling or (self.sensor_enabled and self._state != STANDBY)
        image[CONFIG] = not (is_live or is_needed)
        if image[CONFIG]:
            link.compared &= ~_TIMING_BITS
            link.flush(CONFIG, CONFIG)
        else:
            if held[CONFIG] or not link.compared & _TIMING_BITS:
                self._warming.start(CONVERSION_MS)
                self._wake_sensor()
                for register in range(T1, T8 + 1):
                    held[register] = link.sample(register)
                link.written |= _TIMING_BITS  # so that a wrong sample is no reset
                link.compared |= _TIMING_BITS
            link.flush(T1, T8)
        if not is_falling:
            link.flush(HVINP, HVINP)
        if link.compared & _RATE_BIT:
            # The chip has no flag for a reset, and with EN high it comes up again by itself. So
            # live rails keep it from its power-up rate, whose return gives a reset away.
            rate = image[ASKED] & 7
            image[RATE] = rate + (is_live and rate == _ONCE_A_SECOND)
            if self._is_up and image[RATE] != held[RATE] >= 0 and link.read(RATE) != held[RATE]:
                link.stale = True  # a new rate must not cover that up
            else:
                link.flush(RATE, RATE)
        if self._is_up:
            link.flush(DVR, DVR)
        elif image[DVR] != held[DVR] and self._takes_vcom_while_off:
            self._takes_vcom_while_off = link.takes(DVR, image[DVR])

    # Steps: switching

    def _power_up(self) -> "types.Waits":
        self._sampling = False
        self._take_edits(True)
        self._power_ups += 1
        if self.alarm:
            self.alarm()  # which makes FLT an input again, whatever other code has done
        return Basic._power_up(self)

    def _has_started(self) -> object:
        state = self._link.read(FAULT)
        if not state:
            self._commit(self.WATCHED)  # after a reset, power-good would never come
            self._require_intact()
        return state and (state != POK or not self._pok or self._pok())

    def _light_vcom(self) -> None:
        self._require_power()
        self._has_vcom = self.vcom_enabled
        if self._has_vcom:
            self._enable(0x02, self._cen)
        else:
            drive(self._cen, False)
            self._image[self.ENABLE[0]] &= 0x01
            self._commit(ALL)
        self._require_power()

    def _power_down(self) -> int:
        if self.is_on and not self._link.lost and self._power_ups:
            try:
                self._take_edits(False)
                self._link.flush(T8 - 3, T8)  # the sequence to go down by, if it is owed
            except Exception:
                pass  # switching off comes first
        return Basic._power_down(self)

    def _stand_by(self) -> None:
        self._sampling = False
        Driver._stand_by(self)
