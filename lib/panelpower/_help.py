"""The text of `repl.help()`. It is loaded for one call, and dropped again."""

import builtins

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

# Each line is names, two spaces, and what they do. "name=" marks what can be assigned.
_RIG = """\
on() off() is_on  every chip, in order
print(rig) status()  a table; everything, as a dict
deinit()  off, and release the pins
start_on() poll_on() board  on() without waiting; the board file"""

_EVERY_CHIP = """\
on() off() is_on  set things first: only on() switches the outputs
faults status()  what is wrong; everything, as a dict
start_on() poll_on() clock deinit()  for programs"""

_CHANNELS = """\
chip[i]= levels= fill(level)  0 to max_level
max_level auto_write= show()  False holds levels back until show()"""

_LIGHTS = "brightness=  0.0 to 1.0"

_CHIPS = {
    "MAX14521E": """four EL lamps, up to 300 V
voltages= max_voltage  peak to peak, one a lamp
frequency= ramp_ms=  50 to 800 Hz; 0 to 2000 ms
slope=  "sine", "fast", "faster" or "square"
boost_frequency= spread_spectrum= damping=  the converter
audio(mode) audio_settings  "amplitude", "envelope", "frequency" or None
reset() address revision  reset() clears overtemperature""",
    "HV881": """sixteen EL lamps, 340 V
frequency=  200 to 1000 Hz, with SEL wired""",
    "EL5525": """gamma references, 18 a chip
voltages= set_voltage(channel, volts)  from vref_low to vref_high
vref_low vref_high settle_ms  the references; how long a change takes
oscillator_frequency=  1000 to 70000 Hz, or None for its own
verify_chain()  with SDO wired back""",
    "MAX20444C": """LED backlight
current=  mA a string
measure() low_dim  string currents and boost volts, while on
dimming= pwm_frequency=  "internal" or "external"; Hz
hybrid_threshold= phase_shift=  0.0625 to 0.5 or None; True or False
spread_spectrum= short_threshold=  3 or 6 percent; 3, 6 or 8 V; or None
clear_faults() reset() fault_mask=  the mask keeps faults off FLTB
enter_fail_safe()  full light by FSEN, until off()
start_measure() poll_measure() derating address revision  for programs""",
    "MAX17135": """e-paper rails and thermometer
vcom= vcom_enabled=  -3.05 to -0.5 V
source_voltage= power_good  5 to 17 V, set while off
power_up_ms= power_down_ms=  by rail: GVEE, NEG, POS, GVDD
temperature die_temperature  Celsius
sensor_enabled= conversion_rate= temperature_ready converting  the sensor
store_vcom(confirm=True) store_timing(confirm=True)  only 30 and 3 times, ever
start_store_vcom() start_store_timing() poll_store() address revision  for programs""",
}
_NAMES_WIDTH = const(40)


def _print(text: str) -> None:
    for line in text.split("\n"):
        names, meaning = line.split("  ")
        gap = _NAMES_WIDTH - len(names)
        print("  " + names + (" " * gap if gap > 1 else "\n  " + " " * _NAMES_WIDTH) + meaning)


def _overview(rig: "Any") -> None:
    print("rig")
    _print(_RIG)
    for name in rig:
        kind = rig.board["chips"][name]["chip"]
        summary, first = _CHIPS[kind].split("\n")[:2]
        print("%s: %s, %s" % (name, kind, summary))
        _print(first if kind in ("MAX17135", "EL5525") else _LIGHTS + "\n" + first)
    print("Each has on(), off() and faults; name= can be assigned. help(NAME) has the rest.")


def show(rig: "Any", subject: "Any") -> None:
    """Print the help for a rig or one of its chips, given as itself or by name."""
    if subject is None or subject is rig:
        _overview(rig)
        return
    for name in rig:
        if subject is rig[name] or (isinstance(subject, str) and subject == name):
            kind = rig.board["chips"][name]["chip"]
            summary, own = _CHIPS[kind].split("\n", 1)
            print("%s: %s, %s" % (name, kind, summary))
            if kind != "MAX17135":
                _print(_CHANNELS if kind == "EL5525" else _LIGHTS + "\n" + _CHANNELS)
            _print(own + "\n" + _EVERY_CHIP)
            return
    getattr(builtins, "help", print)(subject)
