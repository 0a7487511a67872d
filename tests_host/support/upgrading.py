"""What the earlier releases have left on a board that is about to get today's files."""

import json
import zlib

from panelpower_tools.deploy.record import RECORD, released

STALE = b'raise RuntimeError("a file of an earlier release was imported")\n'
# Each driver, by its released name, and then a lit lamp.
PROGRAM = """
from panelpower.el5525 import EL5525
from panelpower.hv881 import HV881
from panelpower.max14521e import MAX14521E
from panelpower.max17135 import MAX17135
from panelpower.max20444c import MAX20444C
from panelpower.fade import Fader
from panelpower.rig import Rig
import panelpower
rig = panelpower.load()
rig.keypad.brightness = 1
rig.on()
rig.status()
print("lit", rig.keypad.is_on)
"""


def stale_files(*suffixes):
    """A file with each name of those releases, which fails loudly if it is imported."""
    stems = [path.removesuffix(".py") for path in released().files if path.startswith("lib/")]
    return {stem + suffix: STALE for stem in stems for suffix in suffixes}


def as_deployed(files):
    """The files, with the record that the released deploy command wrote for them."""
    record = {path: [[len(data), zlib.crc32(data)]] for path, data in sorted(files.items())}
    return files | {RECORD: json.dumps(record).encode()}
