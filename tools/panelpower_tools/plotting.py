"""Draw into a file with matplotlib, which is an optional extra. No display is needed."""

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .errors import ToolError
from .text import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from matplotlib.text import Text

_FORMATS = ("png", "svg", "pdf", "eps", "jpg", "jpeg", "tif", "tiff", "webp")


def new_figure(**options: Any) -> "Figure":
    """An empty figure; `options` go to matplotlib's `Figure`."""
    try:
        # Unlike pyplot, a bare Figure opens no window and needs no closing.
        from matplotlib.figure import Figure
    except ImportError as error:
        raise ToolError(
            'plotting needs matplotlib; install it with: pip install "panelpower[plot]"'
        ) from error
    return Figure(**{"layout": "constrained", "dpi": 120, **options})


def check_plot(path: Path) -> None:
    """Refuse, before any long work, a plot that could not be saved."""
    _check_path(path)
    new_figure()


def save_figure(figure: "Figure", path: Path) -> None:
    """Write `figure` in the format that the file's extension names."""
    from matplotlib.text import Text

    _check_path(path)
    for label in figure.findobj(Text):
        _keep_as_text(label)
    # Drawn in memory first, so that a failure to draw leaves an older file as it was.
    picture = io.BytesIO()
    figure.savefig(picture, format=path.suffix[1:].lower())
    try:
        path.write_bytes(picture.getvalue())
    except OSError as error:
        raise ToolError(f"cannot write {path}: {error.strerror}") from error


def _keep_as_text(label: "Text") -> None:
    """A label may hold a user's name, with control characters, dollars or another script."""
    from matplotlib.font_manager import findfont, fontManager, get_font

    text = "\n".join(map(printable, label.get_text().split("\n")))
    if "$" in text and not text.startswith(r"$\mathdefault"):  # as a logarithmic axis writes
        label.set_parse_math(False)
    if not text.isascii():
        own = get_font(findfont(label.get_fontproperties()))
        lacking = {ord(c) for c in text if not c.isascii() and not own.get_char_index(ord(c))}
        # matplotlib's "Last Resort" font has a box for every character.
        others = (font for font in fontManager.ttflist if "Last Resort" not in font.name)
        while lacking and (other := next(others, None)):
            if found := set(filter(get_font(other.fname).get_char_index, lacking)):
                label.set_fontfamily([*label.get_fontfamily(), other.name])
                lacking -= found
        text = text.translate({code: ascii(chr(code))[1:-1] for code in lacking})
    label.set_text(text)


def _check_path(path: Path) -> None:
    """Raise unless a plot could be saved under this name."""
    if path.is_dir():
        raise ToolError(f"cannot write {path}: it is a folder; name a file, such as plot.png")
    if path.suffix[1:].lower() not in _FORMATS:
        endings = ", ".join("." + ending for ending in _FORMATS)
        raise ToolError(f"cannot write {path}: a plot's name must end in one of {endings}")
    if not path.parent.is_dir():
        raise ToolError(f"cannot write {path}: there is no folder {path.parent}")
