"""The file lists for `mip`. `python -m panelpower_tools.deploy.package_json` rewrites them."""

import json
from collections.abc import Iterable
from pathlib import Path

import panelpower
from panelpower_sim import KINDS

from .. import paths
from .modules import for_driver, imported_by, sources

_ROOT = paths.LIB.parent


def texts() -> dict[Path, str]:
    """What each package's file should hold: the whole library, and each basic driver."""
    packages = {_ROOT / "package.json": sources("panelpower")}
    for kind in KINDS:
        basic = imported_by(for_driver(kind, basic=True))
        packages[paths.LIB / f"basic_{kind.lower()}.json"] = basic
    return {path: _text(modules.values(), path.parent) for path, modules in packages.items()}


def _text(files: Iterable[Path], folder: Path) -> str:
    """A list of each file's place on a board, and its place below the package's own folder."""
    pairs = ([file.relative_to(base).as_posix() for base in (paths.LIB, folder)] for file in files)
    urls = ",\n".join("    " + json.dumps(pair) for pair in sorted(pairs))
    return f'{{\n  "version": "{panelpower.__version__}",\n  "urls": [\n{urls}\n  ]\n}}\n'


if __name__ == "__main__":
    if not (_ROOT / "pyproject.toml").exists():
        raise SystemExit("run this from a checkout that is installed with `pip install -e`")
    for path, text in texts().items():
        path.write_text(text, newline="\n")
        print(f"wrote {path}")
