"""What a board has and the simulator lacks fails with a message that says so."""

import re
from collections.abc import Callable, Iterable
from types import ModuleType
from typing import NoReturn

from ._patch import Patches

_ADVICE = "Try the program on a board, or with `panelpower run --emulate`"
# Python's words for a member or a keyword that one of our classes for a board's hardware lacks.
_CLASSES = "ADC|AnalogIn|(Soft)?(I2C|SPI)|Keys|KeyMatrix|Pin|PinAlarm|PWM|PWMOut|Timer|WDT"
_LACKING = re.compile(
    rf"(type object )?'?({_CLASSES})\b.* (has no attribute|got an unexpected keyword) "
)


class NotSimulated(AttributeError):
    """An AttributeError, so that a program can still ask `hasattr()`."""


def missing_module(name: str) -> ModuleNotFoundError:
    return ModuleNotFoundError(f"the module {name} is not simulated. {_ADVICE}", name=name)


def explain_gaps(patch: Patches, module: ModuleType, name: str) -> None:
    """Have this module, which a program knows as `name`, say why it lacks a name."""

    def missing(member: str) -> NoReturn:
        __tracebackhide__ = True
        raise NotSimulated(f"{name}.{member} is not simulated, or does not exist. {_ADVICE}")

    patch.attribute(module, "__getattr__", missing)


def refusing(name: str) -> Callable[..., NoReturn]:
    """A stand-in for a function that cannot be left out, since libraries name it."""

    def refuse(*_: object, **__: object) -> NoReturn:
        __tracebackhide__ = True
        raise NotImplementedError(f"{name} is not simulated. {_ADVICE}")

    return refuse


def explain_error(error: Exception) -> None:
    """Add the explanation to an error that comes from a gap in a class."""
    if _LACKING.match(str(error)):
        error.add_note(f"That is not simulated, or does not exist. {_ADVICE}")


def require_names(module: ModuleType, names: Iterable[str]) -> None:
    """Explain a gap in `from module import names`, where Python would drop the explanation."""
    __tracebackhide__ = True
    for name in set(names) - {"*"}:
        try:
            getattr(module, name)
        except NotSimulated as gap:
            raise ImportError(str(gap)) from None
        except AttributeError:
            pass
