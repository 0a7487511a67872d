"""The pins and PWMs that drivers make for themselves, from a number, a name or a `board` pin.

They are looked up at each use. So a driver that is used after its `deinit()` makes them again, and
a new driver can take over those of one that a program has lost.
"""

from micropython import const

from ._claims import release
from ._native import native_port

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_opened: dict[object, object] = {}
_taken_over: "set[object]" = set()  # and not yet used by their new driver


def _key(name: object) -> object:
    """What a pin is filed under."""
    return getattr(name, "id", name)  # Blinka's pins cannot be hashed


def _release(key: object) -> None:
    _taken_over.discard(key)
    if key in _opened:
        release(_opened.pop(key))


def _forwarded(attribute: str) -> property:
    """A property that reaches the same attribute of the real pin."""
    return property(
        lambda own: getattr(own.open(), attribute),
        lambda own, value: setattr(own.open(), attribute, value),
    )


class Own:
    """Stands for what a port's method `kind`, "pin" or "pwm", makes of `name` when it is used."""

    value = _forwarded("value")
    duty_cycle = _forwarded("duty_cycle")
    frequency = _forwarded("frequency")

    def __init__(self, name: object, kind: str) -> None:
        self.name = name
        self._kind = kind

    def __getattr__(self, attribute: str) -> "Any":
        return getattr(self.open(), attribute)

    def __repr__(self) -> str:
        return repr(self.open())

    def open(self) -> object:
        key = _key(self.name)
        if key in _taken_over:
            _release(key)
        if key not in _opened:
            _opened[key] = getattr(native_port(None), self._kind)(self.name)
        return _opened[key]


def require_name(name: object, label: str) -> None:
    """Raise unless this could say which pin is meant."""
    if not (type(name) in (int, str) or type(name).__name__ == "Pin"):
        raise TypeError("%s: %r is no pin" % (label, name))


class OwnPins:
    """Opens all that one driver is to make, or else none."""

    def __init__(self) -> None:
        self._wanted: list[Own] = []

    def add(self, name: object, kind: str) -> object:
        """What to use for the "pin" or the "pwm" of that name. A `Pwm` takes the name itself."""
        self._wanted.append(Own(name, kind))
        return self._wanted[-1] if kind == "pin" else name

    def open(self, label: str) -> None:
        self._keys = [_key(own.name) for own in self._wanted]
        for own in self._wanted:
            require_name(own.name, label)
            if self._keys.count(_key(own.name)) > 1:
                raise ValueError("%s: pin %r is given twice" % (label, own.name))
        for own, key in zip(self._wanted, self._keys):
            try:
                if key in _opened:
                    _taken_over.add(key)  # a lit chip keeps its clock until it is switched off
                else:
                    own.open()
            except (AttributeError, ImportError, RuntimeError, TypeError, ValueError) as error:
                for fresh in self._keys:
                    if fresh not in _taken_over:
                        _release(fresh)
                raise ValueError("%s: cannot use pin %r: %s" % (label, own.name, error))

    def release(self) -> None:
        for key in self._keys:
            _release(key)
