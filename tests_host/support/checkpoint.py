"""Note the state of a rig and its bench, and put it back far faster than both can be rebuilt.

Objects are followed by their types alone, so no private name of the firmware appears here.
"""

import sys
from array import array
from collections import deque
from functools import partial
from types import (
    BuiltinMethodType,
    CellType,
    FunctionType,
    GeneratorType,
    MethodType,
    ModuleType,
    NoneType,
)

_PLAIN = {NoneType, bool, int, float, str, bytes, range}
_EMPTY = object()


def _held_by(thing):
    """The objects through which the state of `thing` can change."""
    if isinstance(thing, type | ModuleType):
        return []
    held = [vars(thing)] if type(thing).__dictoffset__ else []
    match thing:
        case dict():
            held += [*dict.keys(thing), *dict.values(thing)]
        case list() | tuple() | set() | frozenset() | deque():
            held += thing
        case MethodType() | BuiltinMethodType():
            held.append(thing.__self__)
        case FunctionType():
            held = list(thing.__closure__ or ())
        case CellType():
            held.append(_content(thing))
        case memoryview():
            held.append(thing.obj)
        case partial():
            held += [thing.func, thing.args, thing.keywords]
    return held


def _content(cell):
    try:
        return cell.cell_contents
    except ValueError:
        return _EMPTY


def _reachable(roots):
    found, waiting = {}, list(roots)
    while waiting:
        thing = waiting.pop()
        if type(thing) not in _PLAIN and id(thing) not in found:
            found[id(thing)] = thing
            waiting += _held_by(thing)
    return found


def _shared_containers():
    """What the firmware keeps in its modules and classes, and not in any one object."""
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] == "panelpower":
            classes = [each for each in vars(module).values() if isinstance(each, type)]
            for owner in (module, *(each for each in classes if each.__module__ == name)):
                for key, value in vars(owner).items():
                    if isinstance(value, list | set | dict | bytearray) and key[:2] != "__":
                        yield value


class Checkpoint:
    """Everything that `roots` lead to, as it is now. `restore()` changes the same objects back."""

    def __init__(self, *roots):
        things = _reachable([*roots, *_shared_containers()]).values()

        def each(*kinds):
            return [thing for thing in things if isinstance(thing, kinds)]

        self._dicts = [(thing, dict(dict.items(thing))) for thing in each(dict)]
        self._sequences = [(thing, thing[:]) for thing in each(list, bytearray, array)]
        self._sets = [(thing, set(thing)) for thing in each(set)]
        self._queues = [(thing, list(thing)) for thing in each(deque)]
        self._cells = [(cell, _content(cell)) for cell in each(CellType)]
        self._generators = [thing for thing in each(GeneratorType) if thing.gi_frame]

    @property
    def can_restore(self):
        """False if a generator was under way, since nothing can wind one back."""
        return not self._generators

    def restore(self):
        for thing, items in self._dicts:
            dict.clear(thing)
            dict.update(thing, items)
        for thing, items in self._sequences:
            thing[:] = items
        for thing, items in self._sets:
            thing.clear()
            thing.update(items)
        for thing, items in self._queues:
            thing.clear()
            thing.extend(items)
        for cell, content in self._cells:
            if content is not _EMPTY:
                cell.cell_contents = content


def beliefs(rig, times):
    """All that the firmware's own objects hold, in a form that can be compared and hashed.

    Readings of the clock, which are the integers in `times`, all count as the same.
    """
    seen, found, waiting = set(), [], [rig]
    while waiting:
        thing = waiting.pop()
        kind = type(thing)
        if kind in _PLAIN:
            found.append("time" if kind is int and thing in times else thing)
        elif id(thing) in seen or thing is rig.board:
            found.append(...)
        elif isinstance(thing, bytearray | array):
            found.append(bytes(thing))
        elif kind is GeneratorType:
            found.append(thing.gi_frame and thing.gi_frame.f_lasti)
        else:
            seen.add(id(thing))
            found.append(kind)
            if kind is dict:
                found += thing
                waiting += thing.values()
            elif kind is list or kind is tuple:
                found.append(len(thing))
                waiting += thing
            elif kind.__module__.partition(".")[0] in ("panelpower", "builtins"):
                waiting += _held_by(thing)
    return tuple(found)
