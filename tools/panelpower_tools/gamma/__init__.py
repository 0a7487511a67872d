"""The host side of gamma curves: table files, the report and the plot.

The maths is in `panelpower.gamma`.
"""
