"""The promise about faults, as checks on a rig and its models."""

import itertools

from panelpower.rig import Rig

# What the package's own modules use a driver by, and programs do not.
PROTOCOL = {"label", "wanted", "out_of_reach", "alarm", "ganged", "left_lit"}
PROTOCOL |= {
    "off_count",
    "start_unless_off",
    "join",
    "read_faults",
    "fault_names",
    "describe",
    "sync",
    "defer",
}
PROTOCOL |= {"unlatch", "lend_ramps", "derate"}


def public_names(cls):
    """The names of a class that are for programs."""
    return {name for name in dir(cls) if name[0].islower()} - PROTOCOL


def shown(model):
    """What a model is putting out, as a tuple of independent parts; None while it is off."""
    if not model.energized:
        return None
    registers = model.registers if model.KIND != "EL5525" else None
    match model.KIND:
        case "MAX14521E":
            return (*zip(model.levels, model.ramp_ms, strict=True), *registers[2:6])
        case "MAX20444C":
            # The pulses and their current as one, since a mix of two settings can be brighter.
            light = tuple(round(value, 4) for value in (*model.duties, *model.currents))
            return (light, registers[0x12] & 0x0F, registers[0x1E], model.fail_safe)
        case "MAX17135":
            timing = bytes(registers[0x10:0x18])
            vcom = round(model.vcom, 2) if model.vcom_enabled else None
            return (model.source_voltage, timing, vcom)
        case "EL5525":
            pairs = zip(model.levels, model.resting, strict=True)
            return tuple(0 if resting else level for level, resting in pairs)
    return tuple(model.levels)


def is_asked_for(now, *asked):
    """Each part is as in one of the states that were asked for, or is dark."""
    if now is None:
        return True
    states = [state for state in asked if state is not None]
    return bool(states) and all(
        part in (None, 0) or any(part == state[index] for state in states)
        for index, part in enumerate(now)
    )


def chips_of(rig: Rig):
    return [(name, rig[name]) for name in rig]


def assert_honest(rig, bench):
    """`is_on` hides no output, and no lock or select is left taken."""
    for name, chip in chips_of(rig):
        assert chip.is_on or not bench[name].energized, f"{name} is on, and says it is off"
    assert_released(bench)


def assert_released(bench):
    assert not any(wire.locked for wire in bench.wires.values())
    selects = [model.level("ENA") for model in bench.models.values() if model.KIND == "EL5525"]
    assert all(selects)


def finish(poll, bench):
    """Poll as an asyncio program would."""
    for _ in itertools.repeat(None, 200):
        if poll():
            return
        bench.advance(ms=20)
    raise AssertionError("it never finished")
