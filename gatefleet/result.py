"""What `place` reports while it runs, and what it returns."""

from dataclasses import dataclass
from decimal import Decimal

from gatefleet.netlist import Objective
from gatefleet.placement import Placement
from gatefleet.scoring import Score


@dataclass(frozen=True)
class Progress:
    fraction: float
    """How much of the effort or time is spent, from 0 to 1."""
    best: int | Decimal
    """The value of the best legal placement so far."""


@dataclass(frozen=True)
class Result:
    placement: Placement
    """Legal, verified, and starting at 0 0."""
    score: Score
    objective: Objective
    value: int | Decimal
    """The objective's value: a Decimal for delay, else an int."""
    bound: int | Decimal
    """No placement has a lower value. It equals `value` when that is proven optimal."""
    stopped: bool
    """Whether `stop` ended the run early."""
    trace: tuple[tuple[float, float], ...]
    """Up to 64 samples of (seconds, cost). Costs in mid-anneal are of layouts not yet legal."""
    moves: int
    """How many moves were tried."""

    @property
    def optimal(self) -> bool:
        return self.value == self.bound

    @property
    def gap(self) -> float:
        """(value - bound) / value, or 0 when the value is 0."""
        return float(self.value - self.bound) / float(self.value) if self.value else 0.0
