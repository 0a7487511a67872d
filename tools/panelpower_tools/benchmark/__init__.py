"""The measurements behind `panelpower benchmark` and docs/performance.md."""
