"""What deploy does for this chip."""

MODULE_BY_KEY = {"vcom_table": "panelpower.epaper"}
"""The optional modules that go along when a board file gives the chip a certain key."""

NEEDS_A_FRAME = True
"""Its programs need one large block of the heap."""
