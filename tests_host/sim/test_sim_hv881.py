import pytest

from support.sim_bytes import Talk

FRAME = "10 32 54 76 98 ba dc fe"


def test_lamp_one_is_the_low_nibble_of_byte_zero():
    chip = Talk("HV881")
    chip.write(FRAME)
    assert chip.model.levels == tuple(range(16))
    assert [chip.model.probes()[name] for name in ("EL4", "EL16", "VLAMP")] == [0.2, 1, 340]
    assert chip.bench.i2c.scan() == []
    assert chip.broken() == []


@pytest.mark.parametrize(
    ("message", "rule"), [("", "empty-write"), ("ff", "frame-length"), ("00" * 9, "frame-length")]
)
@pytest.mark.breaks_rules
def test_frame_rules(message, rule):
    chip = Talk("HV881")
    chip.write(message)
    assert chip.broken() == [rule]


@pytest.mark.breaks_rules
def test_read():
    chip = Talk("HV881")
    with pytest.raises(OSError, match="19"):
        chip.bench.i2c.readfrom(6, 1)
    assert chip.broken() == ["read"]


@pytest.mark.parametrize("answers", [False, True])
@pytest.mark.parametrize("keeps", [False, True])
@pytest.mark.breaks_rules
def test_while_disabled(answers, keeps):
    chip = Talk("HV881", pins={"EN": 1}, answers_while_disabled=answers, keeps_levels=keeps)
    assert chip.bench.i2c.wire.transfer(6, bytes(8)) == (8 if answers else -1)
    chip.bench.net(1).drive(1)
    chip.write(FRAME)
    chip.bench.net(1).drive(0)
    assert not chip.model.energized
    chip.bench.net(1).drive(1)
    assert chip.model.energized == keeps
    assert chip.broken() == ([] if keeps else ["enable-before-levels"])


@pytest.mark.parametrize(
    ("hertz", "duty", "rules"),
    [
        (1600, 0.5, []),
        (8000, 0.5, []),
        (1599, 0.5, ["sel-range"]),
        (8001, 0.5, ["sel-range"]),
        (3200, 0.25, ["sel-duty"]),
        (3200, 0, ["sel-stopped"]),
    ],
)
@pytest.mark.breaks_rules
def test_sel_matters_only_while_lit(hertz, duty, rules):
    chip = Talk("HV881", pins={"SEL": 2})
    chip.bench.net(2).pwm(hertz, duty)
    chip.write("00" * 8)
    assert chip.broken() == []
    chip.write(FRAME)
    assert chip.broken() == rules
    assert chip.model.frequency == (hertz / 8 if duty else 0)
