"""The demo: a tour of a board's chips, told from their models."""

from ._tour import Tour

__all__ = ["Tour"]
