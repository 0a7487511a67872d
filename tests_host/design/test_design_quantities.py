import pytest

from panelpower_tools.quantities import format_quantity, parse_quantity, split_list, split_number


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
        (
            "V",
            -1.25,
            ["–1.25", "—1.25 V", "‑1.25V", "- 1.25 V", "－１.２５", "\u200e-1.25\u00a0V,"],
        ),
        ("V", 12, ["12VDC", "12 Vdc", "12V DC", "12 V (DC)", "12 volts DC", "±12V", "+/-12"]),
        ("A", 0.1, ["100mADC", "0.1 amps", "100 m A"]),
        ("A", 1e-10, ["100p"]),
        ("s", 0.002, ["2ms", "2 msec", "0.002 seconds"]),
        ("degC", 85, ["85", "85C", "85°C", "85 ºC", "85℃", "85 deg C"]),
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


@pytest.mark.parametrize(
    "text", ["150", "150Vpp", "150Vp-p", "150 Vp–p", "150V pk-pk", "150 V peak-to-peak", "75Vp"]
)
def test_peak_to_peak(text):
    assert parse_quantity(text, "V", measure="peak-to-peak") == 150


@pytest.mark.parametrize("text", ["4", "4Vpk", "4 V peak", "8Vpp", "8000 mV(p-p)", "±4V"])
def test_peak(text):
    assert parse_quantity(text, "V", measure="peak") == 4


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("2,1,10", ["2", "1", "10"]),
        ("2 1\t10", ["2", "1", "10"]),
        ("[2, 1, 10]", ["2", "1", "10"]),
        ("2 ms 1 ms", ["2 ms", "1 ms"]),
        ("7,5; 2", ["7,5", "2"]),
        ("7,5 2", ["7,5", "2"]),
    ],
)
def test_lists(text, values):
    assert split_list(text) == values


def test_rounding_carries_into_the_next_prefix():
    assert format_quantity(999_999, "Hz") == "1 MHz"


@pytest.mark.parametrize(
    ("text", "value", "if_thousands", "suffix"),
    [
        ("12", 12, None, ""),
        ("−0,5 V", -0.5, None, "V"),
        ("0.250", 0.25, None, ""),
        ("1,250", 1.25, 1250, ""),
        ("1.250mV", 1.25, 1250, "mV"),
        ("1.250E+03", 1250, None, ""),
        ("1.250,5", 1250.5, None, ""),
        ("1,600,000", 1_600_000, None, ""),
        ("1’250.5", 1250.5, None, ""),
        ("400\u202f000 Hz", 400_000, None, "Hz"),
    ],
)
def test_a_number_in_any_locale(text, value, if_thousands, suffix):
    number = split_number(text)
    assert (number.value, number.if_thousands, number.suffix) == (value, if_thousands, suffix)


@pytest.mark.parametrize("text", ["", ".", "V10", "3.0.1", "1,2,3", "12,34.5", "1 2", "1 2345"])
def test_what_is_no_number(text):
    assert split_number(text) is None
