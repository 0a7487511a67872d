"""What deploy does for this chip."""

WITH_THE_DRIVER = ("panelpower.port.hold",)
"""What a program that builds the driver by hand needs beside it."""
