"""The files beside a program, under the names that they have on a board."""

import builtins
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ._patch import Patches

_open, _stat, _listdir = builtins.open, os.stat, os.listdir


def find_files_in(folder: Path, patch: Patches) -> None:
    """Make the board's root the current folder, with the program's `folder` behind it.

    A path that is in neither means what it does on this computer, since tests use these too.
    """

    def to_read(path: Any) -> Any:
        return _first_that_is_there(path, folder, lambda place: place)

    def to_change(path: Any) -> Any:
        if isinstance(path, str) and os.path.dirname(path) in ("", "/"):
            return path.lstrip("/")
        if isinstance(path, str) and os.path.dirname(path) == "/tmp":  # `tempfile` is at work
            return path
        return _first_that_is_there(path, folder, os.path.dirname)

    def open_file(file: Any, mode: str = "r", *arguments: Any, **options: Any) -> Any:
        __tracebackhide__ = True
        return _open((to_read if "r" in mode else to_change)(file), mode, *arguments, **options)

    def listdir(path: Any = "/") -> list[Any]:
        if path in ("/", ""):
            return sorted({*_listdir(), *_listdir(folder)})
        return _listdir(to_read(path))

    patch.attribute(builtins, "open", open_file)
    patch.attribute(os, "listdir", listdir)
    patch.attribute(os, "stat", _locating(os.stat, to_read))
    for name in ("mkdir", "remove", "rename", "rmdir"):
        patch.attribute(os, name, _locating(getattr(os, name), to_change))


def _locating(function: Callable[..., Any], locate: Callable[[Any], Any]) -> Callable[..., Any]:
    """`function`, with each of its arguments put through `locate` first."""

    def call(*arguments: Any, **options: Any) -> Any:
        __tracebackhide__ = True
        # A board's functions take no keywords, so such a call is this computer's own.
        return function(*arguments, **options) if options else function(*map(locate, arguments))

    return call


def _first_that_is_there(path: Any, folder: Path, needed: Callable[[str], str]) -> Any:
    """The first meaning of `path` for which what is `needed` exists; or else `path`."""
    if isinstance(path, str) and path:
        name = path.lstrip("/")
        for place in (name, str(folder / name), path):
            try:
                _stat(needed(place))
            except (OSError, ValueError):
                continue
            return place
    return path
