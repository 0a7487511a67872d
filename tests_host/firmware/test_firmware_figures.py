"""The benchmark's figures that differ between the runtimes, so that the host cannot hold them."""

from panelpower_tools.benchmark import measured, targets


def test_the_hot_paths_allocate_nothing(uf2):
    figures = measured.allocation(targets.emulated(uf2))
    assert [figure.value for figure in figures if figure.limit == 0] == [0] * 5
