"""The EL5525 in the benchmark."""

from ..subject import BUSES, Board, Growth, Subject, Traffic

_ENTRY = {"chip": "EL5525", "bus": "spi", "pins": {"ENA": 17}, "vref_low": 2.0, "vref_high": 13.0}
_CHAINS = (1, 10, 40)


def _chain(count: int) -> Board:
    """A board that has only a chain of that many EL5525s."""
    chips = {"gamma": {**_ENTRY, "chips": count}}
    return {"mcu": "rp2040", "buses": {"spi": BUSES["spi"]}, "chips": chips}


SUBJECT = Subject(
    name="gamma",
    entry=_ENTRY,
    registers={},
    arguments="S, P[17], vref_low=2, vref_high=13",
    use="chip.set_voltage(3, 7.5)",
    basic_goal=9_000,
    traffic=[
        Traffic(f"{what} of a chain of {count}", levels, {"selects": selects}, {"chips": count})
        for count in (_CHAINS[0], _CHAINS[-1])
        for what, levels, selects in (
            ("every channel", (512,) * 18 * count, 18),
            ("one channel", 7, 1),
        )
    ],
    growth=Growth("A chain of {} EL5525s", _CHAINS, _chain),
)
