"""The host command `panelpower`. Nothing here goes onto a device."""
