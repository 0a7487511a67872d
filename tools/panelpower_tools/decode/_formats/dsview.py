"""DSView's protocol export: `Id,Time[ns]`, then a column for each row of its decoder."""

from collections.abc import Iterator

from ...errors import ToolError
from .._capture import Capture, Event, Lines, Options, of_one_bus
from . import cells, sigrok, table
from .table import Header


def recognises(text: str) -> Header | None:
    return table.header_of(text, lambda names: {"id", "timens"} <= set(names))


def events(lines: Lines, capture: Capture, options: Options) -> Iterator[Event]:
    header = recognises(next(lines)[1])
    assert header
    capture.source, capture.unit = "DSView export", "us"
    found = {
        header.titles[at].rpartition(":")[0]: at
        for at, name in enumerate(header.names)
        if name.endswith("addressdata")
    }
    if not found:
        raise ToolError("it has no I2C column: tick Address/Data in DSView's export dialog")
    chosen = [found[name] for name in of_one_bus(found, str, bool, capture, options)]
    if not chosen:
        return iter(())
    capture.analyzers.clear()  # they are columns, and have no lines to count
    places = [header.names.index("timens"), *chosen]

    def read_row(when: str, annotation: str) -> Iterator[Event]:
        said = " ".join(cells.word(annotation).lower().split())
        if event := sigrok.event_of(said):
            kind, value, read = event
            yield kind, cells.time(when, "ns") / 1000, value, read
        elif said and said not in sigrok.REDUNDANT:
            raise ValueError(
                f"{cells.word(annotation)!r} is no annotation of the I2C decoder; "
                "export with the display format set to hexadecimal"
            )

    return table.events_of(table.rows(header, lines, places), read_row)
