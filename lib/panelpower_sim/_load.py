"""Importing a module of this package when it is first needed."""

import gc
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def load(name: str) -> "Any":
    name = "panelpower_sim." + name
    if name not in sys.modules:
        # A board's heap is never compacted. Unless the compiler's litter goes first, each module
        # lands beyond the last one's, until no gap is wide enough for the next.
        if hasattr(gc, "mem_free"):
            gc.collect()
        __import__(name)
    return sys.modules[name]
