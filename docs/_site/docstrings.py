"""Fit autodoc to firmware: leave out what is not for programs, and show what it cannot see."""

import inspect
import pkgutil
import re
import runpy
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

ROOT = Path(__file__).resolve().parents[2]
PROTOCOL = runpy.run_path(str(ROOT / "tests_host" / "support" / "promise.py"))["PROTOCOL"]
# The classes that other modules' annotations name.
HOMES = {"Fader": "panelpower.fade", "MAX17135": "panelpower.max17135", "Rig": "panelpower.rig"}


def skip_member(app: Sphinx, what: str, name: str, member: Any, *_: object) -> bool | None:
    """Leave out the protocol, the facts in capitals, and a named tuple's bare fields."""
    is_marked = (member.__doc__ or "").startswith(("Of the protocol", "Alias for field"))
    return True if what != "module" and (is_marked or name in PROTOCOL or name.isupper()) else None


def tidy_signature(
    app: Sphinx, what: str, name: str, member: Any, options: Any, arguments: str, result: str
) -> tuple[str, str] | None:
    """Give addresses in hexadecimal, and drop the types that would tell a reader nothing."""
    if not arguments:
        return None
    arguments = re.sub(r"(\*\*\w+): (Unpack\[[\w.]+\]|Any)", r"\1", arguments)
    arguments = re.sub(r"(?<=address: int = )\d+", lambda it: f"0x{int(it[0]):02X}", arguments)
    return arguments, "" if result == "None" or re.search(r"\b_", result or "") else result


def add_to_docstring(
    app: Sphinx, what: str, name: str, member: Any, options: Any, lines: list[str]
) -> None:
    """List the keywords behind a driver's `**settings`, and say which properties are settable."""
    if what == "class" and hasattr(member, "SETTINGS"):
        names = {*member.SETTINGS.split(), *getattr(member, "KEYS", "").split()}
        names -= set(inspect.signature(member).parameters)
        keywords = ", ".join(f"`{keyword}`" for keyword in sorted(names))
        while lines and not lines[-1]:
            lines.pop()  # to continue the list of parameters
        lines += [f":param settings: Any of these, as keywords: {keywords}.", ""]
    elif isinstance(member, property) and lines:
        owner, _, key = name.rpartition(".")
        access = "Can be assigned." if member.fset else "Read-only."
        if key in getattr(pkgutil.resolve_name(owner), "SETTINGS", "").split():
            access = "Can be assigned, or given to the constructor."
        lines += ["", ".. container:: access", "", f"   {access}", ""]


def name_types(app: Sphinx, page: nodes.document) -> None:
    """Show each type that is imported only for checkers by its bare name, linked to its entry."""
    for signature in page.findall(addnodes.desc_signature):
        for link in signature.findall(addnodes.pending_xref):
            name = link["reftarget"].removeprefix("types.")
            link["reftarget"] = f"{HOMES[name]}.{name}" if name in HOMES else name
            link[:] = [nodes.Text(name.rpartition(".")[2])]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("autodoc-skip-member", skip_member)
    app.connect("autodoc-process-signature", tidy_signature)
    app.connect("autodoc-process-docstring", add_to_docstring)
    app.connect("doctree-read", name_types)
    return {"parallel_read_safe": True}
