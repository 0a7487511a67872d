"""What a model's outputs show, as short lines."""

import sys
from collections.abc import Iterable, Iterator
from typing import Any

_BLOCKS = "▁▂▃▄▅▆▇█"
_PLAIN = "_.:-=+*#"
_CHAIN_LINES = 4


def bars(values: Iterable[float], low: float, high: float) -> str:
    """One character a value, in blocks if the terminal has them."""
    try:
        _BLOCKS.encode(sys.stdout.encoding or "ascii")
        steps = _BLOCKS
    except UnicodeEncodeError:
        steps = _PLAIN
    top = len(steps) - 1
    return "".join(steps[max(0, min(top, round((v - low) / (high - low) * top)))] for v in values)


def numbers(values: Iterable[float | None], digits: int = 0) -> str:
    return " ".join("-" if value is None else f"{value:.{digits}f}" for value in values)


def rails(model: Any) -> str:
    volts = model.rails
    names = ("GVDD", "POS", "VCOM", "NEG", "GVEE")
    return "  ".join(f"{name} {round(volts[name], 2):+g}" for name in names) + " V"


def lamps(model: Any) -> str:
    if model.KIND == "HV881":
        duties, volts = model.duties, model.probes()["VLAMP"]
        return (
            f"{bars(duties, 0, 1)}  lit {min(duties):.0%} to {max(duties):.0%} of the time, "
            f"{volts:.0f} Vpp at {model.frequency:.0f} Hz"
        )
    wide = "".join(bar * 4 for bar in bars(model.voltages, 0, 300))
    return f"{wide}  {numbers(model.voltages)} Vpp at {model.frequency:.0f} Hz"


def references(model: Any) -> Iterator[str]:
    """A line for each of the first chips of a chain."""
    voltages = model.voltages
    for chip in range(min(model.chips, _CHAIN_LINES)):
        volts = voltages[18 * chip : 18 * (chip + 1)]
        yield (
            f"{bars(volts, model.vref_low[chip], model.vref_high[chip])}  "
            f"OUTA {volts[0]:.2f}, OUTI {volts[8]:.2f}, OUTR {volts[17]:.2f} V"
            + (f" (chip {chip + 1})" if model.chips > 1 else "")
        )
    if model.chips > _CHAIN_LINES:
        yield f"and {model.chips - _CHAIN_LINES} more in the chain"


def strings(model: Any) -> str:
    probes = model.probes()
    means = [probes[f"OUT{string + 1}"] for string in range(model.strings)]
    return f"mean {numbers(means, 1)} mA, boost {model.boost_voltage:.1f} V"


def outputs(model: Any) -> str:
    """The highest of its outputs, for any kind."""
    if model.KIND == "MAX17135":
        highest = max(abs(model.rails[name]) for name in ("GVDD", "POS", "NEG", "GVEE"))
        return f"rails {highest:.0f} V"
    if model.KIND == "EL5525":
        return f"references up to {max(model.voltages):.2f} V"
    if model.KIND == "MAX20444C":
        return f"strings {max(model.currents):.0f} mA"
    volts = model.probes()["VLAMP"] if model.KIND == "HV881" else max(model.voltages)
    return f"lamps {volts:.0f} Vpp"
