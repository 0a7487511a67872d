"""A constructor's first contact with a chip that an earlier program may have left on."""

from micropython import const

from ..channels import attempt
from ..errors import BusError
from ..port import Device, output
from ..port.clock import Timer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


def _reader(pin: "Any", pull_up: bool) -> "Any":
    if pin is None:
        return None
    from ..port._inputs import Input

    return Input(pin, pull_up).read


def gated(chip: "Any", bus: Device, pin: "Any") -> None:
    """Reset a MAX14521E or MAX20444C by its pin if it has one, identify it, and switch it off."""

    def without_pin() -> None:
        chip._identify()
        chip._switch_off()

    chip._bus = chip._registers.bus = bus
    chip._registers.touch()
    chip._timer = Timer(bus.bus)
    try:
        if pin is None:
            without_pin()
        else:
            chip._gate = output(pin, False, chip._label)
            chip._asleep = True
            chip._wake()  # which identifies it
            chip._switch_off()
    except BaseException:
        attempt(without_pin if pin is None else chip._sleep)
        raise


def backlight_pins(chip: "Any", fltb: "Any", fsen: "Any") -> None:
    """MAX20444C's pins that must be right before EN rises."""
    if fsen is not None:
        from ..port._inputs import Input

        chip._fsen = Input(fsen)  # never driven low: the chip reads its resistor for the address
    chip._fault_pin = _reader(fltb, True)
    if chip._dim:
        chip._dim.drive(0)  # the chip would learn the frequency of a PWM that is still running


def try_burst(registers: "Any") -> None:
    """Find out whether a MAX20444C takes bursts."""
    # Auto-increment is undocumented. If it is missing, both bytes land in TON1H (0x04), which is
    # harmless while off and is rewritten next.
    registers.write(0x05, 0xAA)
    registers.image[0x04] = registers.image[0x05] = 0x33
    try:
        registers.write_span(0x04, 2)
    except BusError:
        pass  # a chip may refuse the second byte instead
    registers.can_burst = registers.read(0x05) == 0x33


def max17135(chip: "Any", i2c: "Any", en: "Any", cen: "Any", pok: "Any", flt: "Any") -> None:
    """Identify it, switch off VCOM and then the rails, and adopt what the settings left open."""
    registers = chip._registers

    def step() -> None:
        registers.require_id(registers.read(0x07), 0x4D)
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
        step()
    except BaseException:
        attempt(step)
        raise
    finally:
        if en is not None:
            chip._en = output(en, False, chip._label)
    chip._pok = _reader(pok, False)
    chip._fault_pin = _reader(flt, True)
    for register in b"\x08\x10\x11\x12\x13\x14\x15\x16\x17":  # DVR, and t1 to t8
        if not registers.is_unsent(register):  # not among the settings
            registers.image[register] = registers.read(register)
