"""The parts of the drivers that most programs need once or never: checks, settings and words.

They load on first use. Nothing here is needed to switch off.
"""

import gc
import sys

keep = False  # set while a whole rig is being built


def unload(*others: str) -> None:
    """Give this package, and `others` of panelpower's modules, back to a small heap.

    Their next use loads them again.
    """
    if hasattr(gc, "mem_free") and not keep:
        for name in ("_extras",) + others:
            for module in list(sys.modules):
                if module.startswith("panelpower." + name):
                    del sys.modules[module]
            if hasattr(sys.modules["panelpower"], name):
                delattr(sys.modules["panelpower"], name)
