"""What the self-test reports of a sound board, and what it leaves behind."""

import platform
import re
from types import SimpleNamespace

import pytest

from panelpower import selftest
from panelpower_sim import Bench
from panelpower_tools.cli import main
from support.interpreter import on_micropython
from support.lab import KINDS, READABLE, board_of, entry, light, shipped
from support.selftesting import failures, says
from support.switches import every_switch


@pytest.mark.parametrize("name", ["pico", "esp32", "esp32s3"])
@pytest.mark.parametrize("high_voltage", [False, True])
def test_a_sound_board_passes(lab, report, name, high_voltage):
    lab.wire(shipped(name))
    lines = report(high_voltage)
    assert failures(lines) == []
    for text in ("identity 0xB2", "identity 0x44", "identity 0x4D", "a chain of 1", "reads back"):
        assert says(lines, "  ok    ") and says(lines, text)
    assert says(lines, "takes eight bytes at 0x06") == high_voltage
    assert says(lines, "keypad was neither found nor ruled out") != high_voltage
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
        ({"timing_while_asleep": "ignored"}, "ignores new timing while the sensor is shut down"),
        ({"vcom_while_off": False}, "ignores a new VCOM while the rails are off"),
        ({"rate_reads": 0x04}, "it has no register for the conversion rate"),
        ({"rate_reads": 0x05}, "it has no register for the conversion rate"),
        ({"wake_reload_us": 6000}, "waking the sensor resets the timing"),
        ({"conversion_us": 156_000}, "a conversion takes about 160 ms"),
        ({"levels_read": "applied"}, "while it is off, a level reads back once applied"),
        ({"levels_read": "zero while off"}, "while it is off, a level reads back unchanged"),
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


@pytest.mark.parametrize(
    ("switches", "finding"),
    [
        ({"restart_waits": True}, "a start awaits the last power-down"),
        ({"levels_read": "applied"}, "while it is on, a level reads back once applied"),
    ],
    ids=str,
)
def test_with_high_voltage_it_settles_more(lab, report, switches, finding):
    lab.wire(shipped(), switches=switches)
    assert says(report(high_voltage=True), finding)


@pytest.mark.parametrize(("clears", "finding"), [(False, "keeps"), (True, "clears")])
def test_a_bad_diode_shows_whether_reading_clears_its_flag(lab, report, clears, finding):
    lab.wire(shipped(), switches={"read_clears_diode": clears})["epaper"].inject("diode open")
    lines = report()
    assert says(failures(lines), "the diode is open")
    assert says(lines, f"reading the status {finding} a diode's fault")


@pytest.mark.parametrize(("kind", "switches"), every_switch(*KINDS))
def test_it_refuses_no_healthy_chip(lab, report, kind, switches):
    lab.wire(board_of(it=entry(kind)), switches=switches)
    assert failures(report(high_voltage=True)) == []


@pytest.mark.parametrize("wake_reload_us", [None, 6000])
def test_it_leaves_a_calibration_as_it_was(lab, report, wake_reload_us):
    model = lab.wire(shipped(), switches={"wake_reload_us": wake_reload_us})["epaper"]
    for data in (b"\x08\x42", b"\x0f\x02", b"\x12\x07", b"\x17\x09"):
        lab.bench.i2c_wire().transfer(0x48, data)
    before = bytes(model.registers[0x08:])
    report()
    assert bytes(model.registers[0x08:]) == before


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


def test_a_test_that_could_not_look_is_inconclusive(lab, report):
    lab.wire(board_of(it=entry("HV881")))["it"].unplug()
    assert report()[-2:] == [
        "INCONCLUSIVE: 0 failed, 1 not tested (--).",
        "it was neither found nor ruled out. To settle it, run again with --high-voltage"
        " (high_voltage=True).",
    ]
    assert says(failures(report(True)), "no answer")


def test_the_command(capsys):
    assert main(["selftest", "--simulate", "--high-voltage"]) == 0
    printed = capsys.readouterr().out
    assert "WITH high voltage" in printed and "These are virtual chips" in printed


def test_on_micropython():
    code = "from panelpower import selftest\n"
    code += "print(selftest.run(port=bench, high_voltage=True), bench.finish())"
    assert on_micropython(code, board=shipped()).endswith("True []\n")


REPORT = """
epaper: MAX17135 at 0x48 on i2c
        frequency 400000, scl 5, sda 4
        CEN 7, EN 6, FLT 9, POK 8
  ok    answers, with its identity 0x4D
  ok    a register reads back
  ok    panel -7.5 C, chip 31.0 C
  ok    off, with no fault; revision 0, VCOM set to -2.50 V
  ok    POK (pin 8) is driven low
  --    FLT (pin 9) is high, which is right, but a cut wire would read the same
  --    CEN (pin 7): no register shows it; measure VCOM
< --    the rails, EN and POK: needs high voltage
> ok    the rails come up by EN (pin 6)
> ok    POK (pin 8) rises

gamma: EL5525 on spi
        miso 16, mosi 19, sck 18
        ENA 17, EXT_OSC 20, OSC_SELECT 21
  ok    words come back through a chain of 1; it has no identity
  ok    ENA (pin 17) selects it
  --    OSC_SELECT (pin 21), EXT_OSC (pin 20): the controller cannot see the chip's clock

lamps: MAX14521E at 0x78 on i2c
        frequency 400000, scl 5, sda 4
        AUX 26, RB 11
  ok    answers, with its identity 0xB2
  ok    RB (pin 11) resets it
  ok    a register reads back
  ok    no fault
  --    AUX (pin 26) can be checked only by looking at a lit lamp
< --    switching on: needs high voltage
> ok    stays on, with every lamp at level 0

keypad: HV881 at 0x06 on i2c
        frequency 400000, scl 5, sda 4
        EN 12, SEL 2
< --    it does not answer while EN is low, which may be normal. Raising EN starts its converter, \
so looking for it needs high voltage
> ok    takes eight bytes at 0x06; it has no identity, and nothing to read back
> ok    EN (pin 12) wakes it
> --    SEL (pin 2) can be checked only by looking at a lit lamp

backlight: MAX20444C at 0x68 on i2c
        frequency 400000, scl 5, sda 4
        DIM 14, EN 10, FLTB 13
  ok    answers, with its identity 0x44
  ok    EN (pin 10) resets it
  ok    a register reads back
  ok    no fault
  --    FLTB (pin 13) is high, which is right, but a cut wire would read the same
< --    the boost, the strings and DIM: needs high voltage
> ok    the strings take 45, 45, 45, 45 mA of 45, at 21.5 V
> ok    DIM (pin 14) dims it

Left open by the datasheets, and settled here:
  epaper (MAX17135): it has a register for the conversion rate
  epaper (MAX17135): waking the sensor keeps the timing
  epaper (MAX17135): a conversion takes about 60 ms
  epaper (MAX17135): shutting the sensor down resets the timing
  epaper (MAX17135): it takes new timing while the sensor is shut down
  epaper (MAX17135): it takes a new VCOM while the rails are off
> epaper (MAX17135): a start cuts short the last power-down
  gamma (EL5525): its shift register holds while ENA is high
  lamps (MAX14521E): answers within 2 ms of RB rising
  lamps (MAX14521E): while it is off, a level reads back as written
> lamps (MAX14521E): while it is on, a level reads back as written
> keypad (HV881): does not answer while EN is low
> keypad (HV881): answers within 1 ms of EN rising
  backlight (MAX20444C): in a burst, the register address moves on

Still open, and beyond this test:
  EL5525: its levels at power-up
> HV881: its levels at power-up, and whether they outlast EN going low
  MAX14521E: which byte applies the levels, and where a ramp begins that interrupts another
  MAX17135: the power-down order, the VCOM step, what a dip on IN resets, and what clears a fault
  MAX20444C: the spread with SSL set, the exact dimming periods, and when it looks for shorts

"""


@pytest.mark.parametrize(("high_voltage", "untested"), [(False, 9), (True, 6)])
def test_the_whole_report(lab, report, high_voltage, untested):
    """In REPORT, > marks a line for high voltage only, and < one for without."""
    # DVR 200 is 200 steps of 10 mV below -0.5 V.
    model = lab.wire(shipped(), hardware={"epaper": {"stored_dvr": 200}})["epaper"]
    model.temperature, model.die_temperature = -7.5, 31
    lines = report(high_voltage)
    shown = ">" if high_voltage else "<"
    wanted = [re.sub("^" + shown, " ", line) for line in REPORT.splitlines()]
    wanted = [line for line in wanted if not line.startswith(("<", ">"))]
    assert lines[1].startswith(f"cpython {platform.python_version()} on ")
    verdict = "PASSED" if high_voltage else "INCONCLUSIVE"
    assert lines[2 : len(wanted) + 3] == [
        *wanted,
        f"{verdict}: 0 failed, {untested} not tested (--).",
    ]


def test_high_voltage_is_off_unless_asked_for(lab):
    bench = lab.wire(shipped())
    seen = lab.after_each_transfer(lambda: any(model.enabled for model in bench.models.values()))
    assert not selftest.run()  # it cannot see the keypad
    assert set(seen) == {False}


def test_with_high_voltage_each_chip_is_on_alone_and_vcom_never(lab, report):
    models = lab.wire(shipped()).models
    on = lab.after_each_transfer(lambda: tuple(name for name in models if models[name].enabled))
    vcom = lab.after_each_transfer(lambda: models["epaper"].vcom_enabled)
    report(high_voltage=True)
    assert set(on) == {(), ("epaper",), ("lamps",), ("keypad",), ("backlight",)}
    assert set(vcom) == {False}
    assert all(abs(models["epaper"].rails[name]) < 1 for name in ("GVDD", "POS", "NEG", "GVEE"))


@pytest.mark.parametrize("kind", READABLE)
def test_a_chip_that_a_program_left_on_is_switched_off(lab, report, kind):
    chip, model = lab.chip(kind, pins=False)
    light(chip)
    chip.on()
    lab.bench.claimed.clear()  # as when that program is gone
    assert (model.enabled, failures(report()), model.enabled) == (True, [], False)


def test_every_pin_is_at_rest_before_the_first_transfer(lab, report):
    bench = lab.wire(shipped())
    pins = {"CEN": 7, "EN of epaper": 6, "EN of backlight": 10, "RB": 11, "EN": 12, "ENA": 17}
    seen = []
    bench.observers.append(
        SimpleNamespace(
            on_transfer=lambda _: seen.append({n: bench.net(p).driven for n, p in pins.items()}),
            on_pin=lambda _: None,
        )
    )
    report()
    assert seen[0] == dict.fromkeys(pins, 0) | {"ENA": 1}


@pytest.mark.parametrize(
    ("kind", "address", "writes"),
    [
        ("MAX14521E", 0x78, [b"\x02\x33"]),
        ("MAX20444C", 0x68, [b"\x04\x12", b"\x05\x34"]),
        ("MAX17135", 0x48, [b"\x01\x01"]),
    ],
)
def test_the_registers_that_it_tries_are_put_back(lab, report, kind, address, writes):
    model = lab.wire(board_of(it=entry(kind, False)))["it"]
    for data in writes:
        lab.bench.i2c_wire().transfer(address, data)
    assert says(report(), "a register reads back")
    assert [bytes((data[0], model.registers[data[0]])) for data in writes] == writes
