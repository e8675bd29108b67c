"""The geometry of the chart of cost against time, in per cent of its width and height."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from gatefleet_service.records import Figure, Trace

# An anneal can start far above where it ends; past this ratio a linear axis hides the end.
_LOGARITHMIC_RATIO = 8


@dataclass(frozen=True)
class Chart:
    lines: dict[int, str]
    """The `points` of each seed's polyline."""
    time_ticks: list[tuple[float, float]]
    """The place and the value of each."""
    cost_ticks: list[tuple[float, float]]
    bound: float | None
    """The place of the lower bound, unless it is so far down that it would flatten the lines."""
    logarithmic: bool
    dips: bool
    """Whether a trace goes below the value that it ends on."""


def chart_traces(traces: Mapping[int, Trace], bound: Figure | None) -> Chart | None:
    samples = [sample for trace in traces.values() for sample in trace]
    if not samples:
        return None
    longest = max(seconds for seconds, _ in samples) or 0.001
    low, high = min(cost for _, cost in samples), max(cost for _, cost in samples)
    floor = float(bound) if bound is not None and float(bound) >= low - (high - low) else None
    if floor is not None:
        low, high = min(low, floor), max(high, floor)
    logarithmic = low > 0 and high > _LOGARITHMIC_RATIO * low
    if low == high:
        low, high = low * 0.9, high * 1.1 or 1
    stretch = math.log if logarithmic else float

    def x(seconds: float) -> float:
        return round(100 * seconds / longest, 2)

    def y(cost: float) -> float:
        return round(100 * (stretch(high) - stretch(cost)) / (stretch(high) - stretch(low)), 2)

    costs = _logarithmic_ticks(low, high) if logarithmic else _even_ticks(low, high)
    return Chart(
        # The last sample is doubled, so that a trace of one sample still shows, as a dot.
        lines={
            seed: " ".join(f"{x(seconds)},{y(cost)}" for seconds, cost in (*trace, trace[-1]))
            for seed, trace in traces.items()
            if trace
        },
        time_ticks=[(x(seconds), seconds) for seconds in _even_ticks(0, longest)],
        cost_ticks=[(y(cost), cost) for cost in costs],
        bound=None if floor is None else y(floor),
        logarithmic=logarithmic,
        dips=any(cost < trace[-1][1] for trace in traces.values() for _, cost in trace),
    )


def _even_ticks(low: float, high: float) -> list[float]:
    least = (high - low) / 5
    power = 10.0 ** math.floor(math.log10(least))
    step = next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor >= least)
    return [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _logarithmic_ticks(low: float, high: float) -> list[float]:
    exponents = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    factors = (1, 2, 5) if high < 200 * low else (1,)
    ticks = (factor * 10.0**exponent for exponent in exponents for factor in factors)
    return [tick for tick in ticks if low <= tick <= high]
