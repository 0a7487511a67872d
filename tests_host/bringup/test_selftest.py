"""The self-test, on sound boards and on miswired ones."""

import pytest

from panelpower import selftest
from panelpower_sim import Bench
from panelpower_tools.cli import main
from support.interpreter import on_micropython
from support.lab import board_of, entry, shipped


@pytest.fixture
def report(lab, capsys):
    """Run it on `lab.bench`, hold it to its promises, and give its lines."""

    def report(high_voltage=False):
        bench = lab.bench
        already = {name for name, model in bench.models.items() if model.enabled}
        ever = lab.after_each_transfer(lambda: {n for n, m in bench.models.items() if m.enabled})
        passed = selftest.run(high_voltage=high_voltage)
        lines = capsys.readouterr().out.splitlines()
        assert high_voltage or set().union(*ever) <= already
        assert not bench.claimed
        for name, model in bench.models.items():
            assert not model.energized or name in already
            assert model.KIND != "MAX17135" or model.vcom_writes + model.timing_writes == 0
        assert passed == (not failures(lines)) == any(line.startswith("PASSED") for line in lines)
        return lines

    return report


def failures(lines):
    return [line[8:] for line in lines if line.startswith("  FAIL")]


def says(lines, text):
    return any(text in line for line in lines)


@pytest.mark.parametrize("name", ["pico", "esp32", "esp32s3"])
@pytest.mark.parametrize("high_voltage", [False, True])
def test_a_sound_board_passes(lab, report, name, high_voltage):
    lab.wire(shipped(name))
    lines = report(high_voltage)
    assert failures(lines) == []
    for text in ("identity 0xB2", "identity 0x44", "identity 0x4D", "a chain of 1", "reads back"):
        assert says(lines, "  ok    ") and says(lines, text)
    assert says(lines, "takes eight bytes at 0x06") == high_voltage
    assert says(lines, "Neither found nor ruled out: keypad") != high_voltage
    assert says(lines, "the strings take 45, 45, 45, 45 mA") == high_voltage
    assert says(lines, "the rails come up by EN") == high_voltage


@pytest.mark.parametrize(
    ("pins", "switches"), [(False, {}), (True, {"answers_while_disabled": True})]
)
def test_it_finds_an_hv881_without_high_voltage_where_that_can_be_done(lab, report, pins, switches):
    lab.wire(board_of(it=entry("HV881", pins)), switches=switches)
    assert says(report(), "takes eight bytes at 0x06")


@pytest.mark.parametrize(
    ("switches", "finding"),
    [
        ({"auto_increment": True}, "in a burst, the register address moves on"),
        ({"auto_increment": False}, "in a burst, the register address stays"),
        ({"auto_increment": "refused"}, "a burst is refused"),
        ({"shutdown_resets_timing": True}, "shutting the sensor down resets the timing"),
        ({"shutdown_resets_timing": False}, "shutting the sensor down keeps the timing"),
        ({"answers_while_disabled": True}, "answers while EN is low"),
        ({"MAX14521E": {"startup_us": 5000}}, "answers within 6 ms of RB rising"),
    ],
    ids=str,
)
def test_it_settles_what_the_datasheets_leave_open(lab, report, switches, finding):
    lab.wire(shipped(), switches=switches)
    lines = report()
    assert says(lines[lines.index("Left open by the datasheets, and settled here:") :], finding)
    assert says(lines, "Still open, and beyond this test:")


def test_it_leaves_a_calibration_as_it_was(lab, report):
    model = lab.wire(shipped())["epaper"]
    for data in (b"\x08\x42", b"\x0f\x02", b"\x12\x07", b"\x17\x09"):
        lab.bench.i2c_wire().transfer(0x48, data)
    before = bytes(model.registers[0x08:])
    report()
    assert bytes(model.registers[0x08:]) == before


MISWIRINGS = [
    ("lamps", lambda chip: chip.unplug(), False, "no answer: check that RB (pin 11) reaches it"),
    ("lamps", lambda chip: chip.cut("RB", 1), False, "it answers while RB (pin 11) is low"),
    ("lamps", lambda chip: chip.inject("overtemperature"), False, "overtemperature"),
    ("backlight", lambda chip: chip.cut("EN"), False, "check that EN (pin 10) reaches it"),
    ("backlight", lambda chip: chip.inject("IREF out of range"), False, "40k to 70k"),
    ("backlight", lambda chip: chip.inject("OUT2 shorted to ground"), False, "OUT2 shorted to"),
    ("backlight", lambda chip: chip.inject("OUT3 open"), True, "OUT3 open"),
    ("backlight", lambda chip: chip.cut("DIM"), True, "DIM (pin 14) does not reach it"),
    ("epaper", lambda chip: chip.unplug(), False, "no answer: check VDD, IN"),
    ("epaper", lambda chip: chip.inject("diode open"), False, "the diode is open"),
    ("epaper", lambda chip: chip.inject("diode short"), False, "the diode is shorted"),
    ("epaper", lambda chip: chip.inject("overtemperature"), False, "a fault is latched (0x40)"),
    ("epaper", lambda chip: chip.cut("POK"), False, "POK (pin 8) is not low"),
    ("epaper", lambda chip: chip.cut("EN", 1), False, "THE RAILS ARE ON"),
    ("epaper", lambda chip: chip.cut("EN"), True, "by I2C, but not by EN (pin 6)"),
    ("keypad", lambda chip: chip.unplug(), True, "check that EN (pin 12) reaches it"),
    ("gamma", lambda chip: chip.inject("SDO open"), False, "nothing comes back"),
]


@pytest.mark.parametrize(
    ("name", "spoil", "high_voltage", "message"), MISWIRINGS, ids=[row[3] for row in MISWIRINGS]
)
def test_it_names_the_miswiring_and_blames_no_other_chip(
    lab, report, name, spoil, high_voltage, message
):
    spoil(lab.wire(shipped())[name])
    (failure,) = failures(report(high_voltage))
    assert message in failure


@pytest.mark.breaks_rules
def test_an_ena_that_is_tied_low(lab, report):
    lab.wire(shipped())["gamma"].cut("ENA", 0)
    assert says(failures(report()), "it shifts while ENA (pin 17) is high")


@pytest.mark.breaks_rules  # it sends more words than a chain takes, to find its length
@pytest.mark.parametrize(
    ("hardware", "message"),
    [
        ({"lamps": {"address": 0x7A}}, "it answers at 0x7A instead: check A0 and A1"),
        (
            {"backlight": {"address": 0x6E}},
            "it answers at 0x6E instead: check the resistor on FSEN",
        ),
        ({"gamma": {"chips": 3}}, "the chain is 3 long, not 1"),
        ({"epaper": {"bus": "other"}}, 'it answers on the bus "other" instead'),
    ],
)
def test_hardware_that_differs_from_the_board_file(lab, report, hardware, message):
    board = shipped()
    board["buses"]["other"] = {"scl": 3, "sda": 22, "software": True}
    lab.wire(board, hardware=hardware)
    (failure,) = failures(report())
    assert message in failure


def test_a_stranger_at_the_address_is_not_written_to(lab, report):
    bench = lab.wire(shipped())
    bench["epaper"].unplug()
    stranger = bench.add("Foreign", address=0x48, fill=0x12)
    assert says(failures(report()), "another chip answers at 0x48 (identity 0x12)")
    assert stranger.stores == 0


def test_a_dead_bus(lab, report):
    lab.wire(shipped()).i2c_wire().dead = True
    lines = report()
    assert says(lines, "bus i2c: nothing answers")
    assert says(lines, "words come back through a chain")


def test_swapped_lines(capsys):
    board, real = shipped(), shipped()
    real["buses"]["i2c"] = {"scl": 4, "sda": 5, "software": True}
    bench = Bench(real)
    for pin in (4, 5):
        bench.net(pin).release(1)
    assert not selftest.run(board, port=bench)
    assert "SDA and SCL are swapped" in capsys.readouterr().out


def test_behind_a_multiplexer(lab, report):
    board = board_of(
        a={**entry("HV881", False), "bus": "a"}, b={**entry("HV881", False), "bus": "b"}
    )
    for channel, name in enumerate("ab"):
        board["buses"][name] = {"multiplexer": "TCA9548A", "bus": "i2c", "channel": channel}
    lab.wire(board)
    assert failures(report()) == []
    lab.bench.multiplexers["a"].unplug()
    assert says(failures(report()), "its TCA9548A does not answer at 0x70")


def test_a_wrong_board_file_touches_no_pin(capsys):
    bench = Bench(shipped())
    assert not selftest.run(shipped() | {"colour": 1}, port=bench)
    assert ("unknown key" in capsys.readouterr().out, bench.transfers) == (True, 0)
    with pytest.raises(TypeError, match="high_voltage"):
        selftest.run(shipped(), port=bench, high_voltage="no")


def test_a_wrong_setting_keeps_that_chip_from_high_voltage(lab, report):
    lab.wire(board_of(it=entry("MAX20444C", current=500)))
    lines = report(True)
    assert says(failures(lines), "current must be")
    assert says(lines, "not switched on, after a failure")


def test_ctrl_c_leaves_everything_off(lab):
    bench = lab.wire(shipped())
    selftest.run(high_voltage=True)
    for transfer in range(0, bench.transfers, 11):
        bench = lab.wire(shipped())
        bench.fail("interrupt", transfer)
        with pytest.raises(KeyboardInterrupt):
            selftest.run(high_voltage=True)
        assert ([m.name for m in bench.models.values() if m.energized], bench.claimed) == (
            [],
            set(),
        )


def test_the_command(capsys):
    assert main(["selftest", "--simulate", "--high-voltage"]) == 0
    printed = capsys.readouterr().out
    assert "WITH high voltage" in printed and "These are virtual chips" in printed


def test_on_micropython():
    code = "from panelpower import selftest\n"
    code += "print(selftest.run(port=bench, high_voltage=True), bench.finish())"
    assert on_micropython(code, board=shipped()).endswith("True []\n")
