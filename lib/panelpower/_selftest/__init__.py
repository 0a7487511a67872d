"""The parts of `panelpower.selftest`, with one module for each kind of chip."""
