"""From a board file to a rig."""

import inspect
import json
import subprocess
import sys
from pathlib import Path

import pytest

import panelpower
from panelpower import BusError, ConfigError, FaultError, StateError, _help, selftest
from panelpower.monitor import Monitor
from panelpower.rig import Rig, _schema
from panelpower.rig._board import driver_of
from panelpower_sim import Bench
from panelpower_tools import boardfile
from panelpower_tools.check import require_valid
from support.lab import KINDS, abandon, board_of, entry, light, shipped


class Switchings:
    """The order in which the models come on and go off."""

    def __init__(self, bench):
        self.bench, self.events, self.on = bench, [], set()
        bench.observers.append(self)

    def on_transfer(self, _):
        now = {name for name, model in self.bench.models.items() if model.energized}
        self.events += [f"+{name}" for name in now - self.on] + [f"-{n}" for n in self.on - now]
        self.on = now

    on_pin = on_transfer


def lit(rig):
    for name in rig:
        light(rig[name])
    return rig


def energized(bench):
    return sorted(name for name, model in bench.models.items() if model.energized)


@pytest.mark.parametrize("name", ["pico", "esp32", "esp32s3"])
def test_the_shipped_boards_go_up_in_order_and_down_in_reverse(lab, name):
    board = shipped(name)
    assert {chip["chip"] for chip in board["chips"].values()} == set(KINDS)
    with lit(lab.load(board)) as rig:
        watcher = Switchings(lab.bench)
        assert not rig.is_on
        rig.on()
        assert rig.is_on
        assert all(chip["faults"] == [] for chip in json.loads(json.dumps(rig.status())).values())
    order = board["order"]
    assert watcher.events == [f"+{chip}" for chip in order] + [f"-{chip}" for chip in order[::-1]]
    assert not lab.bench.claimed


def test_without_an_order_backlights_are_last_and_names_decide():
    chips = {"b": entry("MAX20444C", False), "a": entry("MAX20444C", False, address=0x6E)}
    chips |= {
        "z": entry("HV881"),
        "y": entry("MAX14521E"),
        "x": entry("EL5525"),
        "w": entry("MAX17135"),
    }
    board = board_of(**chips)
    rig = panelpower.load(board, port=Bench(board))
    assert (list(rig), len(rig)) == (["w", "x", "y", "z", "a", "b"], 6)
    assert rig.a is rig["a"]
    with pytest.raises(KeyError, match="w, x, y"):
        rig["nobody"]


@pytest.mark.parametrize("mcu", ["rp2040", "esp32s3"])
def test_several_buses_and_software_ones(lab, mcu):
    board = board_of(
        first=entry("HV881", False),
        second={**entry("HV881", False), "bus": "other"},
        third={**entry("HV881", False), "bus": "soft"},
        near=entry("EL5525", False),
        far={**entry("EL5525", False), "bus": "other spi", "pins": {"ENA": 13}},
        slow={**entry("EL5525", False), "bus": "soft spi", "pins": {"ENA": 9}},
    )
    board["mcu"] = mcu
    board["buses"] |= {
        "other": {"scl": 7, "sda": 6},
        "soft": {"scl": 1, "sda": 2, "software": True},
        "other spi": {"sck": 10, "mosi": 11},
        "soft spi": {"sck": 14, "mosi": 15, "miso": 21, "software": True},
    }
    with lab.load(board) as rig:
        for level, name in enumerate(rig, 1):
            rig[name].fill(level)
        rig.on()
        assert [set(lab.bench[name].levels) for name in rig] == [{n} for n in range(1, 7)]
    assert not lab.bench.claimed


def test_pins_by_name(lab):
    board = board_of(it={**entry("HV881"), "pins": {"EN": "GP12", "SEL": "GP2"}})
    board["buses"]["i2c"] = {"scl": "GP7", "sda": "GP6"}
    lit(lab.load(board)).on()
    assert energized(lab.bench) == ["it"]


def left_on(lab):
    """The pico board's chips, on by their bits, as an earlier program left them."""
    board = shipped()
    for chip in board["chips"].values():
        chip["pins"] = {"ENA": 17} if chip["chip"] == "EL5525" else {}
    del board["chips"]["keypad"]["frequency"]
    earlier = lit(lab.load(board))
    earlier.on()
    abandon(earlier)
    return board


def test_loading_switches_off_what_an_earlier_program_left_on(lab):
    board = left_on(lab)
    watcher = Switchings(lab.bench)
    watcher.on = set(board["order"])
    panelpower.load()
    assert watcher.events == [f"-{name}" for name in board["order"][::-1]]


@pytest.mark.parametrize("missing", ["epaper", "lamps", "keypad", "backlight"])
def test_a_missing_chip_leaves_the_rest_off_and_nothing_claimed(lab, missing):
    left_on(lab)
    lab.bench[missing].unplug()
    with pytest.raises(BusError, match=f"^{missing}: .* at 0x.*wiring"):
        panelpower.load()
    assert (energized(lab.bench), lab.bench.claimed) == ([], set())
    lab.bench[missing].plug()
    assert len(panelpower.load()) == 5


def test_a_pin_that_cannot_be_had_names_its_place():
    board = shipped()
    bench = Bench(board)
    bench.pin(11)
    with pytest.raises(ConfigError, match=r'\["lamps"\]\["pins"\]\["RB"\]: cannot use 11'):
        panelpower.load(board, port=bench)
    assert bench.claimed == {11}


def test_without_its_bus_a_chip_still_gets_its_enables_low():
    board = shipped()
    bench = Bench(board)
    bench.pin(5)
    driven = []
    bench.observers.append(type("Pins", (), {"on_pin": lambda _, net: driven.append(net)})())
    with pytest.raises(ConfigError, match=r'\["buses"\]\["i2c"\]'):
        panelpower.load(board, port=bench)
    assert {bench.net(pin) for pin in (6, 7, 10, 11, 12)} <= set(driven)


def test_a_failure_on_the_way_up_takes_everything_down(lab):
    rig = lit(lab.load(shipped()))
    lab.bench["backlight"].inject("boost undervoltage")
    with pytest.raises(FaultError, match=r"backlight \(MAX20444C at 0x68\)"):
        rig.on()
    assert (energized(lab.bench), rig.is_on) == ([], False)


def test_in_steps(lab):
    rig = lit(lab.load(shipped()))
    with pytest.raises(StateError, match="start_on"):
        rig.poll_on()
    rig.start_on()
    assert (rig.is_on, energized(lab.bench)) == (True, ["epaper"])
    while not rig.poll_on():
        lab.bench.advance(ms=10)
    assert (len(energized(lab.bench)), rig.poll_on()) == (5, True)
    rig.off()
    with pytest.raises(StateError, match="switched off"):
        rig.poll_on()
    rig.start_on()
    lab.bench["lamps"].inject("overtemperature")
    with pytest.raises(FaultError):  # noqa: PT012
        while not rig.poll_on():
            lab.bench.advance(ms=10)
    assert energized(lab.bench) == []


@pytest.mark.parametrize("dead", ["epaper", "lamps", "keypad", "backlight"])
def test_one_dead_chip_never_stops_the_others(lab, dead):
    rig = lit(lab.load(shipped()))
    rig.on()
    lab.bench[dead].unplug()
    if dead != "keypad":
        assert rig.status()[dead]["faults"] == ["no answer"]
        assert "no answer" in next(line for line in str(rig).split("\n") if dead in line)
    with pytest.raises(BusError, match=dead):
        rig.deinit()
    assert (energized(lab.bench), [name for name in rig if rig[name].is_on]) == ([], [dead])
    lab.bench[dead].plug()
    rig.deinit()
    assert (rig.is_on, lab.bench.claimed) == (False, set())


def test_ctrl_c_outranks_a_dead_chip(lab):
    rig = lit(lab.load(shipped()))
    rig.on()
    lab.bench["backlight"].unplug()
    lab.bench.fail("interrupt", chip="lamps")
    with pytest.raises(KeyboardInterrupt):
        rig.off()
    assert energized(lab.bench) == []


def test_a_released_rig(lab):
    rig = lab.load(shipped())
    rig.deinit()
    before = lab.bench.transfers
    rig.off()
    rig.deinit()
    assert (lab.bench.transfers, repr(rig)) == (before, "<Rig, released>")
    assert [lab.bench.net(pin).frequency for pin in (2, 14, 20, 26)] == [0] * 4
    with pytest.raises(StateError, match="released"):
        rig.on()


def test_the_table(lab):
    rig = lab.load(
        board_of(
            lamps=entry("MAX14521E"), keys=entry("HV881", brightness=0.2), ink=entry("MAX17135")
        )
    )
    rig.keys.on()
    lab.bench["lamps"].inject("overtemperature")
    assert str(rig).split("\n") == [
        "name   chip       state  faults           now",
        "ink    MAX17135   off    none             vcom -1.77 V, source 15 V",
        "lamps  MAX14521E  off    overtemperature  levels 4 x 0 of 31",
        "keys   HV881      on     -                levels 16 x 3 of 15",
    ]


DELETE = object()
MUX = {"multiplexer": "TCA9548A", "bus": "i2c", "channel": 0}
MISTAKES = [
    ("colour", 1, 'BOARD["colour"]: unknown key'),
    ("chips", DELETE, 'BOARD: the key "chips" is missing'),
    ("buses", [], 'BOARD["buses"]: must be a dict'),
    ("mcu", "avr", "must be one of rp2040"),
    ("order", ["epaper"], 'BOARD["order"]: must list each chip once'),
    ("order", "epaper", 'BOARD["order"]'),
    ("start_on", ["nobody"], 'BOARD["start_on"]'),
    ("start_on", 1, 'BOARD["start_on"]'),
    ("monitor", 1, 'BOARD["monitor"]: must be a dict'),
    ("monitor", {"on_fault": "panic"}, '["monitor"]["on_fault"]: must be one of report'),
    ("monitor", {"interval_ms": 0}, '["interval_ms"]: must be an integer from 1'),
    ("monitor", {"retries": 101}, '["retries"]: must be an integer from 0 to 100'),
    ("monitor", {"speed": 1}, '["monitor"]["speed"]: unknown key'),
    ("buses.i2c", 3, '["buses"]["i2c"]: must be a dict'),
    ("buses.i2c.sda", DELETE, '["i2c"]: the key "sda" is missing'),
    ("buses.i2c.freq", 1, '["i2c"]["freq"]: unknown key'),
    ("buses.i2c.frequency", 400_001, '["frequency"]: must be at most 400000'),
    ("buses.i2c.frequency", "fast", '["frequency"]: must be an integer'),
    ("buses.i2c.software", 1, '["software"]: must be True or False'),
    ("buses.i2c.id", -1, '["id"]: must be an integer'),
    ("buses.spi", {"sck": 18, "mosi": 19, "software": True}, 'needs a "miso" pin'),
    ("buses.spi.sck", DELETE, '["spi"]: the key "sck" is missing'),
    ("buses.spi.sck", 5, 'pin 5 is also BOARD["buses"]["i2c"]["scl"]'),
    ("buses.far", {**MUX, "scl": 3}, '["far"]["scl"]: unknown key'),
    ("buses.far", {**MUX, "channel": 8}, '["channel"]: must be an integer from 0 to 7'),
    ("buses.far", {**MUX, "address": 0x78}, '["address"]: must be an integer from 112 to 119'),
    ("buses.far", {**MUX, "bus": "spi"}, '["far"]["bus"]: must be one of i2c'),
    ("buses.far", {**MUX, "multiplexer": "PCA"}, "must be one of TCA9548A"),
    ("chips.on", entry("MAX14521E", False, address=0x79), '["chips"]["on"]: a rig has its own use'),
    ("chips._x", entry("MAX14521E", False, address=0x79), '["chips"]["_x"]: a rig has its own use'),
    ("chips.more", entry("HV881", False), 'address 0x06 is also BOARD["chips"]["keypad"]'),
    ("chips.lamps.chip", "MAX14521", '["lamps"]["chip"]: must be one of MAX17135'),
    ("chips.lamps.frequncy", 1, '["lamps"]["frequncy"]: unknown key'),
    (
        "chips.lamps.frequency",
        801,
        '["lamps"]: MAX14521E at 0x78: frequency must be from 50 to 800',
    ),
    ("chips.lamps.on_warning", "x", '["lamps"]["on_warning"]: must be one of'),
    ("chips.lamps.bus", "spi", "'spi' is no I2C bus; the board has i2c"),
    ("chips.lamps.bus", [], '["lamps"]["bus"]'),
    ("chips.lamps.bus", DELETE, 'the key "bus" is missing'),
    ("chips.lamps.pins", [11], '["pins"]: must be a dict'),
    ("chips.lamps.pins.EN", 3, '["pins"]["EN"]: unknown key; the keys here are RB, AUX'),
    ("chips.lamps.pins.RB", -1, '["RB"]: must be a GPIO number'),
    ("chips.lamps.pins.RB", True, '["RB"]: must be a GPIO number'),
    ("chips.lamps.pins.RB", 12, "pin 12 is also"),
    ("chips.gamma.bus", "i2c", "'i2c' is no SPI bus"),
    ("chips.gamma.vref_low", DELETE, 'the key "vref_low" is missing'),
    ("chips.gamma.pins.ENA", DELETE, '["pins"]: the key "ENA" is missing'),
    ("chips.keypad.pins.SEL", DELETE, '["keypad"]: HV881 at 0x06: frequency needs a PWM on SEL'),
]


@pytest.mark.parametrize(("path", "value", "message"), MISTAKES, ids=[row[2] for row in MISTAKES])
def test_a_mistake_names_its_place_and_touches_nothing(path, value, message):
    board = place = shipped()
    bench = Bench(shipped())
    *parents, key = path.split(".")
    for parent in parents:
        place = place[parent]
    if value is DELETE:
        del place[key]
    else:
        place[key] = value
    with pytest.raises(ConfigError) as raised:
        panelpower.load(board, port=bench)
    assert message in str(raised.value)
    assert (bench.transfers, bench.claimed) == (0, set())


@pytest.mark.parametrize(
    ("first", "second", "clash"),
    [("i2c", "a", True), ("a", "i2c", True), ("a", "also a", True), ("a", "b", False)],
)
def test_addresses_behind_a_multiplexer(first, second, clash):
    board = board_of(
        one={**entry("HV881", False), "bus": first}, two={**entry("HV881", False), "bus": second}
    )
    board["buses"] |= {"a": MUX, "also a": MUX, "b": {**MUX, "channel": 1}}
    board["buses"]["i2c"]["frequency"] = 500_000
    assert [path for path, _ in _schema.problems(board)] == [("chips", "two")] * clash


def test_what_is_no_board():
    with pytest.raises(ConfigError, match="BOARD: must be a dict"):
        panelpower.load([])


def test_without_a_board_file(monkeypatch):
    with pytest.raises(ConfigError, match="copy a board file"):
        panelpower.load()
    monkeypatch.setitem(sys.modules, "board_config", type(sys)("board_config"))
    with pytest.raises(ConfigError, match="does not define BOARD"):
        panelpower.load()


def test_the_board_file_can_name_the_port(monkeypatch):
    module = type(sys)("board_config")
    module.BOARD = shipped()
    module.PORT = Bench(module.BOARD)
    monkeypatch.setitem(sys.modules, "board_config", module)
    assert panelpower.load().board is module.BOARD
    assert module.PORT.transfers


@pytest.mark.parametrize("kind", KINDS)
def test_every_constructor_argument_has_a_key(kind):
    pins, keys = driver_of(kind).PINS, getattr(driver_of(kind), "KEYS", "") + " address"
    arguments = set(inspect.signature(driver_of(kind)).parameters) - {
        "i2c",
        "spi",
        "settings",
    }
    assert arguments <= set(pins.lower().split()) | set(keys.split())


def test_no_chip_can_take_a_rigs_own_names():
    public = {name for name in dir(Rig) if not name.startswith("_")}
    assert public == set(_schema._TAKEN_NAMES.split()) | set(LATER_NAMES)


LATER_NAMES = ("bus", "standby", "poll_off", "wait_off")


@pytest.mark.parametrize("name", LATER_NAMES)
def test_a_chip_may_have_a_name_that_the_rig_took_later(lab, name):
    with lit(lab.load(board_of(**{name: entry("HV881")}))) as rig:
        rig.on()
        Monitor(rig).poll()
        assert (getattr(rig, name), energized(lab.bench)) == (rig[name], [name])
    assert (energized(lab.bench), lab.bench.claimed) == ([], set())


def test_importing_the_package_loads_no_driver():
    code = "import panelpower, sys; print(*sorted(m for m in sys.modules if 'panelpower' in m))"
    printed = subprocess.check_output([sys.executable, "-P", "-c", code], text=True)
    assert printed.split() == ["panelpower", "panelpower.errors"]


@pytest.mark.parametrize("start", ["on", "start_on"])
def test_switching_on_again_reaches_every_chip(lab, start):
    rig = lit(lab.load(shipped()))
    with pytest.raises(StateError, match="start_on"):
        rig.poll_on()
    rig.on()
    rig.keypad.off()
    getattr(rig, start)()
    while not rig.poll_on():
        lab.bench.advance(ms=10)
    assert len(energized(lab.bench)) == 5


def test_osc_select_is_high_before_a_pwm_has_ext_osc(lab):
    bench = lab.wire(board_of(it=entry("EL5525")))
    seen = lab.after_each_transfer(lambda: (bench.net(20).driven is None, bench.net(21).level))
    panelpower.load()
    assert next(select for floating, select in seen if not floating) == 1


def test_ctrl_c_in_load_outranks_a_missing_chip(lab):
    lab.wire(shipped())["backlight"].unplug()
    lab.bench.fail("interrupt", chip="epaper")
    with pytest.raises(KeyboardInterrupt):
        panelpower.load()


@pytest.mark.parametrize(
    ("kind", "address"),
    [("MAX14521E", 0x78), ("MAX20444C", 0x68), ("MAX17135", 0x48), ("HV881", 6)],
)
def test_a_usual_address_clashes(kind, address):
    board = board_of(a=entry(kind, False), b=entry(kind, False))
    assert [text[:12] for _, text in _schema.problems(board)] == [f"address 0x{address:02X}"]


@pytest.mark.parametrize(
    ("place", "key", "low", "high"),
    [
        ("monitor", "interval_ms", 1, 3_600_000),
        ("monitor", "refresh_ms", 1, 3_600_000),
        ("monitor", "retries", 0, 100),
        ("monitor", "retry_ms", 0, 3_600_000),
        ("monitor", "derate_percent", 1, 100),
        ("monitor", "cool_ms", 0, 3_600_000),
        ("monitor", "watchdog_ms", 1000, 8000),
        ("monitor", "log_size", 1, 1000),
        ("i2c", "frequency", 1000, 500_000),
        ("i2c", "id", 0, 255),
        ("i2c", "scl", 0, None),
    ],
)
def test_the_ranges_of_a_board_file(place, key, low, high):
    def is_valid(value):
        board = board_of() | {"monitor": {}}
        (board if place == "monitor" else board["buses"])[place][key] = value
        return not list(_schema.problems(board))

    assert (is_valid(low - 1), is_valid(low), is_valid(float(low))) == (False, True, False)
    assert high is None or (is_valid(high), is_valid(high + 1)) == (True, False)


def test_a_board_file_of_format_1_opens_whole(lab):
    file = boardfile.read(Path(__file__).with_name("format_1.py"))
    require_valid(file)
    with lab.load(file.board) as rig:
        rig.on()
        Monitor(rig).poll()
        bench = lab.bench
        assert (len(energized(bench)), bench["epaper"].vcom, bench["lamps"].ramp_ms[3]) == (
            5,
            -2.03,
            500,
        )
        assert (bench["lamps"].frequency, bench["backlight"].frequency) == pytest.approx(
            (300, 500), rel=0.01
        )
        assert (bench["keypad"].levels[0], round(bench["gamma"].voltages[17])) == (3, 9)


def test_a_name_never_puts_a_control_character_on_the_console(lab, capsys):
    name = "a\x1b[31m\x9b灯"
    rig = lab.load(board_of(**{name: entry("MAX14521E")}))
    print(rig, rig[name])
    _help.show(rig, None)
    selftest.run()
    lab.bench[name].unplug()
    with pytest.raises(BusError) as raised:
        panelpower.load()
    printed = capsys.readouterr().out + str(raised.value)
    assert (printed.count("a\\x1b[31m\\x9b灯") >= 5, set(printed) & {"\x1b", "\x9b"}) == (
        True,
        set(),
    )
