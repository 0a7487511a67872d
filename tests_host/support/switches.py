"""The ways in which a healthy chip may differ from its model's default, for `parametrize`."""

import pytest

from panelpower_sim import model_class


def variants(kind):
    """The default chip, and one for each other value of each switch."""
    others = [
        {name: value} for name, values, _ in model_class(kind).SWITCHES for value in values[1:]
    ]
    return [{}, *others]


def every_switch(*kinds):
    """(kind, switches) for each of the `variants` of these kinds."""
    return [
        pytest.param(kind, switches, id=f"{kind}-{switches}")
        for kind in kinds
        for switches in variants(kind)
    ]
