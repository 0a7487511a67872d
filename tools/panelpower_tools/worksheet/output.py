"""A finished sheet as text and as JSON."""

import json
from collections.abc import Iterator
from textwrap import fill
from typing import Any

from ..quantities import format_quantity
from .sheet import Row, Sheet, flag


def as_json(chip: str, sheet: Sheet) -> str:
    """Values are in their `unit`, without a prefix; `settings` are as a board file has them."""
    results = {}
    for key, row in sheet.rows.items():
        fields = {name: value for name, value in vars(row).items() if value not in (None, "")}
        results[key] = {name: _tidy(value) for name, value in fields.items()}
    document = {
        "chip": chip,
        "given": sheet.given,
        "assumed": {name: sheet[name] for name in sheet.assumed},
        "unused": sheet.unused,
        "results": results,
        "warnings": sheet.warnings,
        "missing": sheet.missing,
        "settings": sheet.settings,
        "pins": sheet.pins,
    }
    return json.dumps(document, indent=2, allow_nan=False)


def as_text(chip: str, sheet: Sheet) -> str:
    return "\n".join(_lines(chip, sheet))


def _tidy(value: Any) -> Any:
    """`value`, without the noise in a float's last digits."""
    return float(f"{value:.9g}") if isinstance(value, float) else value


def _lines(chip: str, sheet: Sheet) -> Iterator[str]:
    """The worksheet as text."""
    yield chip
    if sheet.assumed:
        # "=" keeps each option and its value on one line.
        options = " ".join(f"{flag(name)}={text}" for name, text in sheet.assumed.items())
        yield fill(f"Assumed: {options}", 100, subsequent_indent="  ", break_on_hyphens=False)
    width = max((len(row.label) for row in sheet.rows.values()), default=0)
    section = None
    for row in sheet.rows.values():
        if row.section != section:
            section = row.section
            yield f"\n{section}"
        value = row.value if isinstance(row.value, str) else format_quantity(row.value, row.unit)
        yield f"  {row.label:{width}}  {value:12}  {_remark(row)}".rstrip()
    if sheet.warnings:
        yield ""
        for warning in sheet.warnings:
            yield fill(f"WARNING: {warning}", 100, subsequent_indent="  ", break_on_hyphens=False)
    if sheet.missing:
        yield "\nTo work out more"
        for what, names in sheet.missing.items():
            yield f"  give {' and '.join(map(flag, names))} for {what}"
    if sheet.unused:
        yield f"\nNot used in this design: {', '.join(map(flag, sheet.unused))}"
    if sheet.settings:
        yield f"\nFor the {chip}'s entry in the board file:"
        if sheet.pins:
            yield f'    # with {" and ".join(sheet.pins)} in its "pins"'
        for key, value in sheet.settings.items():
            literal = f"0x{value:02X}" if key == "address" else repr(value).replace("'", '"')
            yield f'    "{key}": {literal},'


def _remark(row: Row) -> str:
    """What follows a row's value: where it comes from, the exact figure, and its note."""
    source = row.source
    if source and row.exact is not None:
        exact = format_quantity(row.exact, row.unit)
        if exact != format_quantity(float(row.value), row.unit):
            source += f", for {exact}"
    return "; ".join(filter(None, (source, row.note)))
