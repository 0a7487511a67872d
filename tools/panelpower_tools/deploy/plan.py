"""Decide which files a board should have, from the user's wishes and what is on it."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from panelpower_sim import KINDS

from .. import built_in, chips
from ..boardfile import BoardFile
from ..check.parts import driven_pins
from ..controllers import family_of
from ..errors import ToolError
from . import bundle, compiler, imports, modules, programs, project, vetting
from .bundle import FRAME_SETTINGS, SIMULATION_SETTINGS, File
from .install import Installation
from .project import Project
from .record import Record
from .targets import Target


@dataclass(frozen=True)
class Wishes:
    """The options of `panelpower deploy`."""

    main: Path | None = None
    data: Sequence[Path] = ()
    drivers: Sequence[str] = ()  # the modules that --driver names
    default_main: bool = False
    everything: bool = False
    prune: bool = False
    simulate: bool = False
    source: bool = False
    mpy_cross: str | None = None


@dataclass(frozen=True)
class Plan:
    installation: Installation
    notes: list[str]
    doubts: list[str]  # why a program may not start


def plan(target: Target, description: BoardFile | None, wishes: Wishes) -> Plan:
    """Work out the steps of a deployment. A board file must be valid. This only reads."""
    record = Record.read(target)
    own = project.read(wishes.main, wishes.data, target)
    firmware = built_in.MODULES[target.runtime]
    notes = [*own.notes, *(why for module, why in own.left_out.items() if module in firmware)]
    sent, settings = own.files, {}
    if description:
        boot = [] if wishes.simulate else _boot_file(target, record, description, notes)
        stock = _stock_startup(target, record, wishes, notes)
        sent = [bundle.board_file(description, wishes.simulate), *boot, *sent, *stock]
    replaced = {file.path for file in sent}
    staying = [file for file in programs.on_board(target, record) if file.path not in replaced]

    everything = bool(description) and (
        wishes.everything or (record.everything and not wishes.prune)
    )
    chosen = _modules(target, description, wishes, [*sent, *staying], everything)
    mpy_cross = _compiler(target, wishes)
    library = bundle.library(chosen, mpy_cross)
    if description and "panelpower.rig" in chosen:
        library.append(bundle.checked_mark(description.board, mpy_cross))
        settings = _settings(target, description, wishes, notes)
    installation = Installation(target, record, [*library, *sent], settings, everything)
    doubts = _doubts(target, wishes, own, staying, replaced)
    return Plan(installation, installation.notes + notes, doubts)


def _modules(
    target: Target,
    description: BoardFile | None,
    wishes: Wishes,
    files: list[File],
    everything: bool,
) -> dict[str, Path]:
    """The modules for a board that is to have these files."""
    users = {file.path: imports.names(file) for file in files if file.is_module}
    imported = {*wishes.drivers, *(name for names in users.values() for name in names)}
    kept = [] if wishes.prune else _optional_modules_on(target)
    if description is None:
        if loading := [path for path, names in users.items() if modules.needs_rig(names)]:
            raise ToolError(
                f"{loading[0]} builds its chips from a board file, and would not start with "
                "drivers alone. Give --board instead of --driver, or do without that program. "
                "Nothing was changed"
            )
    elif everything or wishes.simulate or not (wishes.main and _builds_by_hand(imported)):
        return modules.needed(
            description.board,
            everything=everything,
            simulate=wishes.simulate,
            imported=[*imported, *kept],
        )
    return modules.imported_by([*imported, *kept])


def _builds_by_hand(imported: set[str]) -> bool:
    """Whether a program with these imports uses a driver, and needs no rig."""
    drivers = {modules.driver(kind, basic) for kind in KINDS for basic in (False, True)}
    return not drivers.isdisjoint(imported) and not modules.needs_rig(imported)


def _doubts(
    target: Target, wishes: Wishes, own: Project, staying: list[File], sent: set[str]
) -> list[str]:
    """The reasons why the board's programs may not start after this deployment."""
    firmware = built_in.MODULES[target.runtime]
    doubts = [why for module, why in own.left_out.items() if module not in firmware]
    sources = [file for file in staying if file.path.endswith(".py")]
    doubts += [mistake for file in sources for mistake in vetting.mistakes(file, target.runtime)]
    doubts += vetting.lacking_modules([*own.programs, *sources], sent, own.left_out, target)
    if wishes.main:
        doubts += vetting.lacking_data(own.programs, wishes.main.parent, sent, target)
    return doubts


def _stock_startup(target: Target, record: Record, wishes: Wishes, notes: list[str]) -> list[File]:
    """The default start-up file, or nothing if the user's own is to run."""
    if wishes.main:
        return []
    stock = bundle.stock_startup(target.runtime)
    if not wishes.default_main and (kept := programs.own_startup(target, record, stock)):
        notes.append(
            f"your {kept} stays as the start-up file. To replace it, give --main or --default-main"
        )
        return []
    return [stock]


def _boot_file(
    target: Target, record: Record, description: BoardFile, notes: list[str]
) -> list[File]:
    """Our boot.py, or nothing if the runtime needs none or the user has their own."""
    if target.runtime != "micropython":  # CircuitPython lets go of the pins itself
        return []
    stock = bundle.boot_file(description)
    own = programs.own_boot_file(target, record, stock)
    if own is None:
        return [stock]
    # With other pins in it, it was written for an earlier board file.
    if b"release_pins" not in own and repr(driven_pins(description.board)).encode() not in own:
        notes.append(
            "a soft reset leaves the chips enabled, with their clocks stopped. To prevent that, "
            "add these lines to your boot.py:\n"
            + textwrap.indent(bundle.releasing_lines(description).strip(), "    ")
        )
    return []


def _settings(
    target: Target, description: BoardFile, wishes: Wishes, notes: list[str]
) -> dict[str, int]:
    """What a rig needs in CircuitPython's settings.toml."""
    if target.runtime != "circuitpython":
        return {}
    kinds = {chip["chip"] for chip in description.board["chips"].values()}
    if not wishes.simulate:
        frames = {getattr(chips.part(kind, "deploy"), "NEEDS_A_FRAME", False) for kind in kinds}
        compiles = family_of(target.machine) == "rp2040" and wishes.mpy_cross is None
        return FRAME_SETTINGS if compiles and frames == {True} else {}
    roomy = family_of(target.machine) in ("esp32s3", "rp2350")
    if len(kinds) > 1 and not roomy:
        notes.append(
            "CircuitPython on a Pico has too little memory to simulate all five chips, and may "
            "have too little for two. If it reports a MemoryError, leave some chips out of the "
            "board file, or use MicroPython"
        )
    return SIMULATION_SETTINGS


def _optional_modules_on(target: Target) -> list[str]:
    """Someone may use them at the prompt, where no program shows it."""
    names = {
        path: name
        for name in modules.optional()
        for path in imports.own_places(name)
        if path.startswith("lib/")
    }
    return [names[path] for path in target.digests(names)]


def _compiler(target: Target, wishes: Wishes) -> compiler.Compiler | None:
    """The mpy-cross to use, or None to send source."""
    if wishes.mpy_cross is not None:
        return compiler.named(wishes.mpy_cross, target.runtime, target.mpy_version)
    return None if wishes.source else compiler.installed(target.runtime, target.mpy_version)
