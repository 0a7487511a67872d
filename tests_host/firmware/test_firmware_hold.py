"""What `load()` does to the I2C controllers of real firmware."""

from support.lab import board_of, entry

HOLDS = {
    "micropython": "from machine import mem32; word = lambda at: mem32[at]",
    "circuitpython": "from memorymap import AddressRange\n"
    "word = lambda at: int.from_bytes(AddressRange(start=at, length=4)[0:4], 'little')",
}
ASK = "print(word(0x4004807C) & 0xFFFF)"  # IC_SDA_HOLD of the second controller


def test_the_hold_is_given_kept_and_leaves_no_module(plug_in, runtime):
    board = board_of(keys=entry("HV881"), paper=entry("MAX17135", False))
    board["buses"]["i2c"] |= {"scl": 15, "sda": 14}
    pico = plug_in(board, "--all", startup=False)
    pico.run("import sys, panelpower; rig = panelpower.load()\n" + HOLDS[runtime])
    assert 850 <= int(pico.run(ASK)) * 8 <= 900  # a cycle of 125 MHz is 8 ns
    assert pico.run("print([m for m in sys.modules if 'hold' in m or '_board_' in m])") == "[]\n"

    pico.bench.i2c_wire().stick_sda(5)
    pico.run("try: rig.paper.faults\nexcept panelpower.BusError: pass")
    assert pico.run("print(rig.paper.temperature, rig.bus('spi') is not None)") == "25.0 True\n"
    assert 850 <= int(pico.run(ASK)) * 8 <= 900

    other = board_of(more=entry("HV881", False))
    other["buses"]["i2c"] |= {"scl": 27, "sda": 26}  # the same controller
    refusal = pico.run(f"try: panelpower.load({other})\nexcept Exception as error: print(error)")
    assert "in use" in refusal
    assert pico.run("print(rig.paper.temperature)") == "25.0\n"
