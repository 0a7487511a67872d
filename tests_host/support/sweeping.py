"""Gather what a sweep finds, so that its first failing point does not hide the other kinds."""

import traceback
from contextlib import contextmanager


class Findings:
    """On leaving, raises the first failure of each operation at each line that failed."""

    def __init__(self):
        self._first = {}
        self._counts = {}

    def __enter__(self):
        return self

    def __exit__(self, error_type, *_):
        if self._first and error_type is None:
            lines = [
                f"{self._counts[kind]} x {kind[0]}, first with {where}:\n    {error!r:.300}"
                f"\n    at {kind[1]}"
                for kind, (where, error) in self._first.items()
            ]
            raise AssertionError("\n".join(lines)) from next(iter(self._first.values()))[1]

    @contextmanager
    def at(self, operation, where):
        try:
            yield
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            kind = operation, f"{frame.name}, line {frame.lineno}: {frame.line}"
            self._first.setdefault(kind, (where, error))
            self._counts[kind] = self._counts.get(kind, 0) + 1
