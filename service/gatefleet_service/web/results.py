"""Stored placements, made ready for the job page and its picture."""

import math
from functools import cached_property, lru_cache
from typing import Any

from gatefleet.drawing import palette
from gatefleet.drawing.scene import build_scene
from gatefleet.netlist import Objective
from gatefleet.placement import Placement
from gatefleet.timing import TimingStep, can_be_timed, timing_report
from gatefleet.wording import printable
from gatefleet_service import Client, Run

# Few, since a large netlist takes hundreds of megabytes.
_RESULTS_KEPT = 4


class Result:
    def __init__(self, placement: Placement) -> None:
        self.placement = placement

    @cached_property
    def timing(self) -> list[TimingStep]:
        """The critical path; empty if the netlist cannot be timed."""
        return timing_report(self.placement) if can_be_timed(self.placement.netlist) else []

    def scene(self, objective: Objective) -> dict[str, Any]:
        """What static/viewer.js paints."""
        scene, netlist = build_scene(self.placement, objective), self.placement.netlist
        shading, delays = scene.shading, netlist.delays
        return {
            "extent": scene.extent,
            "typicalSide": scene.typical_side,
            "names": [printable(name) for name in scene.names],
            "nameHeights": scene.name_heights.round(2).tolist(),
            "boxes": scene.boxes.tolist(),
            "fills": scene.fills,
            "delays": None if delays is None else (delays / 10**netlist.delay_decimals).tolist(),
            "pins": scene.pins.tolist(),
            "pinStarts": netlist.pin_starts.tolist(),
            "wires": scene.wires.tolist(),
            "path": scene.path.ravel().tolist(),
            "pathGates": scene.path_gates.tolist(),
            "measure": shading.measure,
            "values": [None if math.isnan(value) else value for value in shading.values.tolist()],
            "blank": shading.blank,
            "ramp": shading.ramp,
            "rampEnds": scene.ramp_ends,
            "colours": {
                "paper": palette.PAPER,
                "floor": palette.FLOOR,
                "frame": palette.FRAME,
                "ink": palette.INK,
                "outline": palette.OUTLINE,
                "wire": palette.WIRE,
                "critical": palette.CRITICAL,
                "plainGate": palette.PLAIN_GATE,
            },
        }


class Results:
    """Remembers the last few, because a running job's page asks again every two seconds."""

    def __init__(self, client: Client) -> None:
        # The whole record is the key: a run that is retried has another result, and record.
        @lru_cache(_RESULTS_KEPT)
        def of(run: Run) -> Result:
            return Result(client.placement(run.job, seed=run.seed))

        self.of = of
