"""What a beam search values, and how that varies between inputs and between attempts.

The figures were tuned on gates that are random, square, cut from a box, or blocks of real chips.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gatefleet.netlist import Ints

Floats: TypeAlias = NDArray[np.float64]


class Style(NamedTuple):
    """Prices and costs are in units of a typical gate's area. `Rules` explains the last four."""

    price: float = 0.06
    """The mean price of a gate."""
    width_power: float = 0.6
    """A gate's price grows as its width to this power,"""
    height_power: float = 0.95
    """and as its height to this."""
    step_cost: float = 0.055
    slope: float = 0.6
    overdraft_cost: float = 1.0
    loose_gates: float = 4.0

    def varied(self, traits: Floats) -> "Style":
        """A style near this one, given a standard normal number for each field."""
        return Style(*(np.exp(_SPREAD * traits) * self).tolist())

    def suited_to(self, gates: int, rows: float) -> "Style":
        """This style, for so many gates that will lie in about so many rows."""
        scale = max(gates, _FEWEST_GATES) / _USUAL_GATES
        style = Style(*(value * scale**trend for value, trend in zip(self, _TREND, strict=True)))
        return style._replace(price=style.price * (rows / _USUAL_ROWS) ** _PRICE_TREND_BY_ROWS)

    def prices(self, sizes: Ints) -> Floats:
        prices: Floats = sizes[:, 0] ** self.width_power * sizes[:, 1] ** self.height_power
        return prices * (self.price * len(prices) / float(prices.sum()))


# The standard deviation of each field's logarithm between attempts.
_SPREAD = np.array(Style(0.7, 0.4, 0.3, 0.6, 0.7, 1.0, 0.7))
# The defaults suit this many gates. Each field grows as their number to the power in `_TREND`:
# among many, an exact match is usually at hand, and what matters is to end on short gates.
_USUAL_GATES, _FEWEST_GATES = 60, 25
_TREND = Style(0.0, -0.4, 0.15, -0.2, 0.5, 0.0, -0.3)
# With more rows a large gate has more chances of a snug place, and less need of a price.
_USUAL_ROWS = 30
_PRICE_TREND_BY_ROWS = -0.45
