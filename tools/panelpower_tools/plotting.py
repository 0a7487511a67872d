"""Draw into a file with matplotlib, which is an optional extra. No display is needed."""

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .errors import ToolError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf", "eps", "jpg", "jpeg", "tif", "tiff", "webp")


def new_figure(**options: Any) -> "Figure":
    """An empty figure; `options` go to matplotlib's `Figure`."""
    try:
        # Unlike pyplot, a bare Figure opens no window and needs no closing.
        from matplotlib.figure import Figure
    except ImportError as error:
        raise ToolError(
            'plotting needs matplotlib: in the panelpower checkout, run pip install ".[plot]"'
        ) from error
    return Figure(**{"layout": "constrained", "dpi": 120, **options})


def check_plot(path: Path) -> None:
    """Refuse, before any long work, a plot that could not be saved."""
    _check_path(path)
    new_figure()


def save_figure(figure: "Figure", path: Path) -> None:
    """Write `figure` in the format that the file's extension names."""
    _check_path(path)
    # Drawn in memory first, so that a failure to draw leaves an older file as it was.
    picture = io.BytesIO()
    figure.savefig(picture, format=path.suffix[1:].lower())
    try:
        path.write_bytes(picture.getvalue())
    except OSError as error:
        raise ToolError(f"cannot write {path}: {error.strerror}") from error


def _check_path(path: Path) -> None:
    if path.is_dir():
        raise ToolError(f"cannot write {path}: it is a folder; name a file, such as plot.png")
    if path.suffix[1:].lower() not in _FORMATS:
        endings = ", ".join("." + ending for ending in _FORMATS)
        raise ToolError(f"cannot write {path}: a plot's name must end in one of {endings}")
    if not path.parent.is_dir():
        raise ToolError(f"cannot write {path}: there is no folder {path.parent}")
