import pytest
from pytest import approx

import panelpower
from panelpower import BusError, FaultError, StateError
from support.lab import board_of, entry
from support.tiers import on_both_tiers

KIND = "MAX20444C"
FPWM = (153, 203, 305, 610, 980, 1220, 1401, 1634)
MODES = [
    {},
    {"hybrid_threshold": 0.25},
    {"dimming": "external"},
    {"dimming": "external", "hybrid_threshold": 0.125},
]


def mean_ma(model):
    return [model.probes()[f"OUT{string}"] for string in (1, 2, 3, 4)]


@pytest.mark.parametrize(("address", "revision"), [(0x68, 1), (0x6E, 1)])
def test_both_addresses(lab, address, revision):
    chip, model = lab.chip(KIND, address=address, brightness=0.5)
    chip.on()
    assert (chip.address, chip.revision, model.energized) == (address, revision, True)


@on_both_tiers
def test_all_18_bits_in_one_transfer(lab):
    chip, model = lab.chip(KIND, pwm_frequency=153)
    chip.on()
    levels = (0x20001, 0x15556, 0x003FF, 0x0AAA8)
    assert lab.traffic(lambda: setattr(chip, "levels", levels)) == [
        "W 68: 04 80 00 55 55 00 FF 2A AA 39"
    ]
    assert tuple(model.levels) == levels
    assert lab.traffic(lambda: chip.__setitem__(1, 0x1555A)) == ["W 68: 07 56"]


@on_both_tiers
@pytest.mark.parametrize("auto_increment", [False, "refused"])
def test_single_writes_without_auto_increment(lab, auto_increment):
    chip, model = lab.chip(KIND, switches={"auto_increment": auto_increment})
    chip.on()
    assert lab.traffic(lambda: chip.__setitem__(0, 0x401)) == ["W 68: 04 01", "W 68: 0C 01"]
    assert tuple(model.levels) == (0x401, 0, 0, 0)


@on_both_tiers
@pytest.mark.parametrize("auto_write", [True, False])
def test_the_shortest_pulse(lab, auto_write):
    chip, _ = lab.chip(KIND, auto_write=auto_write)
    chip.levels = (0, 1, 9, 11)
    assert chip.levels == (0, 10, 10, 11)


@on_both_tiers
def test_iset_with_49k9(lab):
    chip, model = lab.chip(KIND)
    assert chip.current == 45
    for code in range(16):
        chip.current = 45 + 5 * code
        assert (model.registers[0x02] & 0x0F, chip.current) == (code, 45 + 5 * code)


@on_both_tiers
def test_table_2_iset_with_45k3(lab):
    chip, model = lab.chip(KIND, iref_ohms=45_300)
    table = (50, 55, 61, 66, 72, 77, 83, 88, 94, 99, 105, 110, 116, 121, 127, 132)
    for code, milliamps in enumerate(table):
        chip.current = milliamps
        assert (model.registers[0x02] & 0x0F, round(chip.current)) == (code, milliamps)


@on_both_tiers
@pytest.mark.parametrize(
    ("limits", "highest", "step"),
    [
        ({"iref_ohms": 40_000}, 132, 131),
        ({"iref_ohms": 70_000}, 85.5, 85.5),
        ({"max_current": 84}, 84, 80),
    ],
)
def test_the_current_never_passes_a_limit(lab, limits, highest, step):
    chip, model = lab.chip(KIND, **limits)
    chip.current = highest
    assert model.current == approx(step, abs=0.1)
    with pytest.raises(ValueError, match="current must be from"):
        chip.current = highest + 0.3


@on_both_tiers
@pytest.mark.parametrize("periods", ["binary", "nominal"])
def test_fpwm_keeps_the_brightness_and_full_is_always_on(lab, periods):
    chip, model = lab.chip(KIND, switches={"periods": periods})
    chip.levels = (chip.max_level, chip.max_level // 4, 10, 0)
    chip.on()
    for code, hz in enumerate(FPWM):
        chip.pwm_frequency = hz + (code < 7)
        assert (model.registers[0x12] >> 4, chip.pwm_frequency) == (code, hz)
        assert model.period <= chip.max_level <= model.period * 1.008
        assert list(model.duties[:2]) == [1, approx(0.25, rel=0.01)]
        assert (chip[2] >= 10, chip[3]) == (True, 0)


@on_both_tiers
def test_the_step_between_two_frequencies_is_never_brighter(lab):
    chip, model = lab.chip(KIND, brightness=0.05)
    chip.on()
    seen = lab.after_each_transfer(lambda: model.duties[0])
    chip.pwm_frequency = 1634
    chip.pwm_frequency = 153
    assert max(seen) == approx(0.05, rel=0.02)


@pytest.mark.parametrize(
    ("name", "register", "table"),
    [
        ("hybrid_threshold", 0x03, {0.0625: 4, 0.125: 5, 0.25: 6, 0.5: 7, None: 0}),
        ("dimming", 0x03, {"external": 0x08, "internal": 0}),
        ("phase_shift", 0x02, {False: 0x00, True: 0x10}),
        ("short_threshold", 0x12, {None: 0x10, 3: 0x11, 6: 0x12, 8: 0x13}),
        ("spread_spectrum", 0x12, {None: 0x1B, 3: 0x17, 6: 0x13}),
        (
            "fault_mask",
            0x1E,
            {
                ("shorted LED",): 0x01,
                ("thermal warning",): 0x02,
                ("shorted to ground",): 0x04,
                ("open", "boost"): 0x18,
                (): 0,
            },
        ),
    ],
)
def test_register_tables(lab, name, register, table):
    chip, model = lab.chip(KIND)
    for value, code in table.items():
        setattr(chip, name, value)
        assert (model.registers[register], getattr(chip, name)) == (code, value)


@on_both_tiers
@pytest.mark.parametrize(("strings", "code"), [(4, 0b0000), (3, 0b1000), (2, 0b1100), (1, 0b1110)])
def test_the_highest_strings_are_disabled(lab, strings, code):
    chip, model = lab.chip(KIND, strings=strings, brightness=1.0)
    chip.on()
    assert (len(chip), model.registers[0x13], chip.faults) == (strings, code, ())
    assert mean_ma(model) == [45] * strings + [0] * (4 - strings)


@pytest.mark.parametrize("mode", MODES, ids=str)
def test_brightness_in_all_four_modes(lab, mode):
    chip, model = lab.chip(KIND, current=100, **mode)
    chip.on()
    for brightness in (1.0, 0.5, 0.1, 0.001, 0):
        chip.brightness = brightness
        lab.bench.advance(ms=310 if brightness == 1 else 20)  # the first begins stage 3
        assert mean_ma(model) == approx([100 * brightness] * 4, rel=0.03)
    chip.brightness = 1e-5
    assert min(mean_ma(model)) > 0
    chip.off()
    assert lab.bench.net(14).duty == 0


@on_both_tiers
@pytest.mark.parametrize("brightness", [0, 0.3])
def test_changing_modes_while_on(lab, brightness):
    chip, model = lab.chip(KIND, current=100, strings=3, brightness=brightness)
    chip.on()
    for name, value in [
        ("hybrid_threshold", 0.5),
        ("dimming", "external"),
        ("hybrid_threshold", None),
        ("dimming", "internal"),
    ]:
        setattr(chip, name, value)
        lab.bench.advance(ms=20)
        assert mean_ma(model)[:3] == approx([100 * brightness] * 3, rel=0.02)
    assert lab.bench.net(14).duty == 0


@pytest.mark.parametrize("auto_write", [True, False])
@pytest.mark.parametrize("mode", MODES[1:], ids=str)
def test_ganged_modes_refuse_unequal_levels(lab, mode, auto_write):
    chip, _ = lab.chip(KIND, auto_write=auto_write, **mode)
    chip.fill(500)
    before = lab.bench.transfers
    with pytest.raises(StateError, match="equal levels"):
        chip[1] = 600
    with pytest.raises(StateError, match="equal levels"):
        chip.levels = (1, 2, 3, 400)
    assert (chip.levels, lab.bench.transfers) == ((500,) * 4, before)


@pytest.mark.parametrize(("name", "value"), [("hybrid_threshold", 0.5), ("dimming", "external")])
def test_unequal_levels_refuse_ganged_modes(lab, name, value):
    chip, _ = lab.chip(KIND, levels=(10, 20, 30, 40))
    with pytest.raises(StateError, match="equal levels"):
        setattr(chip, name, value)
    assert (chip.hybrid_threshold, chip.dimming) == (None, "internal")
    chip.fill(70)
    setattr(chip, name, value)
    with pytest.raises(StateError):
        chip[0] = 10
    assert chip.levels == (70,) * 4


def test_external_levels_need_the_pwm(lab):
    chip, _ = lab.chip(KIND, "EN", dimming="external")
    with pytest.raises(StateError, match="DIM"):
        chip.brightness = 0.5
    chip.dimming = "internal"
    chip.brightness = 0.5
    with pytest.raises(StateError, match="DIM"):
        chip.dimming = "external"
    chip.hybrid_threshold = 0.5  # which needs no DIM
    chip.brightness = 0.25
    assert (chip.dimming, chip.brightness) == ("internal", approx(0.25, abs=0.001))


def test_dim_is_learnt_once_after_en_rises(lab):
    chip, model = lab.chip(KIND, dimming="external", pwm_frequency=400, brightness=0.5)
    chip.on()
    lab.bench.advance(ms=20)
    with pytest.raises(StateError, match="only while off"):
        chip.pwm_frequency = 2500
    chip.off()
    chip.pwm_frequency = 2500
    chip.on()
    lab.bench.advance(ms=20)
    assert (model.frequency, model.duties[0]) == approx((2500, 0.5), rel=0.01)


def test_without_en_dim_cannot_be_learnt_again(lab):
    chip, _ = lab.chip(KIND, "DIM", dimming="external", brightness=0.5)
    chip.pwm_frequency = 300
    chip.on()
    chip.off()
    with pytest.raises(StateError, match="EN"):
        chip.pwm_frequency = 400


def test_the_shortest_external_pulse_is_500_ns(lab):
    chip, _ = lab.chip(KIND, dimming="external", pwm_frequency=100, levels=[10] * 4)
    chip.on()
    assert 500e-9 <= lab.bench.net(14).duty / 100 < 700e-9


@on_both_tiers
def test_phase_shift_changes_only_while_off(lab):
    chip, _ = lab.chip(KIND)
    chip.on()
    chip.phase_shift = True
    with pytest.raises(StateError, match="while off"):
        chip.phase_shift = False


def test_measure(lab):
    chip, model = lab.chip(KIND, current=110, iref_ohms=45_300, boost_divider=30)
    with pytest.raises(StateError, match="on"):
        chip.measure()
    chip.levels = (50_000, 900, 1100, 50_000)
    chip.on()
    with pytest.raises(StateError, match="start_measure"):
        chip.poll_measure()
    currents, volts = chip.measure()
    assert chip.low_dim == (False, True, False, False)
    assert currents == (approx(110, abs=0.6), None, currents[0], currents[0])
    assert volts == approx(model.boost_voltage, abs=0.16)
    assert model.energized


def test_measure_in_steps_and_without_a_divider(lab):
    chip, _ = lab.chip(KIND, brightness=0.5)
    chip.on()
    chip.start_measure()
    assert chip.poll_measure() is None
    lab.bench.advance(ms=20)
    assert chip.poll_measure() == ((45,) * 4, None)


def test_nothing_can_be_measured_while_dim_is_still(lab):
    chip, _ = lab.chip(KIND, dimming="external", boost_divider=24)
    chip.on()
    assert chip.measure() == ((None,) * 4, None)


def test_measuring_has_a_deadline(lab):
    chip, model = lab.chip(KIND, brightness=0.5, switches={"converts_while_off": False})
    chip.on()
    model.inject("overtemperature")
    start = lab.bench.now_us
    with pytest.raises(FaultError, match="never ended"):
        chip.measure()
    assert 100_000 <= lab.bench.now_us - start < 120_000


@pytest.mark.parametrize(
    ("fault", "mask"),
    [(f"OUT{string} {kind}", kind) for string in (1, 2, 3, 4) for kind in ("open", "shorted LED")]
    + [("thermal warning", "thermal warning"), ("boost overvoltage", "boost")],
)
def test_faults_that_leave_it_running(lab, fault, mask):
    chip, model = lab.chip(KIND, brightness=0.5)
    model.inject(fault)
    chip.on()
    assert (chip.faults, lab.bench.net(13).level) == ((fault,), 0)
    chip.fault_mask = [mask]
    assert (chip.faults, lab.bench.net(13).level) == ((fault,), 1)
    model.clear()
    chip.clear_faults()
    assert (chip.faults, mean_ma(model)) == ((), approx([22.5] * 4, rel=0.01))


@pytest.mark.parametrize(
    "fault",
    [f"OUT{string} shorted to ground" for string in (1, 2, 3, 4)]
    + ["boost undervoltage", "overtemperature", "IREF out of range"],
)
def test_faults_that_keep_it_dark(lab, fault):
    chip, model = lab.chip(KIND, brightness=0.5)
    model.inject(fault)
    with pytest.raises(FaultError, match=fault):
        chip.on()
    assert (chip.is_on, model.enabled) == (False, False)
    model.clear()
    chip.clear_faults()
    assert not model.enabled
    chip.on()
    assert (chip.faults, model.energized) == ((), True)


@on_both_tiers
def test_on_restarts_a_latched_boost_but_does_not_blink_a_healthy_one(lab):
    chip, model = lab.chip(KIND, brightness=0.5)
    chip.on()
    start = lab.bench.now_us
    chip.on()
    assert lab.bench.now_us - start < 10_000
    model.inject("boost undervoltage")
    model.clear()
    chip.on()
    assert min(mean_ma(model)) > 0


def test_fltb_low_for_no_reason(lab):
    chip, _ = lab.chip(KIND)
    chip.alarm = lambda: False
    assert chip.faults == ("FLTB low",)


def test_one_reader_hides_no_reset_from_another(lab):
    chip, model = lab.chip(KIND)
    model.power_cycle()
    assert chip.faults == ("reset",) == chip.faults == tuple(chip.status()["faults"])
    chip.clear_faults()
    assert chip.faults == ()


def test_a_new_current_does_not_light_a_chip_that_has_reset_at_full(lab):
    chip, model = lab.chip(KIND, brightness=0.1)
    chip.on()
    model.power_cycle()
    chip.current = 50
    lab.bench.advance(ms=400)
    assert max(mean_ma(model)) <= 5.1


def test_fail_safe_needs_no_bus(lab):
    chip, model = lab.chip(KIND, address=0x6E)
    assert lab.bench.net(22).driven is None
    lab.bench.fail("dead")
    with pytest.raises(BusError):
        chip.off()
    chip.enter_fail_safe()
    lab.bench.advance(ms=360)
    assert (chip.is_on, mean_ma(model)) == (True, [25] * 4)
    lab.bench.mend()
    chip.off()
    assert (chip.is_on, model.energized, lab.bench.net(22).driven) == (False, False, None)


def test_fail_safe_needs_its_pin(lab):
    chip, _ = lab.chip(KIND, "EN")
    with pytest.raises(StateError, match="FSEN"):
        chip.enter_fail_safe()
    assert not chip.is_on


def test_reset_by_en(lab):
    chip, model = lab.chip(KIND, current=70, brightness=0.5)
    chip.on()
    chip.reset()
    assert (chip.is_on, model.enabled, model.current, chip.faults) == (False, False, 70, ())


def test_a_fixed_pwm_is_used_as_it_is_or_refused(lab):
    from panelpower.max20444c import MAX20444C

    bench = lab.wire(board_of(it=entry(KIND, "DIM")))
    dim = bench.busio.PWMOut(14, frequency=500)
    chip = MAX20444C(bench.i2c, dim=dim, dimming="external")
    assert chip.pwm_frequency == 500
    with pytest.raises(panelpower.StateError, match="variable_frequency"):
        chip.pwm_frequency = 1000
    assert chip.pwm_frequency == 500


def test_the_defaults(lab):
    chip, model = lab.chip(KIND)
    assert (chip.pwm_frequency, chip.max_level, chip.derating) == (203, 99_014, 1)
    assert [model.registers[n] for n in (0x02, 0x03, 0x12, 0x13, 0x1E)] == [0x10, 0, 0x13, 0, 0]


def test_what_ton1_held_does_not_pass_for_auto_increment(lab):
    lab.wire(board_of(it=entry(KIND, False)), switches={"auto_increment": False})
    lab.bench.i2c_wire().transfer(0x68, b"\x05\x33")
    panelpower.load().it.fill(5000)
    assert set(lab.bench["it"].levels) == {5000}


def test_a_reset_at_any_moment_of_a_new_current_lights_nothing_at_full(lab):
    for transfer in range(16):
        chip, model = lab.chip(KIND, "EN", brightness=0.1)
        chip.on()
        model.cut("DIM", 1)
        lab.bench.fail("reset", transfer)
        chip.current = 50
        lab.bench.advance(ms=400)
        assert max(mean_ma(model)) <= 5.1


def test_a_new_current_never_enables_a_chip_that_has_reset(lab):
    chip, model = lab.chip(KIND, brightness=0.1)
    chip.on()
    model.power_cycle()
    seen = lab.after_each_transfer(lambda: model.enabled and max(model.levels))
    chip.current = 50
    assert (set(seen), chip.faults) == ({False}, ("reset",))


def test_a_reset_as_it_is_enabled_is_met_at_once(lab):
    chip, _ = lab.chip(KIND)
    transfer = lab.index_of("W 68: 02 30", chip.start_on)
    chip, model = lab.chip(KIND)
    lab.bench.fail("reset", transfer)
    with pytest.raises(FaultError, match="reset"):
        chip.start_on()
    assert not model.enabled


@on_both_tiers
def test_hybrid_mode_never_sees_an_on_time_of_zero(lab):
    chip, model = lab.chip(KIND, strings=2)
    chip.on()
    seen = lab.after_each_transfer(lambda: model.registers[0x03] & 4 and 0 in model.levels[1:])
    chip.hybrid_threshold = 0.0625
    chip.hybrid_threshold = None
    assert not any(seen)


def test_a_refused_first_level_in_a_ganged_mode_takes_nothing_away(lab):
    chip, _ = lab.chip(KIND, auto_write=False)
    chip.fill(77)
    chip.hybrid_threshold = 0.5
    with pytest.raises(StateError):
        chip[0] = 10
    assert chip.levels == (77,) * 4


def test_a_pwm_left_running_is_stopped_before_en_rises(lab):
    from panelpower.max20444c import MAX20444C

    bench = lab.wire(board_of(it=entry(KIND, "EN DIM")))
    dim = bench.busio.PWMOut(14, frequency=5000, duty_cycle=30_000, variable_frequency=True)
    seen = lab.after_each_transfer(lambda: bench.net(10).level and bench.net(14).duty)
    MAX20444C(bench.i2c, en=bench.pin(10), dim=dim)
    assert not any(seen)


def test_after_a_reset_dim_can_be_learnt_again(lab):
    chip, _ = lab.chip(KIND, dimming="external", brightness=0.5)
    chip.on()
    chip.reset()
    seen = lab.after_each_transfer(lambda: lab.bench.net(10).level)
    chip.pwm_frequency = 1000
    assert set(seen) == {1}
    chip.deinit()
    assert len(chip.low_dim) == 4


def test_clear_faults_resets_the_chip_only_for_a_short_to_ground(lab):
    chip, _ = lab.chip(KIND)
    seen = lab.after_each_transfer(lambda: lab.bench.net(10).level)
    chip.clear_faults()
    assert set(seen) == {1}


def test_no_measurement_passes_for_one_after_a_reset(lab):
    def measuring():
        chip, model = lab.chip(KIND, brightness=0.5, boost_divider=24)
        chip.on()
        return chip, model

    for transfer in range(len(lab.traffic(measuring()[0].measure)) - 3):
        chip, model = measuring()
        lab.bench.fail("reset", transfer)
        with pytest.raises(FaultError, match="reset"):
            chip.measure()
        assert not model.enabled


@pytest.mark.parametrize("settings", [{"brightness": 0.5}, {"dimming": "external"}])
def test_a_measurement_is_given_once(lab, settings):
    chip, _ = lab.chip(KIND, **settings)
    chip.on()
    assert len(lab.traffic(chip.measure)) < 50
    with pytest.raises(StateError, match="start_measure"):
        chip.poll_measure()
