"""`from panelpower.repl import *` gives `rig`, each chip by name, and `help`.

Importing it loads board_config, with everything off. Not every runtime reads `__all__`, so all
other names here begin with an underscore.
"""

import sys as _sys

from . import load as _load

try:
    rig = _load()
except BaseException:
    # Older runtimes keep a module that failed, and a second import would give nothing.
    _sys.modules.pop(__name__, None)
    print("To find the cause: from panelpower import selftest; selftest.run()")
    raise


def help(subject: object = None) -> None:  # noqa: A001 (it passes other subjects on)
    """Say what the rig can do, or a chip."""
    from . import _help

    try:
        _help.show(rig, subject)
    finally:
        del _sys.modules[_help.__name__]
        delattr(_sys.modules["panelpower"], "_help")


for _name in rig:
    if _name not in ("rig", "help"):
        globals()[_name] = rig[_name]
print(rig)
print("help() lists what these can do.")
