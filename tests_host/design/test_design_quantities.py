import pytest

from panelpower_tools.quantities import format_quantity, parse_quantity


@pytest.mark.parametrize(
    ("unit", "value", "spellings"),
    [
        ("ohm", 4700, ["4k7", "4K7", "4.7k", "4,7k", "4700", "4.7 kΩ", "4.7kOhm", "4.7e3", "4k7Ω"]),
        ("ohm", 0.047, ["R047", "0R047", "47m", "47mR", "47 mohm", ".047"]),
        ("ohm", 2.2e6, ["2M2", "2.2M", "2.2meg"]),
        ("Hz", 2.2e6, ["2.2MHz", "2.2mhz", "2M2", "2200k", "2200 kHz"]),
        ("F", 10e-6, ["10u", "10uF", "10µF", "10μ", "10UF", "10000n"]),
        ("H", 4.7e-6, ["4u7", "4u7H", "4.7uH"]),
        ("V", 3.3, ["3V3", "3.3", "3.3v", "3300mV", "+3.3 V"]),
        ("V", -1.25, ["-1.25V", "−1.25", "-1V25"]),
        ("degC", 85, ["85", "85C", "85°C"]),
        ("C", 5e-9, ["5n", "5nC"]),
        ("in2", 1, ["1", "1in²", "6.4516cm2", "645.16 mm^2"]),
    ],
)
def test_spellings(unit, value, spellings):
    for text in [*spellings, format_quantity(value, unit)]:
        assert parse_quantity(text, unit) == pytest.approx(value), text


@pytest.mark.parametrize(
    "text", ["", "nan", "inf", "1e999", "k", "4k7k", "4.7.1", "10uF", "2MHz", "3V3", "4,700", "1 2"]
)
def test_what_is_no_resistance_is_refused(text):
    with pytest.raises(ValueError, match=r"not a value in ohm|thousands"):
        parse_quantity(text, "ohm")


def test_rounding_carries_into_the_next_prefix():
    assert format_quantity(999_999, "Hz") == "1 MHz"
