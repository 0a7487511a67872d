"""Run a callback between two lines of the firmware, as MicroPython runs a soft interrupt."""

import sys
from pathlib import Path

import panelpower
from panelpower.rig import Rig

_FIRMWARE = str(Path(panelpower.__file__).parent / "_")[:-1]
# The rig and the drivers share this on the host. Its lines would split a `+=`, as no board can.
_HOST_ONLY = Rig.__setattr__.__code__


def _traced(call, at_each_line):
    def on_line(frame, event, _):
        if event == "line":
            at_each_line(frame)
        return on_line

    def on_call(frame, *_):
        code = frame.f_code
        is_ours = code.co_filename.startswith(_FIRMWARE) and code.co_name != "<module>"
        return on_line if is_ours and code is not _HOST_ONLY else None

    before = sys.gettrace()  # that of coverage, if it is being measured
    sys.settrace(on_call)
    try:
        return call()
    finally:
        sys.settrace(before)


def lines_of(call):
    """Each line that `call` runs, in order, as the (file, number) of it and of its callers."""
    lines = []

    def note(frame):
        stack = []
        while frame:
            if frame.f_code.co_filename.startswith(_FIRMWARE):
                stack.append((frame.f_code.co_filename[len(_FIRMWARE) :], frame.f_lineno))
            frame = frame.f_back
        lines.append(tuple(stack))

    _traced(call, note)
    return lines


def interrupted(call, index, callback):
    """Make `call`, with `callback` made just before the line at that index of `lines_of(call)`."""
    left = index

    def count(_):
        nonlocal left
        left -= 1
        if left == -1:
            sys.settrace(None)  # the rest runs at full speed
            callback()

    return _traced(call, count)
