"""The key under a picture: entries set from left to right, wrapping like words."""

from dataclasses import dataclass, field

import numpy as np

from gatefleet.drawing import palette
from gatefleet.drawing.scene import Scene
from gatefleet.drawing.sheet import Boxes, Label, Lines, Shapes, text_width

_RAMP_EMS = 8


@dataclass
class Legend:
    left: float
    right: float
    y: float
    """The middle of the last row."""
    em: float
    shapes: list[Shapes] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    _used: float = 0

    def explain(self, scene: Scene, wires_shown: int) -> None:
        shading, ends = scene.shading, scene.ramp_ends
        if ends and ends[0] != ends[1]:
            self._ramp(f"{shading.measure}  {ends[0]}", shading.ramp, ends[1])
        elif ends:
            self._swatch(shading.ramp[0], f"{shading.measure} {ends[0]}")
        if shading.blank and np.isnan(shading.values).any():
            self._swatch(palette.PLAIN_GATE, shading.blank)
        if len(scene.overlaps):
            self._swatch(palette.OVERLAP, "overlap")
            self._swatch(palette.OVERLAPPING_GATE, "overlapping gate")
        if len(scene.path):
            self._line(palette.CRITICAL, self.em / 5, "critical path")
        if wires_shown:
            sample = f"{wires_shown:,} of {len(scene.wires):,} wires, at random"
            whole = wires_shown == len(scene.wires)
            self._line(palette.WIRE, self.em / 13, "wire" if whole else sample)

    def _reserve(self, ems: float) -> float:
        """Make room for an entry, and give its left edge."""
        if self._used and self.left + self._used + ems * self.em > self.right:
            self._used, self.y = 0, self.y + 1.9 * self.em
        x = self.left + self._used
        self._used += (ems + 1.6) * self.em
        return x

    def _write(self, text: str, x: float) -> None:
        self.labels.append(Label(text, x, self.y, self.em, palette.FAINT_INK))

    def _ramp(self, before: str, colours: tuple[str, ...], after: str) -> None:
        em = self.em
        x = self._reserve(text_width(before + after) + _RAMP_EMS + 1)
        start = x + (text_width(before) + 0.5) * em
        end, top, bottom = start + _RAMP_EMS * em, self.y - em / 2, self.y + em / 2
        # Each step runs to the end, under the next, so that no seam shows between them.
        steps = [(at, top, end, bottom) for at in np.linspace(start, end, len(colours) + 1)[:-1]]
        self.shapes.append(Boxes(np.array(steps), colours))
        self.labels.append(Label(before, start - em / 2, self.y, em, palette.FAINT_INK, "end"))
        self._write(after, end + em / 2)

    def _swatch(self, colour: str, text: str) -> None:
        em = self.em
        x = self._reserve(1.5 + text_width(text))
        corners = np.array([(x, self.y - em / 2, x + em, self.y + em / 2)])
        self.shapes.append(Boxes(corners, [colour], palette.OUTLINE, em / 20))
        self._write(text, x + 1.5 * em)

    def _line(self, colour: str, width: float, text: str) -> None:
        x = self._reserve(2.3 + text_width(text))
        self.shapes.append(Lines(np.array([(x, self.y, x + 1.8 * self.em, self.y)]), colour, width))
        self._write(text, x + 2.3 * self.em)
