"""Changes that are undone on leaving. unittest.mock does this too, but far more slowly."""

from collections.abc import MutableMapping
from contextlib import ExitStack
from typing import Any

_ABSENT = object()


class Patches(ExitStack):
    def attribute(self, owner: object, name: str, value: object) -> None:
        old = vars(owner).get(name, _ABSENT)
        setattr(owner, name, value)
        if old is _ABSENT:
            self.callback(delattr, owner, name)
        else:
            self.callback(setattr, owner, name, old)

    def item(self, mapping: MutableMapping[str, Any], key: str, value: object) -> None:
        old = mapping.get(key, _ABSENT)
        mapping[key] = value
        if old is _ABSENT:
            self.callback(mapping.pop, key, None)
        else:
            self.callback(mapping.__setitem__, key, old)
