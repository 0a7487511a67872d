"""The exceptions that panelpower raises, beside ValueError, TypeError and IndexError."""


class PanelPowerError(RuntimeError):
    """A chip could not do what was asked."""


class BusError(PanelPowerError):
    """No answer, a short write, a lock that is never released, or the wrong chip."""


class FaultError(PanelPowerError):
    """The chip reports a fault, or never gets ready."""


class StateError(PanelPowerError):
    """Not allowed now, or not with this wiring."""


class ConfigError(ValueError):
    """The board file is wrong. The message names the place."""
