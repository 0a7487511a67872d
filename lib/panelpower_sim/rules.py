"""Each rule's needs and message. Apart from the models, to cost a board nothing until broken."""

# What judging a rule needs besides the bytes on the bus.
_TIMING = ("timing",)
_WIRING = ("pins",)
_HISTORY = ("history",)  # everything that the chip was told since its reset

COMMON: dict[str, tuple[tuple[str, ...], str]] = {
    "bus-speed": (_TIMING, "the bus runs at %d Hz, faster than the chip allows"),
    "pin-contention": (_WIRING, "the controller drives pin %s against the chip's output"),
}
RULES: dict[str, dict[str, tuple[tuple[str, ...], str]]] = {
    "MAX14521E": {
        "levels-not-applied": ((), "levels were written, but never applied with 0x0A"),
        "read-after-stop": ((), "read of 0x%02X after a STOP, which resets the pointer"),
        "reserved-register": ((), "write to the reserved register 0x0B"),
        "shape": ((), "SHAPE 1x is marked Do Not Use"),
        "audio-channels": ((), "frequency modulation needs all four AU bits"),
        "enable-before-boost": (_HISTORY, "enabled before the boost frequency was written"),
        "enable-before-levels": (_HISTORY, "enabled before the levels were set"),
        "aux-rate": (_WIRING, "the PWM on AUX is outside 100 kHz to 10 MHz in an amplitude mode"),
    },
    "HV881": {
        "read": ((), "read from a write-only chip"),
        "empty-write": ((), "probed with an empty write"),
        "frame-length": ((), "write of %d bytes; it takes exactly 8"),
        "enable-before-levels": (_WIRING + _HISTORY, "EN stays high with the levels unknown"),
        "sel-range": (_WIRING, "SEL runs at %d Hz while lit, outside 1600 to 8000"),
        "sel-duty": (_WIRING, "SEL has a duty of %d%% while lit, not 50%%"),
        "sel-stopped": (_WIRING, "SEL stands still while a lamp is lit"),
    },
    "EL5525": {
        "sclk-high": (_WIRING, "SCLK was high when ENA fell"),
        "spi-mode": (_WIRING, "SPI mode %d; it takes mode 0"),
        "test-bit": ((), "word 0x%04X has the test bit set"),
        "channel": ((), "word 0x%04X addresses a channel past 17"),
        "partial-frame": ((), "frame of %d bits; the chain takes %d, in whole words"),
        "osc-contention": (_WIRING, "EXT_OSC is driven while OSC_SELECT is low"),
        "osc-missing": (_WIRING, "OSC_SELECT is high with no clock on EXT_OSC: the outputs droop"),
        "osc-too-fast": (_WIRING, "EXT_OSC runs at %d Hz, over 70 kHz"),
        "osc-pulse": (_WIRING + _TIMING, "EXT_OSC needs pulses of 4 us and a duty over 30%%"),
    },
    "MAX20444C": {
        "enable-before-levels": (_HISTORY, "enabled before every on-time register was written"),
        "disable-while-on": (_HISTORY, "DISABLE changed while ENA is set"),
        "disable-order": ((), "DISABLE is 0x%02X; strings go highest first"),
        "psen-while-on": (_HISTORY, "PSEN changed while ENA is set"),
        "hybrid-zero": ((), "internal hybrid dimming with a zero in TON2 to TON4"),
        "on-time": ((), "an on-time under 500 ns (1 to 9 counts)"),
        "overcurrent": ((), "%d mA a string, past the chip's 132"),
        "read-only": ((), "write to 0x%02X, which takes none"),
        "burst": ((), "a burst while enabled, on a chip without auto-increment"),
        "dim-changed": (_WIRING, "DIM went from %d to %d Hz after the chip had learnt it"),
        "dim-slow": (_WIRING, "DIM runs at %d Hz, under 90"),
        "fsen-driven": (_WIRING, "FSEN was driven when EN rose and its resistor was read"),
    },
    "MAX17135": {
        "temperature-one-byte": ((), "one-byte read of a temperature, which can hang SDA"),
        "burst": ((), "a burst from 0x%02X; it takes one register a transfer"),
        "read-only": ((), "write to 0x%02X, which takes none"),
        "hvinp-range": ((), "HVINP code 0x%02X is past 0x0C"),
        "hvinp-while-on": (_HISTORY, "HVINP changed while the rails are on"),
        "vcom-early": (_TIMING + _HISTORY, "VCOM enabled without power-good"),
        "vcom-left-on": (
            _WIRING + _HISTORY,
            "VCOM stays enabled with the rails switched off",
        ),
        "memory-rails-off": (_HISTORY, "memory written with the rails off"),
        "memory-early": (_TIMING + _HISTORY, "memory written before power-good"),
        "memory-voltage": ((), "memory written with POS at %d V; it needs over 7.3"),
        "memory-timing-incomplete": (_HISTORY, "timing stored before all of t1 to t8 were written"),
        "memory-interrupted": (_TIMING, "a memory write was not given its 110 ms"),
    },
}
