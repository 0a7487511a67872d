"""A program that logs to a list until the heap runs out ends with everything off."""

import pytest

from panelpower_tools.emulator import ScriptError
from support.lab import shipped
from support.sampling import sampled

# What is left when the heap runs out depends on what filled it.
ITEMS = ["n * 0.5", "(n, 25.0)", "'%d ms' % n", "{'t': n, 'c': 25.0}", "[n, n * 0.5]"]
PROGRAM = """
import panelpower
log = []
n = 0
with panelpower.load() as rig:
    for name in rig:
        if name != "epaper":
            rig[name].fill(rig[name].max_level // 3)
    rig.on()
    print("lit")
    while True:
        n += 1
        log.append(%s)
"""


@pytest.mark.parametrize("item", sampled(ITEMS, "(n, 25.0)", "[n, n * 0.5]"))
def test_leaving_the_with_block_switches_off_with_the_heap_full(plug_in, item):
    pico = plug_in(shipped(), startup=False)
    with pytest.raises(ScriptError) as raised:
        pico.run(PROGRAM % item, timeout_ms=120_000)
    assert "lit" in raised.value.output
    assert "MemoryError" in raised.value.traceback
    assert [name for name, model in pico.bench.models.items() if model.energized] == []
