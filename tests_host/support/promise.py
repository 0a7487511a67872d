"""The promise about faults, as checks on a rig and its models. It runs on MicroPython too."""

# ruff: noqa: B905

# What the package's own modules use a driver by, and programs do not.
PROTOCOL = {"label", "wanted", "out_of_reach", "alarm", "ganged", "left_lit"}
PROTOCOL |= {
    "off_count",
    "on_count",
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
    if model.KIND == "MAX14521E":
        return tuple(zip(model.levels, model.ramp_ms)) + tuple(model.registers[2:6])
    if model.KIND == "MAX20444C":
        # The pulses and their current as one, since a mix of two settings can be brighter.
        light = tuple(round(value, 4) for value in model.duties + model.currents)
        return (light, model.registers[0x12] & 0x0F, model.registers[0x1E], model.fail_safe)
    if model.KIND == "MAX17135":
        vcom = round(model.vcom, 2) if model.vcom_enabled else None
        return (model.source_voltage, bytes(model.registers[0x10:0x18]), vcom)
    if model.KIND == "EL5525":
        return tuple(0 if resting else level for level, resting in zip(model.levels, model.resting))
    return tuple(model.levels)


def outputs(bench):
    """What each model shows, once a backlight has had the time for its soft start."""
    backlit = any(model.KIND == "MAX20444C" for model in bench.models.values())
    bench.advance(ms=400 if backlit else 60)
    return {name: shown(model) for name, model in bench.models.items()}


def enables(model):
    """The names of the bits and pins that are switching a model on."""
    if model.KIND == "MAX14521E":
        levels = {"EN bit": model.registers[0x01] & 1}
    elif model.KIND == "MAX20444C":
        levels = {"ENA bit": model.registers[0x02] & 0x20, "FSEN pin": model.level("FSEN")}
    elif model.KIND == "MAX17135":
        levels = {"EN bit": model.registers[0x09] & 1, "CEN bit": model.registers[0x09] & 2}
        levels.update({"EN pin": model.level("EN"), "CEN pin": model.level("CEN")})
    elif "EN" in model.pins:
        levels = {"EN pin": model.level("EN")}
    else:
        levels = {"a level": model.energized}
    return {name for name, level in levels.items() if level}


class Rises:
    """From now on, notes each enable of these models that rises: (chip, enable, transfers before).

    A bit that a transfer sets does not count that transfer.
    """

    def __init__(self, bench, names=None):
        self.seen = []
        self._models = [bench[name] for name in names or bench.models]
        self._enables = [enables(model) for model in self._models]
        self._transfers = 0
        bench.observers.append(self)

    def on_pin(self, _):
        for index, model in enumerate(self._models):
            now = enables(model)
            self.seen += [
                (model.name, each, self._transfers) for each in now - self._enables[index]
            ]
            self._enables[index] = now

    def on_transfer(self, _):
        self.on_pin(None)
        self._transfers += 1


def is_asked_for(now, *asked):
    """Each part is as in one of the states that were asked for, or is dark."""
    if now is None:
        return True
    states = [state for state in asked if state is not None]
    return bool(states) and all(
        part in (None, 0) or any(part == state[index] for state in states)
        for index, part in enumerate(now)
    )


def chips_of(rig):
    return [(name, rig[name]) for name in rig]


def assert_honest(rig, bench):
    """`is_on` hides no output, and no lock or select is left taken."""
    for name, chip in chips_of(rig):
        assert chip.is_on or not bench[name].energized, name + " is on, and says it is off"
    assert_released(bench)


def assert_released(bench):
    assert not any(wire.locked for wire in bench.wires.values())
    selects = [model.level("ENA") for model in bench.models.values() if model.KIND == "EL5525"]
    assert all(selects)


def finish(poll, bench):
    """Poll as an asyncio program would."""
    for _ in range(200):
        if poll():
            return
        bench.advance(ms=20)
    raise AssertionError("it never finished")
