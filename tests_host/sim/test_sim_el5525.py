import pytest

from panelpower_sim import Bench
from support.sim_bytes import Talk

CLOCKED = {"ENA": 1, "EXT_OSC": 2, "OSC_SELECT": 3}


def chain(pins=None, **options):
    return Talk("EL5525", pins=pins or {"ENA": 1}, **options)


def frame(chip, words):
    back = bytearray.fromhex(words)
    chip.bench.net(1).drive(0)
    try:
        chip.bench.spi.write_readinto(bytes(back), back)
    finally:
        chip.bench.net(1).drive(1)
    return back.hex(" ", 2)


@pytest.mark.parametrize(
    ("word", "channel", "level"),
    [("03ff", 0, 1023), ("0200", 0, 512), ("0a01", 2, 513), ("1c1f", 7, 31), ("441f", 17, 31)],
)
def test_programming_examples(word, channel, level):
    chip = chain()
    frame(chip, word)
    chip.bench.advance(ms=8)
    assert chip.model.levels == tuple(level if i == channel else 0 for i in range(18))
    assert chip.model.voltages[channel] == pytest.approx(2 + 11 * level / 1024)
    assert chip.broken() == []


def test_sixteen_volts_take_about_seven_milliseconds():
    chip = chain(vref_low=0, vref_high=16)
    frame(chip, "03ff")
    chip.bench.advance(ms=6.8)
    assert chip.model.voltages[0] == 14
    chip.bench.advance(ms=0.4)
    assert chip.model.voltages[0] == pytest.approx(15.984, abs=0.001)


def test_the_first_word_goes_to_the_last_chip_and_comes_back_on_sdo():
    chip = chain(chips=2, vref_low=(0, 8), vref_high=(8, 16))
    assert frame(chip, "0200 0500") == "0000 0000"
    assert frame(chip, "0001 0002 0200 0500") == "0200 0500 0001 0002"
    chip.bench.advance(ms=8)
    assert (chip.model.probes()["OUTB"], chip.model.probes()["OUTA2"]) == (2, 12)
    assert (chip.bench.selects, chip.broken()) == (2, [])


def test_the_clock_is_ignored_while_ena_is_high():
    chip = chain()
    chip.bench.spi.write(b"\x03\xff")
    frame(chip, "")
    assert not chip.model.energized
    assert chip.broken() == []


@pytest.mark.parametrize(
    ("words", "rule"), [("8000", "test-bit"), ("4800", "channel"), ("03", "partial-frame")]
)
@pytest.mark.breaks_rules
def test_word_rules(words, rule):
    chip = chain()
    frame(chip, words)
    assert chip.broken() == [rule]


def test_a_frame_cut_by_a_failure_is_not_judged():
    chip = chain()
    chip.bench.fail("short")
    with pytest.raises(OSError, match="5"):
        frame(chip, "03ff")
    assert chip.model.levels[0] == 3
    assert chip.broken() == []


@pytest.mark.parametrize("parked", [False, True])
@pytest.mark.breaks_rules
def test_a_new_polarity_needs_a_transfer(parked):
    chip = chain()
    spi = chip.bench.spi
    spi.wire.leave_mode(3)
    spi.init(baudrate=5_000_000, polarity=0, phase=0)
    if parked:
        spi.write(b"\x00")
    frame(chip, "0000")
    assert chip.broken() == ([] if parked else ["sclk-high"])


@pytest.mark.breaks_rules
def test_esp32_rounds_the_clock_past_the_limit():
    chip = Talk("EL5525", Bench(mcu="esp32"), pins={"ENA": 1})
    chip.bench.spi.init(baudrate=5_100_000, phase=1)
    frame(chip, "0000")
    assert chip.bench.spi.wire.frequency == 5_333_333
    assert chip.broken() == ["bus-speed", "spi-mode"]


@pytest.mark.parametrize(
    ("select", "hertz", "duty", "rules"),
    [
        (0, 21_000, 0, []),
        (1, 70_000, 0.5, []),
        (0, 21_000, 0.5, ["osc-contention"]),
        (1, 21_000, 0, ["osc-missing"]),
        (1, 71_000, 0.5, ["osc-too-fast"]),
        (1, 21_000, 0.25, ["osc-pulse"]),
    ],
)
@pytest.mark.breaks_rules
def test_oscillator_rules(select, hertz, duty, rules):
    chip = chain(CLOCKED)
    frame(chip, "0200")
    chip.bench.net(3).drive(select)
    chip.bench.advance(us=500)
    chip.bench.net(2).pwm(hertz, duty)
    chip.bench.advance(ms=5)
    assert chip.broken() == rules


def test_droop_and_thermal_hysteresis():
    chip = chain(CLOCKED)
    chip.bench.net(3).drive(1)
    chip.bench.advance(ms=100)
    assert chip.model.voltages[0] == pytest.approx(1.9)
    chip.bench.net(3).drive(0)
    seen = []
    for celsius in (149, 150, 121, 120):
        chip.model.die_temperature = celsius
        chip.bench.advance(ms=8)
        seen.append(chip.model.voltages[0])
    assert (seen, chip.broken()) == ([2, 0, 0, 2], [])
