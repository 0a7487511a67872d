"""Text in columns, as instruments and spreadsheets save it."""

import csv
import re
from collections.abc import Callable, Sequence

# In order of trust: a space may part words, and a comma may be a decimal mark.
SEPARATORS = "\t;| ,"
_SEPARATING_COMMA = re.compile(r"\D,|,\D")
_WORD = re.compile(r'"[^"]*"|[(\[][^()\[\]]{1,30}[)\]]|\S+')


def find_separator(
    lines: Sequence[str], fits: Callable[[list[str]], bool], among: str = SEPARATORS
) -> str | None:
    """The first separator with which the cells of a good share of the lines fit."""

    def count(separator: str) -> int:
        tried = (line for line in lines if separator != " " or not _SEPARATING_COMMA.search(line))
        return sum(separator in line and fits(split(line, separator)) for line in tried)

    counts = {separator: count(separator) for separator in among}
    most = max(counts.values())
    if counts.get(" ", 0) < most:
        counts[" "] = 0  # titles have spaces too
    return next((each for each in among if 2 * counts[each] > most), None)


def split(line: str, separator: str) -> list[str]:
    """A line's cells, without their quotes. Spaces do not part what is in quotes or brackets."""
    if separator == " ":
        return [word.strip('"') for word in _WORD.findall(line)]
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
