"""What a board has and the simulator lacks fails with a message that says so."""

from collections.abc import Iterable
from types import ModuleType
from typing import NoReturn

from ._patch import Patches

_ADVICE = "Try the program on a board, or with `panelpower run --emulate`"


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
