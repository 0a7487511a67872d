"""The datasheets' design equations: one module a chip, each with `INPUTS` and `work(sheet)`."""

from . import el5525, hv881, max14521e, max17135, max20444c

CHIPS = {
    "MAX20444C": max20444c,
    "HV881": hv881,
    "MAX14521E": max14521e,
    "EL5525": el5525,
    "MAX17135": max17135,
}
