"""MAX14521E's registers, read back in one burst to tell noise on the bus from a reset."""

from micropython import const

from .._core.registers import Registers

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

_POWER = const(0x01)
_FIRST = const(0x02)  # of the settings and levels
_EL1 = const(0x06)
_END = const(0x0A)
_POWER_BITS = const(0x81)
_USED_BITS = const(b"\x00\x81\xff\x4f\xdf\xff\xff\xff\xff\xff")  # by register (Table 1)

_AGREEING = const(3)  # reads in a row, before a surprise is believed
_MOST_READS = const(12)
_MOST_WRITES = const(3)


class CheckedRegisters(Registers):
    """Sets of registers are bits, as in `unsent`."""

    written = 0  # since they all last read back right
    wrong = 0  # at the last `read_back`

    def stage_levels(self, levels: "Sequence[int]") -> None:
        """`stage` the four levels, without the time that four calls take."""
        image = self.image
        for register in range(_EL1, _END):
            # In this order the frame is small enough to stay off MicroPython's heap.
            code = levels[register - _EL1] | image[register] & 0xE0
            if code != image[register]:
                self.unsent = 1 << register - 1 | self.unsent
                image[register] = code

    def read_back(self, usual: int = -1) -> int:
        """Find the `wrong` settings and levels, and return the power register.

        Anything but `usual` with nothing wrong is believed only when reads agree on it.
        """
        last = usual
        agreed = _AGREEING - 1
        for reads in range(_MOST_READS):
            found = self.read(_POWER, self.block) & _POWER_BITS
            for register in range(_FIRST, _END):
                if self.block[register - _POWER] & _USED_BITS[register] != self.image[register]:
                    found |= 0x100 << register - 1
            if reads and found != last:
                self.bus.disturbances += 1
            agreed = agreed + 1 if found == last else 1
            if agreed == _AGREEING:
                self.wrong = found >> 8
                return found & 0xFF
            last = found
        raise self.failure()

    def is_intact(self) -> bool:
        self.read_back()
        return not self.wrong

    def prove(self, usual: int) -> int:
        """Send everything again until it reads back right. Returns the power register."""
        for _ in range(_MOST_WRITES):
            power = self.read_back(usual)
            if not self.wrong:
                self.written = 0
                return power
            self.mend()
        raise self.failure("it does not keep what is written")

    def mend(self) -> None:
        """Count a disturbance, and send everything."""
        self.bus.disturbances += 1
        self.touch()
        self.commit()

    def rules_out_reset(self, surely: bool) -> bool:
        """Whether the last `read_back` showed a value that a reset would have cleared.

        Unless `surely`, a wrong one will do, though a brown-out could leave that too.
        """
        held = 0
        for register in range(_FIRST, _END):
            if self.block[register - _POWER] & _USED_BITS[register]:
                held |= 1 << register - 1
        right = held & ~self.wrong
        if right & ~self.written or (held & self.wrong and not surely):
            return True
        # Right values prove nothing if they were just written, but a misplaced one among them does.
        return bool(right and held & self.wrong and not self.wrong & ~self.written)
