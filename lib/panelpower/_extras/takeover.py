"""A constructor's first contact with a chip that an earlier program may have left on."""

from micropython import const

from ..channels import attempt
from ..errors import BusError
from ..port import Device, output
from ..port.clock import Timer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


def _persist(step: "Any", last: "Any") -> None:
    try:
        step()
    except BaseException:
        attempt(last)
        raise


def _reader(pin: "Any", pull_up: bool) -> "Any":
    if pin is None:
        return None
    from ..port._inputs import Input

    return Input(pin, pull_up).read


def gated(chip: "Any", bus: Device, pin: "Any") -> None:
    """Reset a MAX14521E or MAX20444C by its pin if it has one, identify it, and switch it off."""

    def step() -> None:
        if pin is None:
            chip._identify()  # with a pin, waking the chip does
        chip._switch_off()

    chip._bus = chip._registers.bus = bus
    chip._registers.touch()
    chip._timer = Timer(bus.bus)
    if pin is not None:
        chip._gate = output(pin, False, chip._label)
        chip._asleep = True
    _persist(step, step if pin is None else chip._sleep)


def max20444c(chip: "Any", bus: Device, en: "Any", fltb: "Any", fsen: "Any") -> None:
    """As `gated`; and find out whether the chip takes bursts."""
    if fsen is not None:
        from ..port._inputs import Input

        chip._fsen = Input(fsen)  # never driven low: the chip reads its resistor for the address
    chip._fault_pin = _reader(fltb, True)
    gated(chip, bus, en)

    # Auto-increment is undocumented. If it is missing, both bytes land in TON1H (0x04), which is
    # harmless while off and is rewritten next.
    registers = chip._registers
    registers.write(0x05, 0xAA)
    registers.image[0x04] = registers.image[0x05] = 0x33
    try:
        registers.write_span(0x04, 2)
    except BusError:
        registers.can_burst = False
    if registers.read(0x05) != 0x33:
        registers.can_burst = False


def max17135(chip: "Any", i2c: "Any", en: "Any", cen: "Any", pok: "Any", flt: "Any") -> None:
    """Identify it, switch off VCOM and then the rails, and adopt what the settings left open."""
    registers = chip._registers

    def step() -> None:
        registers.identify(0x07, 0x4D)
        if registers.read(0x09) or registers.read(0x0A) & 0x80:  # enabled, or power good
            chip._timer.start(275)  # it goes down by an earlier program's timing: the longest
        registers.write(0x09, 0)

    # The datasheet's address "90h" includes the read/write bit.
    chip._bus = registers.bus = Device(i2c, 0x48, chip._label)
    chip._timer = Timer(i2c)
    chip._warming = Timer(i2c)
    try:
        if cen is not None:
            chip._cen = output(cen, False, chip._label)
        _persist(step, step)
    finally:
        if en is not None:
            chip._en = output(en, False, chip._label)
    chip._pok = _reader(pok, False)
    chip._fault_pin = _reader(flt, True)
    for register in b"\x08\x10\x11\x12\x13\x14\x15\x16\x17":  # DVR, and t1 to t8
        if not registers.is_unsent(register):  # not among the settings
            registers.image[register] = registers.read(register)
