"""Where the file does not say what was on the bus, there is no final state and no verdict."""

import pytest

from support.captures import analyzer, dsview, linux, logic1, sigrok, table, total_phase, vcd

LAMP = [[0x06, 0x04], [0x0A, 0x00], [0x06, 0x1F], [0x0A, 0x00], [0x01, 0x01]]
APPLIED = "as applied: 300 0 0 0 Vpp"


def without_ids(pause_us, apart_ms, address=0x78):
    """At 100 kHz, with a pause inside the write that sets 300 V."""
    rows = ["Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK\n"]
    for number, data in enumerate(LAMP):
        for at, byte in enumerate(data):
            us = 1000 * apart_ms * number + at * (90 + pause_us * (number == 2))
            rows.append(f"{us / 1e6:.6f},0,0x{address:02X},0x{byte:02X},Write,ACK\n")
    return "".join(rows)


def assert_withheld(result, why):
    assert result.status == 1
    assert "Final state" not in result.out and "No rule was broken" not in result.out
    assert "no final state and no verdict" in result.err and why in result.err


@pytest.mark.parametrize("pause_us", [0, 80])
def test_a_gap_too_short_for_another_address_is_a_pause(decode, pause_us):
    status, out, _ = decode(without_ids(pause_us, 100))
    assert (status, APPLIED in out) == (0, True)


@pytest.mark.parametrize(("pause_us", "apart_ms"), [(135, 100), (5000, 100), (80, 10), (0, 0.3)])
def test_a_gap_that_may_be_either_is_for_the_user_to_settle(decode, pause_us, apart_ms):
    text = without_ids(pause_us, apart_ms)
    result = decode(text)
    assert_withheld(result, "--pause")
    assert "write EL1: 39 Vpp" in result.out and "RULE BROKEN" not in result.out
    status, out, _ = decode(text, "--pause", f"{100 + pause_us}us")
    assert (status, APPLIED in out) == (0, True)


def test_a_gap_in_another_chips_traffic_does_not_matter(decode):
    assert decode(without_ids(135, 10, address=0x3C)).status == 0
    assert decode(without_ids(135, 10), "--ignore", "0x78").status == 0
    assert_withheld(decode(without_ids(135, 10, address=0xF0)), "--pause")


def test_a_read_may_have_a_pause_too(decode):
    text = analyzer("W48 00 R48 17 80", packets=False).replace("0.00138", "0.00338")
    assert "0.00338" in text
    assert_withheld(decode(text), "--pause")
    status, out, _ = decode(text, "--pause", "3ms")
    assert (status, "EXT_TEMP: 23.5 C" in out) == (0, True)


def test_times_that_a_spreadsheet_has_rounded_tell_nothing(decode):
    header, *rows = without_ids(0, 1).splitlines(keepends=True)
    assert_withheld(decode(header + "".join(row[:5] + row[8:] for row in rows)), "--pause")
    untimed = "".join(row.partition(",")[2] for row in (header, *rows))
    assert "neither times nor packet IDs" in decode(untimed).err


@pytest.mark.parametrize("time", ["1", "0ms", "1MHz"])
def test_a_pause_needs_its_unit(decode, capsys, time):
    with pytest.raises(SystemExit):
        decode(without_ids(0, 10), "--pause", time)
    assert "is not a time with its unit" in capsys.readouterr().err


def rows_of(text):
    return text.partition("\n")[2]


ONE, OTHER = "W48 08 4B", "W48 08 00"
TWO_BUSES = {
    "I2C": table(ONE) + rows_of(table(OTHER, name="other")),
    "first": logic1(ONE).replace("I2C", "first") + rows_of(logic1(OTHER)),
    "i2c-1": sigrok(ONE) + sigrok(OTHER).replace("i2c-1", "i2c-2"),
    "1:I²C": dsview(ONE).replace("Data\n", "Data,2:I²C: Address/Data\n", 1),
    "i2c-3": linux(ONE, 3) + linux(OTHER, 4),
}


@pytest.mark.parametrize("name", TWO_BUSES)
def test_one_of_two_buses_must_be_named(decode, name):
    assert_withheld(decode(TWO_BUSES[name]), f"{name!r} is shown, but")
    status, out, _ = decode(TWO_BUSES[name], "--analyzer", name)
    assert (status, "CEN=0; DVR: VCOM -1.25 V" in out) == (0, True)
    assert "there is no I2C analyzer 'none'" in decode(TWO_BUSES[name], "--analyzer", "none").err


def test_one_of_two_buses_in_samples_must_be_named(decode):
    text = vcd(ONE).replace("$upscope", "$var wire 1 e SCL2 $end\n$upscope")
    assert "no one channel is named SCL" in decode(text, name="a.vcd").err


@pytest.mark.parametrize(
    ("text", "why"),
    [
        (linux(ONE) + "CPU:0 [LOST 12 EVENTS]\n" + linux(ONE), "the kernel dropped some events"),
        (total_phase("W78 06 1F 1F").replace("1F\n", "1F...\n"), "shortened a long transfer"),
        (sigrok(ONE, only={"address-write", "start", "stop"}), "leaves out the bytes written"),
    ],
    ids=["dropped", "shortened", "left out"],
)
def test_a_file_that_lacks_some_of_the_traffic(decode, text, why):
    assert_withheld(decode(text), why)


def test_what_such_a_file_does_show_is_still_judged(decode):
    text = linux("W48 07 R48 4D\nW48 02 00") + "CPU:0 [LOST 12 EVENTS]\n"
    assert "1 rule broken" in decode(text).out
