# To freeze the drivers into MicroPython, include() this file from a board's manifest.
# ruff: noqa: F821 (the build defines these names)
metadata(description="Drivers for five display-power chips.", license="MIT")

package("panelpower", base_path="lib")
