"""Gamma curves for the EL5525: reference voltages from a panel's measured transmission."""

from micropython import const

from ._ranges import within
from ._table import pairs

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence
    from typing import Any

_OUTPUTS = const(18)
_NOISE_PERCENT = const(3)  # of the range: a reading farther off the curve is a mistake


class TableError(ValueError):
    """A table that describes no panel. `rows` has the indices of the rows to look at."""

    rows: "Sequence[int]" = ()


class Panel:
    """A panel's response, as a curve through its measured points.

    :param table: Rows of (volts across the cell, transmission), with volts from 0 to 100 and
        transmission in any linear unit. It needs three voltages or more, and must not turn back,
        even above `max_drive`.
    :param max_drive: Leaves the part of the curve above these volts unused.
    :raises TableError: If the table describes no panel.
    """

    def __init__(self, table: "Sequence[Any]", *, max_drive: "float | None" = None) -> None:
        table = [
            (
                within("a table's voltage", volts, 0, 100),
                within("a table's transmission", light, -1e12, 1e12),
            )
            for volts, light in pairs("table", table, "volts, transmission")
        ]
        order = sorted(range(len(table)), key=lambda row: table[row][0])
        self._sign = sign = 1 if table[order[-1]][1] > table[order[0]][1] else -1
        self._volts, self._values, self._noise = _knots(table, order, sign)
        self._top = self._volts[-1]
        if max_drive is not None:
            self._top = min(self._top, within("max_drive", max_drive, 0, 100))
        self._span = self._value(self._top) - self._values[0]
        if self._span <= 0:
            raise ValueError(
                "max_drive must be above %g V, where the curve starts" % self._volts[0]
            )

    @property
    def normally_white(self) -> bool:
        """Whether more voltage makes the panel darker."""
        return self._sign < 0

    @property
    def noise(self) -> float:
        """How far the worst reading lay off a monotonic curve, as a fraction of white."""
        return self._noise / self._span

    def transmission(self, volts: float) -> float:
        """The transmission at `volts` of either polarity: 0 for black, 1 for white."""
        volts = abs(within("volts", volts, -100, 100))
        share = (self._value(volts) - self._values[0]) / self._span
        return 1 - share if self.normally_white else share

    def drive(self, transmission: float) -> float:
        """The volts across the cell that give `transmission`, from 0 to 1."""
        transmission = within("transmission", transmission, 0, 1)
        share = 1 - transmission if self.normally_white else transmission
        low, high = self._volts[0], self._top
        if not 0 < share < 1:
            return low if share <= 0 else high
        value = self._values[0] + share * self._span
        for _ in range(24):  # every bit of a single-precision float
            middle = (low + high) / 2
            if self._value(middle) < value:
                low = middle
            else:
                high = middle
        return (low + high) / 2

    def references(
        self,
        centre: float,
        taps: "Sequence[int]",
        gamma: "float | str" = 2.2,
        *,
        white: int | None = None,
    ) -> "list[float]":
        """Two voltages a tap, either side of `centre`, from the highest to the lowest.

        :param centre: The volts midway between the two polarities.
        :param taps: Two or more different grey levels, from 0 to 65536.
        :param gamma: An exponent from 0.2 to 5, or "sRGB".
        :param white: The highest grey level that there is. By default it is the top tap.
        """
        centre = within("centre", centre, 0, 100)
        _check_distinct("taps", taps, 65_536)
        if len(taps) < 2:
            raise ValueError("taps must be two or more grey levels")
        top = max(taps) if white is None else within("white", white, max(taps), 65_536)
        drives = sorted([self.drive(target(tap / top, gamma)) for tap in taps])
        return [centre + volts for volts in drives[::-1]] + [centre - volts for volts in drives]

    def _value(self, volts: float) -> float:
        """A cubic between knots that cannot overshoot them (Fritsch and Butland)."""
        knots, values = self._volts, self._values
        left, right = 0, len(knots) - 1
        if not knots[left] < volts < knots[right]:
            return values[left if volts <= knots[left] else right]
        while right - left > 1:
            middle = (left + right) // 2
            if knots[middle] <= volts:
                left = middle
            else:
                right = middle
        width = knots[right] - knots[left]
        rise = values[right] - values[left]
        t = (volts - knots[left]) / width
        bend = (1 - t) * (self._slope(left) * width - rise)
        bend -= t * (self._slope(right) * width - rise)
        return values[left] + t * (rise + (1 - t) * bend)

    def _slope(self, knot: int) -> float:
        """The curve's slope at a knot, chosen so that it stays monotonic."""
        knots, values = self._volts, self._values
        inner = min(max(knot, 1), len(knots) - 2)
        before, after = knots[inner] - knots[inner - 1], knots[inner + 1] - knots[inner]
        entering = (values[inner] - values[inner - 1]) / before
        leaving = (values[inner + 1] - values[inner]) / after
        if knot == inner:
            weight = (before + 2 * after) / (3 * (before + after))
            return 1 / (weight / entering + (1 - weight) / leaving)
        # An end takes the slope of the parabola through its last three knots.
        near, far, width = (entering, leaving, before) if knot == 0 else (leaving, entering, after)
        return max(0, near + (near - far) * width / (before + after))


def target(grey: float, gamma: "float | str" = 2.2) -> float:
    """The transmission wanted at `grey`, both from 0 to 1.

    :param gamma: An exponent from 0.2 to 5, or "sRGB".
    """
    grey = within("grey", grey, 0, 1)
    if not isinstance(gamma, str):
        return grey ** within("gamma", gamma, 0.2, 5)
    if gamma.lower() != "srgb":
        raise ValueError('gamma must be from 0.2 to 5, or "sRGB", not %r' % gamma)
    # (grey + 0.055) / 1.055, written so that white is exactly 1 in any precision.
    return grey / 12.92 if grey <= 0.04045 else (1 - (1 - grey) / 1.055) ** 2.4


def arrange(
    references: "Sequence[float]",
    vref_low: "Sequence[float]",
    vref_high: "Sequence[float]",
    channels: "Sequence[int] | None" = None,
) -> "list[float]":
    """`references` as a chain's `voltages`, 18 a chip. Spare channels rest at level 0.

    :param references: In volts. One that its channel cannot reach raises ValueError.
    :param vref_low: The volts on REFL, with one value a chip.
    :param vref_high: The volts on REFH, in the same way.
    :param channels: The channel of each reference. By default they go from channel 0 on.
    """
    if not (isinstance(vref_low, (list, tuple)) and isinstance(vref_high, (list, tuple))):
        raise TypeError("vref_low and vref_high must be lists, with one value a chip")
    if len(vref_low) != len(vref_high):
        raise ValueError("vref_low and vref_high must have one value a chip each")
    voltages = [low for low in vref_low for _ in range(_OUTPUTS)]
    count = len(references)
    if count > len(voltages):
        raise ValueError("%d references do not fit on %d channels" % (count, len(voltages)))
    if channels is None:
        channels = range(count)
    _check_distinct("channels", channels, len(voltages) - 1)
    if len(channels) != count:
        raise ValueError("%d references need %d channels, not %d" % (count, count, len(channels)))
    for channel, volts in zip(channels, references):
        chip = channel // _OUTPUTS
        low, high = vref_low[chip], vref_high[chip]
        # As the driver has it: up to where a voltage still rounds to level 1023.
        top = low + (high - low) * 1023.4 / 1024
        name = "channel %d (OUT%s)" % (channel, chr(ord("A") + channel % _OUTPUTS))
        volts = within(name, volts, -1000, 1000)
        if not low - top / 1_000_000 <= volts <= top:
            raise ValueError(
                "%s needs %.3f V, but reaches only %.3f to %.3f V" % (name, volts, low, top)
            )
        voltages[channel] = volts
    return voltages


class Curves:
    """Named sets of voltages for one EL5525, all checked at once, to switch between.

    :param chip: A guarded EL5525.
    :param curves: Lists of volts by name, with 18 for each chip of the chain.
    """

    def __init__(self, chip: "Any", curves: "Mapping[str, Sequence[float]]") -> None:
        if not hasattr(chip, "vref_low"):
            raise TypeError("curves are for an EL5525, not %r" % (chip,))
        if not (isinstance(curves, dict) and all(isinstance(name, str) for name in curves)):
            raise TypeError("curves must be a dict of names and lists of volts")
        self._chip = chip
        self._curves = {}
        for name, voltages in curves.items():
            if not isinstance(voltages, (list, tuple)) or len(voltages) != len(chip):
                raise ValueError("curve %r must be a list of %d voltages" % (name, len(chip)))
            try:
                self._curves[name] = arrange(voltages, chip.vref_low, chip.vref_high)
            except (TypeError, ValueError) as error:
                raise type(error)("curve %r: %s" % (name, error))

    @classmethod
    def from_rig(cls, rig: "Any", name: str) -> "Curves":
        """The "curves" that the board file has for the chip `name`."""
        chip = rig[name]
        if "curves" not in rig.board["chips"][name]:
            raise ValueError('the board file has no "curves" for %r' % name)
        return cls(chip, rig.board["chips"][name]["curves"])

    @property
    def names(self) -> "tuple[str, ...]":
        """The curves' names, sorted."""
        return tuple(sorted(self._curves))

    def select(self, name: str) -> None:
        """Switch to a curve, as one update. While `auto_write` is off, `show()` sends it."""
        if name not in self.names:
            raise ValueError("no curve %r; there are: %s" % (name, ", ".join(self.names)))
        self._chip.voltages = self._curves[name]


def _check_distinct(name: str, values: "Any", highest: int) -> None:
    """Raise unless `values` are different integers from 0 to `highest`."""
    allowed = "%s must be different integers from 0 to %d, not %r" % (name, highest, values)
    if not (isinstance(values, (list, tuple, range)) and all(type(n) is int for n in values)):
        raise TypeError(allowed)
    if len(set(values)) < len(values) or not all(0 <= n <= highest for n in values):
        raise ValueError(allowed)


def _knots(
    table: "Sequence[Any]", order: list[int], sign: int
) -> "tuple[list[float], list[float], float]":
    """Volts and readings times `sign`, both strictly rising, and the worst reading's distance.

    Neighbours that do not rise are pooled into their mean: the nearest monotonic curve.
    """
    pools: list[list] = []  # each [start in order, stop, mean]
    for position, row in enumerate(order):
        volts, reading = table[row]
        if position and volts == table[order[position - 1]][0]:
            _pool(pools[-1], [position, position + 1, sign * reading])
        else:
            pools.append([position, position + 1, sign * reading])
        if position + 1 < len(order) and volts == table[order[position + 1]][0]:
            continue  # readings at one voltage are averaged before they are compared
        while len(pools) > 1 and pools[-2][2] >= pools[-1][2]:
            _pool(pools[-2], pools[-1])
            pools.pop()
    knots = []
    strays = []
    noise = 0
    limit = (max(row[1] for row in table) - min(row[1] for row in table)) * _NOISE_PERCENT / 100
    for start, stop, mean in pools:
        rows = order[start:stop]
        if start == 0 or stop == len(order):
            # A level end counts from its inner edge: more drive would change nothing.
            knots.append(table[rows[0 if start else -1]][0])
        else:
            first = table[rows[0]][0]
            knots.append(first + sum(table[row][0] - first for row in rows) / len(rows))
        for row in rows:
            distance = abs(sign * table[row][1] - mean)
            noise = max(noise, distance)
            if distance > limit:
                strays.append((-distance, row))
    if strays:
        strays.sort()
        error = TableError(
            "the transmission turns back near %g V, by more than noise; mend that reading,"
            " or end the table before the turn" % table[strays[0][1]][0]
        )
        error.rows = sorted([row for far, row in strays[:3] if far < 0.9 * strays[0][0]])
        raise error
    if len(knots) < 3:
        raise TableError("a table needs at least three voltages with different transmissions")
    return knots, [pool[2] for pool in pools], noise


def _pool(pool: list, following: list) -> None:
    """Merge `following` into `pool`, whose mean becomes that of both."""
    pool[2] += (following[2] - pool[2]) * (following[1] - following[0]) / (following[1] - pool[0])
    pool[1] = following[1]
