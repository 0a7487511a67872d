"""How to perform each public operation of a driver or a rig. It runs on MicroPython too."""

from panelpower.rig import Rig

from .promise import finish

SWITCH_ON = ("on()", "start_on()", "enter_fail_safe()")
SWITCH_OFF = ("off()", "poll_off()", "deinit()", "standby()", "wait_off()", "__exit__()", "reset()")
VALUES = {
    "auto_write": False,
    "brightness": 0.7,
    "boost_frequency": 1_000_000,
    "conversion_rate": 4,
    "current": 80,
    "max_current": 50,
    "damping": True,
    "dimming": lambda chip: "internal" if chip.dimming == "external" else "external",
    "fault_mask": ["open"],
    "frequency": 400,
    "hybrid_threshold": 0.25,
    "levels": lambda chip: [chip.max_level // 3 + 1] * len(chip),
    "oscillator_frequency": 30_000,
    "phase_shift": False,
    "power_down_ms": {"GVDD": 9, "POS": 7, "NEG": 5, "GVEE": 3},
    "power_up_ms": {"GVDD": 3, "POS": 5, "NEG": 7, "GVEE": 9},
    "pwm_frequency": 1220,
    "ramp_ms": 62.5,
    "sensor_enabled": False,
    "short_threshold": 3,
    "slope": "fast",
    "source_voltage": 11,
    "spread_spectrum": lambda chip: 3 if hasattr(chip, "current") else 8,
    "vcom": -2.0,
    "vcom_enabled": False,
    "voltages": lambda chip: [12] * len(chip),
}


def in_steps(start, poll, **keywords):
    def call(chip, bench):
        is_done = getattr(chip, poll)  # first, since binding a method allocates
        getattr(chip, start)(**keywords)
        finish(is_done, bench)

    return call


def off_in_steps(chip, bench):
    chip.off()
    for _ in range(200):
        if chip.poll_off() or chip.is_on:  # as a callback may have made it
            return
        bench.advance(ms=20)
    raise AssertionError("it never finished")


def held_back(chip, bench):
    chip.auto_write = False
    chip.fill(12)
    chip.show()


CALLS = {
    "__exit__": lambda chip, bench: chip.__exit__(None, None, None),
    "__getitem__": lambda chip, bench: chip["gamma" if isinstance(chip, Rig) else 0],
    "__repr__": lambda chip, bench: repr(chip),
    "__setitem__": lambda chip, bench: chip.__setitem__(1, chip.max_level - 1),
    "audio": lambda chip, bench: chip.audio("frequency", divider=4),
    "bus": lambda rig, bench: rig.bus("i2c") and None,
    "wait_off": lambda chip, bench: chip.off() or chip.wait_off(),
    "poll_off": off_in_steps,
    "fill": lambda chip, bench: chip.fill(11),
    "set_voltage": lambda chip, bench: chip.set_voltage(20, 5),
    "show": held_back,
    "start_on": in_steps("start_on", "poll_on"),
    "start_measure": in_steps("start_measure", "poll_measure"),
    "store_vcom": lambda chip, bench: chip.store_vcom(confirm=True),
    "store_timing": lambda chip, bench: chip.store_timing(confirm=True),
    "start_store_vcom": in_steps("start_store_vcom", "poll_store", confirm=True),
    "start_store_timing": in_steps("start_store_timing", "poll_store", confirm=True),
}


def bind(operation, subject, bench):
    """The operation as a call without arguments, with its values made ready.

    A new operation with arguments, or a new setting, fails here until it is in the tables.
    """
    name = operation.rstrip("=()")
    if operation.endswith("="):
        value = VALUES[name]
        value = value(subject) if callable(value) else value
        if name == "dimming":  # the same value when it is called again
            value = bench.dimming = getattr(bench, "dimming", value)
        return lambda: setattr(subject, name, value)
    if name in CALLS:
        call = CALLS[name]
        return lambda: call(subject, bench)
    return getattr(subject, name) if operation.endswith("()") else lambda: getattr(subject, name)


def assert_passes_through(failure, raised, operation, bench):
    """Nothing swallows Ctrl-C. A passing MemoryError is outlasted only while switching off."""
    switch_off = SWITCH_OFF + ("__init__()", "clear_faults()")  # noqa: RUF005
    if any(model.KIND == "MAX20444C" for model in bench.models.values()):
        switch_off += ("on()", "start_on()")  # which begin by clearing ENA
    if failure.startswith("interrupt"):
        assert isinstance(raised, KeyboardInterrupt)
    elif raised or operation not in switch_off:
        assert isinstance(raised, MemoryError)
