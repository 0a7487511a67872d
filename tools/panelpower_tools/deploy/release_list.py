"""The list of a release's files, by which deploy knows them on a board that has no record.

`python -m panelpower_tools.deploy.release_list` writes it for the checkout as it stands.
"""

import json
import zlib
from pathlib import Path

import panelpower

from .. import paths


def text(checkout: Path) -> str:
    """The size and CRC of each of the checkout's files, by its place on a board."""
    library = sorted((checkout / "lib" / "panelpower").rglob("*.py"))
    files = {file.relative_to(checkout).as_posix(): file.read_bytes() for file in library}
    files["code.py"] = files["main.py"] = (checkout / "code.py").read_bytes()
    rows = (f"  {json.dumps(at)}: {[[len(data), zlib.crc32(data)]]}" for at, data in files.items())
    return "{\n" + ",\n".join(rows) + "\n}\n"


if __name__ == "__main__":
    if not (paths.LIB.parent / "pyproject.toml").exists():
        raise SystemExit("run this from a checkout that is installed with `pip install -e`")
    path = Path(__file__).with_name(f"release_{panelpower.__version__.replace('.', '_')}.json")
    path.write_text(text(paths.LIB.parent), newline="\n")
    print(f"wrote {path}")
