import random
import re

import pytest

from support.captures import analyzer, sigrok, table


def rules(result):
    found = re.findall(r"\[([a-z-]+)\] \(", result.out)
    assert result.status == bool(found)
    assert set(found) == set(re.findall(r"RULE BROKEN: .* \[(.*)\]", result.out))
    return found


@pytest.mark.parametrize("make", [sigrok, table])
@pytest.mark.parametrize(
    ("script", "broken"),
    [
        ("W78 06 1F", ["levels-not-applied"]),
        ("W78 06 1F\nW78 0A 00", []),
        ("W48 08 4B\nW48 0C 01", ["memory-rails-off"]),
        ("W48 09 01\n+200\nW48 0C 01\n+200\nW48 09 00", []),
        ("W48 0A R48 80\nW48 0C 01", []),  # power-good shows that the EN pin is high
        ("W48 0A R48 80\nW48 0A R48 00\nW48 0C 01", ["memory-rails-off"]),
        ("W48 09 R48 01\n+200\nW48 0C 01", []),
        ("W78 02\nR78 B2", ["read-after-stop"]),
        ("W78 02\nR78 55", ["read-after-stop"]),
        ("W78 02 R78 00", []),
        ("W06 FF", ["frame-length"]),
        ("W06 FF 00!", []),  # the chip refused
        ("W06", ["empty-write"]),
        ("W06 00 00 00 00 00 00 00 00\nR06!", ["read"]),
        ("W48 00 R48 19", ["temperature-one-byte"]),
        ("R48 80\nR78 1F", []),  # of registers chosen before the capture
        ("W48 09 01\nW48 0A R48 80\nW48 09 03\n+50\nW48 09 02\n+50\nW48 09 00", []),  # needs pins
    ],
)
def test_rules_of_the_bytes(decode, make, script, broken):
    assert rules(decode(make(script))) == broken


@pytest.mark.parametrize(
    ("script", "rule"),
    [
        ("W48 09 01\n+20\nW48 09 03", "vcom-early"),
        ("W48 09 01\n+20\nW48 0C 01", "memory-early"),
        ("W48 09 01\n+200\nW48 0C 01\n+20\nW48 09 00", "memory-interrupted"),
    ],
)
def test_timing_is_judged_only_with_times(decode, script, rule):
    assert rules(decode(table(script))) == [rule]
    assert rules(decode(sigrok(script, 1e6), "--samplerate", "1M")) == [rule]
    for timeless in (sigrok(script), sigrok(script, 1e6)):
        result = decode(timeless)
        assert rules(result) == []
        assert "rules that need timing" in result.out


def test_times_that_run_backwards_are_not_trusted(decode):
    result = decode(table("+500\nW48 09 01") + table("W48 09 03"))
    assert rules(result) == []
    assert "times run backwards" in result.out


def test_a_stop_is_not_judged_where_the_export_has_none(decode):
    result = decode(analyzer("W78 02\nR78 B2"))
    assert rules(result) == []
    assert "whether a STOP came before a read" in result.out


def test_a_capture_that_begins_late(decode):
    text = sigrok("W78 01 01")
    assert rules(decode(text)) == ["enable-before-boost", "enable-before-levels"]
    assert rules(decode(text, "--mid-run")) == []
    assert rules(decode("i2c-1: Data write: 00\ni2c-1: ACK\ni2c-1: Stop\n" + text)) == []


def test_repeats_are_counted(decode):
    assert "[frame-length] (3 times, first #1)" in decode(sigrok("W06 00\n" * 3)).out


def test_another_chip_at_one_of_the_addresses(decode):
    clock = "W68 00 30 15 12\nW68 00 R68 31 15 12\nW68 01 00"
    result = decode(table(clock), "--no-trace")
    assert result.status == 0
    assert "3 transfers to unknown addresses (0x68: 3)" in result.out
    assert "its identity is not a MAX20444C's" in result.out
    assert rules(decode(table("W68 6B 00"))) == ["read-only"]
    assert rules(decode(table("W68 6B 00"), "--ignore", "0x68")) == []


def test_the_final_state_takes_in_what_was_read(decode):
    out = decode(
        table("W48 08 R48 AB\nW48 10 R48 02\nW48 0A R48 10\nW68 02 R68 3F"), "--no-trace"
    ).out
    for shown in ("VCOM -2.21 V", "GVEE up after 2 ms", "HVINP short", "0x68: on", "120 mA"):
        assert shown in out


def test_any_traffic_can_be_replayed(decode):
    chance = random.Random(1)
    lines = []
    for _ in range(3000):
        words = []
        for _ in range(chance.choice((1, 1, 2, 3))):
            words.append(chance.choice("WWR") + chance.choice(("06", "48", "68", "6E", "78", "7B")))
            words += [
                f"{chance.randrange(chance.choice((32, 256))):02X}" + "!" * (chance.random() < 0.02)
                for _ in range(chance.choice((0, 1, 2, 2, 3, 9, 50)))
            ]
        lines.append(" ".join(words))
    identities = "W48 07 R48 4D\nW68 00 R68 44\nW6E 00 R6E 44\nW78 00 R78 B2\n"
    result = decode(table(identities + "\n".join(lines)))
    assert "3,004 transfers" in result.out
    assert {"burst", "read-only", "frame-length"} <= set(rules(result))
