"""Virtual chips on virtual time, for any driver, on the host and on a board."""

from .bench import FAILURES, KINDS, Bench, model_class

__all__ = ["FAILURES", "KINDS", "Bench", "model_class"]
