"""The HV881 in the benchmark."""

from ..subject import BUSES, Board, Growth, Subject, Traffic

_FIRST_MULTIPLEXER = 0x70


def _behind_multiplexers(count: int) -> Board:
    """A board with that many HV881s, each on a multiplexer's channel."""
    buses: dict[str, object] = {"i2c": BUSES["i2c"]}
    chips = {}
    for index in range(count):
        place = {"address": _FIRST_MULTIPLEXER + index // 8, "channel": index % 8}
        buses[f"bus{index}"] = {"multiplexer": "TCA9548A", "bus": "i2c", **place}
        chips[f"keys{index}"] = {"chip": "HV881", "bus": f"bus{index}"}
    return {"mcu": "rp2040", "buses": buses, "chips": chips}


SUBJECT = Subject(
    name="keypad",
    entry={"chip": "HV881", "bus": "i2c", "pins": {"EN": 12}},
    registers={address: {} for address in (0x06, *range(_FIRST_MULTIPLEXER, 0x78))},
    arguments="I, en=P[12]",
    heap_goal=21_000,
    basic_goal=8_000,
    fade=("sixteen lamps together", 1.5),
    races_baseline=True,
    traffic=[Traffic("sixteen levels", range(16), {"transfers": 1, "bytes": 9})],
    growth=Growth("{} HV881s behind multiplexers", (5, 25, 50), _behind_multiplexers),
)
