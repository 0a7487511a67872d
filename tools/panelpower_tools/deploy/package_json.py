"""The file list for `mip`. `python -m panelpower_tools.deploy.package_json` rewrites it."""

import json

import panelpower

from .. import paths
from .modules import sources

PATH = paths.LIB.parent / "package.json"


def text() -> str:
    """What package.json should hold."""
    names = [path.relative_to(paths.LIB).as_posix() for path in sources("panelpower").values()]
    urls = ",\n".join("    " + json.dumps([name, f"lib/{name}"]) for name in sorted(names))
    return f'{{\n  "version": "{panelpower.__version__}",\n  "urls": [\n{urls}\n  ]\n}}\n'


if __name__ == "__main__":
    if not PATH.with_name("pyproject.toml").exists():
        raise SystemExit("run this from a checkout that is installed with `pip install -e`")
    PATH.write_text(text(), newline="\n")
    print(f"wrote {PATH}")
