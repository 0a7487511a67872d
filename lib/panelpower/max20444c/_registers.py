"""The register map, the order to write it in, and finding out what the chip really holds."""

from micropython import const

from .._core.registers import Registers
from ..errors import BusError

ID = const(0x00)  # 0x44, and then the revision
ISET = const(0x02)  # CONVERT[6], ENA[5], PSEN[4], current[3:0]
IMODE = const(0x03)  # LoDIM4 to 1[7:4], DIM_EXT[3], HDIM[2], threshold[1:0]
_TON1 = const(0x04)  # two a string: on-time bits 17-10, then 9-2
_TON_LSB = const(0x0C)  # bits 1-0 of all four
SETTING = const(0x12)  # FPWM[6:4], SS_OFF[3], SSL[2], SLDET[1:0]
_DISABLE = const(0x13)  # DIS4 to DIS1; the measurements that follow are in _adc.py
_OPEN = const(0x1B)  # then SHORTGND and SHORTED LED, each with a bit a string
MASK = const(0x1E)
_DIAG = const(0x1F)  # IREFOOR[5], BSTUV[4], BSTOV[3], HW_RST[2], OTW[1], OT[0]

ENA = const(0x20)  # in ISET
HDIM = const(0x04)  # in IMODE
SHORTEST = const(10)  # on-time: 500 ns
_HW_RST = const(0x04)
_TON_BITS = const(0xFF8)  # in `unsent`

# Registers with the bits of each that hold what was written, and what those hold after a reset.
_FIELDS = const(((ISET, 0x3F), (IMODE, 0x0F), (SETTING, 0x7F), (_DISABLE, 0x0F), (MASK, 0x1F)))
_RESET_VALUES = const(
    ((ISET, 0x3F, 0x1B), (_TON1, 0xFF, 0xFF), (IMODE, 0x0F, 0x08), (SETTING, 0x7F, 0x10))
)


class Image(Registers):
    """What a MAX20444C should hold."""

    times_first = False  # which of two orders has the dimmer step between
    _is_set_up = False  # the chip has been sent everything since it was last reset
    _flagged = 0  # HW_RST was read. That clears it, so a second read cannot confirm it

    def __init__(self, strings: int) -> None:
        Registers.__init__(self, MASK + 1, _TON_LSB - IMODE, self._write_in_order)
        self.image[ISET] = 0x10  # phase shifting, and the lowest current
        self.image[SETTING] = 0x13  # 203 Hz, and shorts above 8 V
        self.image[_DISABLE] = 0x0F << strings & 0x0F

    def try_burst(self) -> None:
        """Find out, while the chip is off, whether it has the undocumented auto-increment."""
        # If it has not, both bytes land in TON1H, which is rewritten next.
        self.write(_TON1 + 1, 0xAA)
        self.image[_TON1] = self.image[_TON1 + 1] = 0x33
        try:
            self.touch()
            self.flush(_TON1, _TON1 + 1)
        except BusError:
            pass  # a chip may refuse the second byte instead
        self.can_burst = self.confirm(_TON1 + 1, 0x33) == 0x33

    # Writing

    def stage_times(self, levels: list[int], percent: int, shortest: int) -> int:
        """Stage `percent` of each level as an on-time. Returns the first string's."""
        # This is most of a fade's frame, so it does without a call to stage() for each byte.
        image = self.image
        strings = len(levels)
        changed = low_bits = 0
        for index in range(3, -1, -1):  # so that `count` ends as the first string's
            count = levels[index] if index < strings else 0
            if not count:
                # Hybrid dimming follows TON1 alone, but no other on-time may be 0.
                count = SHORTEST if index and image[IMODE] & HDIM else 0
            elif percent < 100:
                count = max(shortest, count * percent // 100)
            register = _TON1 + 2 * index
            if image[register] != count >> 10:
                image[register] = count >> 10
                changed |= 1 << register - 1
            if image[register + 1] != count >> 2 & 0xFF:
                image[register + 1] = count >> 2 & 0xFF
                changed |= 1 << register
            low_bits |= (count & 3) << 2 * index
        if image[_TON_LSB] != low_bits:
            image[_TON_LSB] = low_bits
            changed |= 1 << _TON_LSB - 1
        self.unsent |= changed
        return count

    def _write_in_order(self) -> None:
        # A clear ENA goes first, and a set one last.
        if not self._is_set_up:
            self.read(_DIAG)  # clears HW_RST: a reset that we know of is no fault
            self._flagged = 0
            self.touch()
        if not self.unsent & ~_TON_BITS:  # the usual case, made quick
            self.flush(_TON1, _TON_LSB)
            return
        enabled = self.image[ISET] & ENA
        if not enabled:
            self.flush(ISET, ISET)
        self.flush(_DISABLE, _DISABLE)
        if self.times_first:
            self.flush(_TON1, _TON_LSB)
        self.flush(SETTING, SETTING)
        self.flush(IMODE, IMODE)
        if not self.times_first:
            self.flush(_TON1, _TON_LSB)
        self.flush(MASK, MASK)
        # A chip that has lost ENA may have reset during those writes, and must not be enabled.
        if enabled and self.is_unsent(ISET) and self.confirm(ISET, ENA, ENA):
            self.write_iset()
        self._is_set_up = True

    def write_iset(self, command: int = 0) -> None:
        """Write ISET at once."""
        self.wrote = True
        if self.image[ISET] & ENA:
            self.enable(ISET, self.image[ISET] | command)
        else:
            self.write(ISET, self.image[ISET] | command)

    def is_intact(self) -> bool:
        return self.confirm(_TON1, self.image[_TON1]) == self.image[_TON1]  # see audit()

    def mend(self) -> None:
        """Write everything again, after `audit()` has found a register wrong."""
        self.commit()
        self.write_iset()  # which that leaves out if a wrong bit has cleared ENA

    def forget(self) -> None:
        """Take the chip to be off, and to hold nothing of ours."""
        self.image[ISET] &= ~ENA
        self._is_set_up = False
        self.touch()

    # Reading

    def read_faults(self) -> int:
        """DIAG without HW_RST, then four bits each of open, grounded and shorted strings."""
        faults = self._vote(_DIAG, 0x3F)
        for index in range(3):
            faults |= self._vote(_OPEN + index, 0x0F) << 6 + 4 * index
        return faults

    def _vote(self, register: int, mask: int) -> int:
        # The bits that three of five reads show, unless two in a row show none. Not confirm(),
        # which would believe one clear read, and give up on a warning that chatters.
        once = twice = thrice = 0
        for reads in range(5):
            value = self.read(register) & mask
            if register == _DIAG and value & _HW_RST:
                self._flagged = 1
                value &= ~_HW_RST
            thrice |= twice & value
            twice |= once & value
            once |= value
            if reads and not once:
                break
        if once != thrice:
            self.bus.disturbances += 1
        return thrice

    def audit(self) -> bool:
        """Compare the chip with the image. True if it differs, and is to be mended.

        A chip that has reset is left off instead, and `lost` is set.
        """
        if not self._is_set_up:
            return False
        # Only a write can spoil a register, and a reset shows in TON1H, to which no level
        # gives its reset value.
        expected = self.in_doubt()
        high = self.image[_TON1]
        if not (self.wrote or expected or self._flagged or self.confirm(_TON1, high) != high):
            return False
        differs = self._differs()
        if differs and self._has_reset():
            self.forget()
            self.lost = True
            self.write_iset()  # a write of ours may have set ENA since
            differs = False
        elif (differs or self._flagged) and not expected:
            self.bus.disturbances += 1
        if differs:
            self.touch()
        self._flagged = 0
        self.wrote = False
        return differs

    def _differs(self) -> bool:
        # A wrong bit in a write's first byte sends the rest to any register, so all are read.
        image, block = self.image, self.block
        if self.can_burst:
            self.read(_TON1, block)
        for register in range(_TON1, _TON_LSB + 1):
            right = image[register]
            seen = self.can_burst and block[register - _TON1] == right
            if not seen and self.confirm(register, right) != right:
                return True
        for register, mask in _FIELDS:
            if self.confirm(register, image[register], mask) != image[register]:
                return True
        return False

    def _has_reset(self) -> bool:
        # A wrong bit can fake or hide any one sign of a reset, so it takes two. IMODE and
        # SETTING are one sign, since a change of dimming that is still unsent can show both.
        self._vote(_DIAG, _HW_RST)
        back = []
        for register, mask, value in _RESET_VALUES:
            back.append(self.confirm(register, -1, mask) == value != self.image[register])
        iset, ton1, imode, setting = back
        return self._flagged + iset + ton1 + (imode or setting) >= 2
