"""What a driver must not do to a MAX14521E: each rule's needs and message."""

from ..common_rules import HISTORY, WIRING

RULES: dict[str, tuple[tuple[str, ...], str]] = {
    "levels-not-applied": ((), "levels were written, but never applied with 0x0A"),
    "read-after-stop": ((), "read of 0x%02X after a STOP, which resets the pointer"),
    "reserved-register": ((), "write to the reserved register 0x0B"),
    "shape": ((), "SHAPE 1x is marked Do Not Use"),
    "audio-channels": ((), "frequency modulation needs all four AU bits"),
    "enable-before-boost": (HISTORY, "enabled before the boost frequency was written"),
    "enable-before-levels": (HISTORY, "enabled before the levels were set"),
    "aux-rate": (WIRING, "the PWM on AUX is outside 100 kHz to 10 MHz in an amplitude mode"),
    "aux-stopped": (WIRING, "AUX stands still while lit lamps take their frequency from it"),
}
