"""Other makers' chips share our addresses."""

import pytest

from support.captures import analyzer, sigrok, table

SSD1306 = "W3C 00 AE\nW3C 00 D5 80\nW3C 00 AF\nW3C 40 00 11 22 33 44 55 66 77 88 99 AA BB CC"
STRANGERS = {
    "MPU-6050": "W68 75 R68 68\nW68 6B 00\nW68 1B 08\nW68 1C 10\nW68 3B R68 01 02 03 04 05 06",
    "DS3231, its identity read last": "W68 0F 00\nW68 00 R68 21 43 09",
    "DS1307, with a STOP before the read": "W68 00\nR68 30 15 12",
    "DS1307, being set": "W68 00 30 15 12 03 01 02 26",
    "DS1307, passing 44 seconds": "W68 00 R68 43 15\nW68 00 R68 44 15\nW68 00 R68 45 15",
    "PMBus": "W78 00 00\nW78 88 R78 10 E3\nW78 8B R78 44 02\nW78 00 01 55\nW78 8C R78 21 BA",
    "ADS1115": "W48 01 C3 83\nW48 01 R48 C3 83\nW48 00 R48 12 34",
    "TMP102": "W48 01 60 A0\nW48 03 50 00\nW48 00 R48 19 00",
    "whatever a scan finds": "W68",
    "PCF8591": "W48 40 80\nW48 41 R48 80 7F",
    "a chip that answers reads at HV881's address": "W06 01 R06 12\nW06 02 03",
}


@pytest.mark.parametrize("chip", STRANGERS)
def test_a_chip_that_is_plainly_another_is_passed_over(decode, chip):
    address = "0x" + STRANGERS[chip][1:3]
    status, out, _ = decode(table(STRANGERS[chip]))
    assert status == 0
    assert out.split()[1].startswith("transfer")  # the summary, with no trace before it
    assert "RULE BROKEN" not in out
    assert "no chip that panelpower knows answered" in out
    assert f"{address} is among them" in out
    assert f"--assume {address}" in out


def test_the_reason_is_given(decode):
    assert "unknown register 0x75" in decode(table(STRANGERS["MPU-6050"])).out
    out = decode(sigrok("W68 00 30 15 12\nW68 00 R68 31 15 12\nW68 01 00")).out
    assert "3 transfers to unknown addresses (0x68: 3)" in out
    assert "its identity is not a MAX20444C's" in out


def test_the_user_has_the_last_word(decode):
    status, out, _ = decode(table("W68 6B 00"), "--assume", "0x68")
    assert (status, out.count("[read-only]")) == (1, 2)
    assert decode(table("W68 00 R68 44\nW68 6B 00"), "--ignore", "0x68").status == 0
    assert "no known chip sits there" in decode(table("W68 02 00"), "--assume", "0x3C").err
    both = ("--assume", "0x68", "--ignore", "0x68")
    assert "--ignore names it too" in decode(table("W68 02 00"), *both).err


def test_a_chip_that_was_never_identified_is_judged_with_the_doubt(decode):
    status, out, _ = decode(table("W68 02 1B\nW68 03 00\nW68 12 10\nW68 40 00"))
    assert status == 1
    assert "Its identity was never read" in out
    assert "unlike this chip's: unknown register 0x40" in out
    assert out.endswith("if not, give --ignore 0x68\n")


@pytest.mark.parametrize(
    "script",
    [
        "W68 40 00\nW68 41 00\nW68 00 R68 44",
        "W68 00 R68 40\nW68 00 R68 44\nW68 40 00",  # noise spoilt the first read
        "W48 07\nR48 4D\nW48 02 00",
        "R78 B2\nW78 40 00",  # a plain read starts at the identity
    ],
)
def test_a_chip_that_gave_its_identity_is_judged_without_doubt(decode, script):
    status, out, _ = decode(table(script))
    assert status == 1
    assert "--ignore" not in out


def test_a_display_at_8_bit_0x78_is_no_lamp_driver(decode):
    text = analyzer("W06 11 11 11 11 11 11 11 11\n" + SSD1306, bits=8)
    status, out, err = decode(text)
    assert (status, out) == (1, "")
    assert "0x0C is HV881 0x06 if the file shows 8-bit addresses" in err
    assert "HV881 0x06: lit" in decode(text, "--address-bits", "8").out


def test_the_width_of_addresses_is_found_from_the_whole_file(decode):
    text = analyzer("W24 08 4B\n" * 1500 + "W50 00", bits=8)  # 0x48, and at last 0xA0
    out = decode(text).out
    assert "8-bit addresses" in out
    assert "MAX17135" not in out
    assert "0xA0 is no 7-bit address" in decode(text, "--address-bits", "7").err


def test_the_width_is_in_doubt_only_while_no_address_tells(decode):
    assert "another chip, at 0x24: give --address-bits 8" in decode(table("W48 08 4B")).out
    assert "--address-bits" not in decode(table("W48 08 4B\nW51 00")).out
    assert "MAX17135" not in decode(analyzer("W24 08 R24 4B", bits=8)).out
