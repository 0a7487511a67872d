"""Registers on a noisy bus: reads that are voted on, and telling a wrong write from a reset."""

from ..basic._registers import ALL, Registers
from ..errors import BusError


def set_of(*registers: int) -> int:
    """These registers, as bits in the form of ALL."""
    bits = 0
    for register in registers:
        bits |= 1 << register - 1
    return bits


class CheckedRegisters(Registers):
    # The guard gives it these
    disturbances: int
    patient: bool
    pause: object

    def watch(self, kept: bytes, enable: "tuple[int, int]", block: "tuple[int, int]") -> None:
        """Take the facts of the chip that `Readable` names KEPT, ENABLE and BLOCK."""
        self.kept = kept
        self.enable = enable
        self.block = block[0], bytearray(block[1])
        self.compared = set_of(*[index for index, mask in enumerate(kept) if mask])  # by a look
        self.lost = False  # it holds what no write of ours explains, and is not yet restored
        self.raised = 0  # the enable bits that it was seen to hold at our request
        self.command_bits = 0  # which a feature's write may have beside those of the image

    def read(self, register: int, mask: int = 0xFF) -> int:  # type: ignore[override]
        """The bits that three of five reads show. Three that agree will do."""
        once = twice = thrice = 0
        for count in range(5):
            value = Registers.sample(self, register, mask)
            thrice |= twice & value
            twice |= once & value
            once |= value
            if count > 1 and once == thrice:
                return thrice
        self.disturbances += 1
        return thrice

    def takes(self, register: int, value: int = -1) -> bool:
        """Write a value, by default any new one, and say whether the register moved."""
        before = self.read(register)
        value = before & 1 ^ 1 if value < 0 else value
        self.write(register, value)
        if before == value or self.read(register) != before:
            return True
        self.held[register] = before
        return False

    def write_once(self, register: int, value: int, may_fail: object = False) -> None:
        """A write that is not repeated blindly, since the chip may reset while it is silent.

        If it `may_fail`, the next look is left to ride the silence out.
        """
        patient = self.patient
        try:
            self.patient = False
            self.write(register, value)
        except BusError:
            if not may_fail:
                raise
        finally:
            self.patient = patient

    def look(self, chosen: int) -> bool:
        """Compare these registers, and those that were written, with `held`. True if any differs.

        Any difference leaves the link `stale`. Only a look at ALL goes on to take what the chip
        holds into `held`, from where it is mended, or to find the chip `lost`.
        """
        held, is_thorough = self.held, chosen == ALL or self.written == ALL
        chosen = (chosen | self.written) & self.compared
        differs = was_wrong = self.stale = False
        first, data = self.block
        count = len(data) * self.can_burst
        if count:
            self.sample(first, 0, data)
        # Downwards, so that the registers that give a reset away are the last to be seen.
        for register in range(len(self.kept) - 1, 0, -1):
            if not chosen >> register - 1 & 1:
                continue
            mask = self.kept[register]
            if 0 <= register - first < count:
                value = data[register - first] & mask
            else:
                value = Registers.sample(self, register, mask)
            if value != held[register]:
                value = self.read(register, mask)
                if value == held[register]:
                    self.disturbances += 1
                    continue
                differs = self.stale = True
                if not is_thorough:
                    return True
                if held[register] >= 0:
                    if self._is_explained(register, value):
                        was_wrong = True
                    else:
                        self.lost = True
                held[register] = value
        self.disturbances += was_wrong
        self.written = 0
        register, bits = self.enable
        bits &= self.image[register]
        if self.raised & bits & ~held[register]:
            self.lost = self.stale = True  # whatever has cleared it, only a request sets it again
        self.raised = bits & held[register]
        return differs

    def _is_explained(self, register: int, value: int) -> bool:
        """Whether one wrong bit in a write since the last look can have put `value` there."""
        mask = self.kept[register] & ~self.command_bits
        for bit in b"\0\1\2\4\x08\x10":  # in the value, and in each bit of the address
            meant = register ^ bit
            was_written = meant and self.written >> meant - 1 & 1
            if was_written and not (bit and (self.image[meant] ^ value) & mask):
                return True
        return False
