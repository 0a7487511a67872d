"""The programs that are measured. Each prints its results as lines of a name and a number."""

from ..chips.subject import Board, Job, Subject
from .subjects import board_of
from .targets import BASELINE_ADDRESS

_GAUGES = """
import gc, sys, time
from meter import now_us, used
"""
_LOAD = """
empty = used()
start = now_us()
import panelpower
rig = panelpower.load(BOARD)
print("load_us", now_us() - start)
"""
_WATCH = """
from panelpower.monitor import Monitor
monitor = Monitor(rig)
monitor.poll()
"""
# A frame is due at every update, and each has moved on by 30 ms.
_FADE = """
from panelpower.fade import Fader
fader = Fader(rig[{name!r}], frame_ms=1)
fader.start(1.0, 400)
spent = 0
for _ in range(10):
    time.sleep(0.03)
    start = now_us()
    fader.update()
    spent += now_us() - start
print("frame_us:{name}", spent / 10)
"""
_FRAMES = """
from array import array
from meter import allocated, microseconds
C = [rig[name] for name in {names!r}]
F = [[array("i", [c.max_level // k] * len(c)) for k in (1, 3)] for c in C]
print("channels", sum(len(c) for c in C))
"""
# The pause makes every chip due at every poll.
_POLLS = """
from panelpower.monitor import Monitor
M = Monitor(rig, interval_ms=1, refresh_ms=1)
pause = C[0].clock.sleep_ms
idle = allocated("pause(2)", pause=pause)
print("poll_bytes", allocated("pause(2); m.poll()", m=M, pause=pause) - idle)
"""
# In place of the runtime's `time`, so that a wait takes none.
_HURRIED = """
import sys
from meter import microseconds
class Clock:
    now = 0
    def ticks_ms(self):
        return self.now
    def sleep_ms(self, ms):
        self.now += ms
sys.modules["time"] = Clock()
"""
CALLS = {
    "chip[i] = n": "c[1] = 11 + n",
    "fill()": "c.fill(11 + n)",
    "levels = buffer": "c.levels = f[n]",
    "show()": "c.auto_write = False; c[1] = 11 + n; c.show(); c.auto_write = True",
}
"""The calls that must allocate nothing, where n is 0 and 1 by turns."""

BASELINE = (
    f"{_GAUGES}empty = used()\nimport baseline\nB = baseline.Lamps(I, {BASELINE_ADDRESS})\n"
    'print("heap", used() - empty)',
    """
from meter import allocated, microseconds
print("field_us", microseconds("b.lamp3 = n", 200, b=B))
print("field_bytes", allocated("b.lamp3 = n", b=B))
print("bare_us", microseconds("with d: d.write(data)", 200, d=B.i2c_device, data=bytes(8)))
""",
)


def loading(board: Board) -> str:
    return f"{_GAUGES}BOARD = {board!r}{_LOAD}"


def working(chosen: list[Subject], board: Board | None = None) -> str:
    """Load the chips, switch on, set a value on each, and read its faults and its status."""
    uses = "".join(f"chip = rig[{each.name!r}]; {each.use}; chip.faults\n" for each in chosen)
    return (
        f"{loading(board or board_of(chosen))}rig.on()\n{uses}"
        "for name in rig:\n    rig[name].status()\n"
        'print("working", used() - empty)\n'
    )


def watching_and_fading(chosen: list[Subject]) -> str:
    """What follows working(), in the same program."""
    fades = "".join(_FADE.format(name=each.name) for each in chosen if each.fade)
    return f'{_WATCH}{fades}print("fading", used() - empty)\n'


def importing(kind: str) -> str:
    return f"from panelpower.{kind.lower()} import {kind}\n"


def constructing(kind: str, subject: Subject) -> str:
    return f"{importing(kind)}chip = {kind}({subject.arguments})\n"


def by_hand(kind: str, subject: Subject) -> str:
    """The same as working(), with a driver that the program builds itself."""
    return f"{constructing(kind, subject)}chip.on(); {subject.use}; chip.faults; chip.status()\n"


def basic(chosen: dict[str, Subject]) -> str:
    """Switch each basic driver on, set a value, and read its faults. `chip` is the last."""
    return "kept = []\n" + "".join(
        f"from panelpower.basic.{kind.lower()} import {kind}\n"
        f"chip = {kind}({each.arguments}); kept.append(chip); chip.on(); {each.use}; chip.faults\n"
        for kind, each in chosen.items()
    )


BASIC_CHANNEL = """
from meter import microseconds
print("channel_us", microseconds("c[3] = n", 200, c=chip))
"""


def job(kind: str, subject: Subject, job: Job) -> str:
    """Time a job without its waits, after a first round that loads what it needs."""
    return (
        f"{_HURRIED}{constructing(kind, subject)}{job.setup}\n"
        f"def once():\n    {job.statement}\n"
        'once()\nprint("us", microseconds("once()", 4, once=once))'
    )


def weighing(code: str) -> str:
    return f'{_GAUGES}empty = used()\n{code}\nprint("heap", used() - empty)'


def timing(code: str) -> str:
    return f'{_GAUGES}start = now_us()\n{code}\nprint("us", now_us() - start)'


def single_calls(chosen: list[Subject]) -> list[str]:
    """Steps that time and weigh the everyday calls, on a rig that is on."""
    names = [each.name for each in chosen if each.has_levels]
    every = "; ".join(f"c[{index}].levels = f[{index}][n]" for index in range(len(names)))
    return [
        _FRAMES.format(names=names),
        f'print("channels_us", microseconds({every!r}, c=C, f=F))',
        *(
            f'print("channel_us:{name}", microseconds("c[3] = n", 200, c=rig[{name!r}]))'
            for name in (each.name for each in chosen if each.races_baseline)
        ),
        *(
            f"print({title!r}, max(allocated({call!r}, c=c, f=f) for c, f in zip(C, F)))"
            for title, call in CALLS.items()
        ),
        _POLLS,
    ]


def leaving_free(kilobytes: int) -> str:
    """Fill the heap, and give the last blocks back."""
    return f"""
import gc
B = [None] * 4000
N = 0
gc.collect()
try:
    while True:
        B[N] = bytearray(1024 - 32)
        N += 1
except MemoryError:
    for N in range(N - {kilobytes}, N):
        B[N] = None
gc.collect()
print("free", gc.mem_free())
"""
