"""What decoding needs to know of a chip. A chip's `decode` module gives its own `Chip`."""

from collections.abc import Collection, Iterator, Sequence
from typing import ClassVar, NamedTuple

from panelpower_sim.model import Model
from panelpower_sim.records import Violation

from ..observe.explain import Explainer
from ..observe.registers import RegisterExplainer

FITS, WEAK, STRONG = 0, 1, 2


class Sign(NamedTuple):
    """What an access says about a device. Signs with the same text count once."""

    against: int  # FITS, WEAK (faulty firmware might do this) or STRONG
    text: str


class Access(NamedTuple):
    """A read or a write that a device acknowledged."""

    read: bool
    data: bytes
    pointer: int | None  # for a read, the one byte that was written just before it


class Identity(NamedTuple):
    register: int
    value: int
    mask: int = 0xFF


class Chip:
    """A model that is being told what the real chip was told."""

    ADDRESSES: ClassVar[Collection[int]] = ()
    IDENTITY: ClassVar[Identity | None] = None
    EXPLAINER: ClassVar[type[Explainer]] = Explainer
    WRITE_ONLY = False  # so that a read is judged even though it gets no answer
    # The model's switches that are not in doubt when decoding, each with its value.
    SWITCHES: ClassVar[Sequence[tuple[str, object]]] = ()
    # The model's rules that are requirements. The rest are precautions, which our drivers keep
    # and other firmware need not. None makes requirements of them all.
    RULES: ClassVar[Collection[str] | None] = None
    # Rules that need the chip's past, but are judged even if the capture missed some of it.
    JUDGED_AFTER_A_LATE_START: ClassVar[Collection[str]] = ()
    REMARKS: ClassVar[Sequence[tuple[str, str]]] = ()  # a rule, and a line to print under it

    def __init__(self, model: Model) -> None:
        self.model = model
        self.explainer = self.EXPLAINER(model)

    @classmethod
    def sign(cls, access: Access) -> Sign | None:
        """Whether this access looks like one to this kind of chip."""
        return None

    @classmethod
    def identifies(cls, access: Access) -> bool | None:
        """Whether this access read the right identity, or None if it read none."""
        return None

    def begin_mid_transfer(self) -> None:
        """The next transfer may be the second half of one whose first half was missed."""

    def can_follow_a_read(self) -> bool:
        """Whether the model would answer a read from the same place as the real chip."""
        return True

    def can_judge(self, violation: Violation) -> bool:
        """Whether the bus shows enough to hold this against the firmware."""
        return True

    def learn(self) -> None:
        """Bring the model into line with what the last transfer read."""

    def switch(self) -> str:
        """Whether it is on, in a few words."""
        return "on" if self.model.enabled else "off"

    def state(self) -> Iterator[str]:
        """Its lines in the summary."""
        yield from ()


class RegisterChip(Chip):
    """A chip whose writes begin with a register pointer."""

    EXPLAINER: ClassVar[type[RegisterExplainer]]
    # Settings that a read shows better than the model can: they may date from before the capture.
    LEARNT: ClassVar[Collection[int]] = ()
    SETTINGS: ClassVar[Sequence[Sequence[int]]] = ()  # the registers on each line of the summary
    READINGS: ClassVar[Sequence[int]] = ()  # shown there as they were last read
    explainer: RegisterExplainer

    @staticmethod
    def addressed(access: Access) -> tuple[int | None, bytes]:
        """The first register of an access, if that is known, and the values from there on."""
        return (access.pointer, access.data) if access.read else (access.data[0], access.data[1:])

    @classmethod
    def sign(cls, access: Access) -> Sign | None:
        at, data = cls.addressed(access)
        if at is None:
            return None
        register = cls.EXPLAINER.REGISTERS.get(at)
        if register is None:
            return Sign(STRONG, f"unknown register 0x{at:02X}")
        if data and not access.read and not register.writable:
            is_identity = cls.IDENTITY and at == cls.IDENTITY.register
            return Sign(STRONG if is_identity else WEAK, f"a write to read-only 0x{at:02X}")
        return Sign(FITS, register.name) if data else None

    @classmethod
    def identifies(cls, access: Access) -> bool | None:
        if not (cls.IDENTITY and access.read):
            return None
        register, value, mask = cls.IDENTITY
        right = access.data[0] & mask == value
        if access.pointer == register:
            return right
        # A read that does not name its register may be of another one, so it cannot tell against.
        unnamed = access.pointer is None and register == cls.EXPLAINER.POINTER_AFTER_STOP
        return True if unnamed and right else None

    def begin_mid_transfer(self) -> None:
        self.explainer.pointer = None

    def can_follow_a_read(self) -> bool:
        return self.explainer.pointer is not None

    def learn(self) -> None:
        model = self.model
        for register, value in self.explainer.just_read.items():
            if register in self.LEARNT and value != self._held(register):
                model.wire.transfer(model.address, bytes((register, value)))

    def setting(self, register: int) -> int:
        """The value that the summary shows for one of `SETTINGS`."""
        return self._held(register)

    def state(self) -> Iterator[str]:
        fields, last_read = self.explainer.fields, self.explainer.last_read
        for registers in self.SETTINGS:
            yield fields({at: self.setting(at) for at in registers})
        if read := {at: last_read[at] for at in self.READINGS if at in last_read}:
            yield f"last read: {fields(read)}"

    def _held(self, register: int) -> int:
        """What the model has in that register."""
        return self.model.registers[register]  # type: ignore[attr-defined]
