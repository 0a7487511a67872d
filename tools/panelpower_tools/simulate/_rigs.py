"""Keeping the rigs on one bench apart from those on another."""

from panelpower.port._claims import Claims
from panelpower.rig._buses import held_on
from panelpower_sim import Bench

from ._patch import Patches


def keep_rigs_on(bench: Bench, patch: Patches) -> None:
    """Have `load()` make way only among the rigs that were loaded on this bench."""
    patch.attribute(Claims, "native", held_on(bench))
    patch.attribute(Claims, "routed", {})
