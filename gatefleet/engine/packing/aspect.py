"""The limit on a box's aspect ratio: the longer side of the tight box over the shorter."""

import math

import numpy as np

from gatefleet.errors import InputError
from gatefleet.netlist import Ints


def check_aspect(sizes: Ints, max_aspect: float | None) -> None:
    """Refuse a limit that no box can meet. Two gates or more can always be spread to a square."""
    if max_aspect is None:
        return
    if not max_aspect >= 1:
        raise InputError(
            f"no box has an aspect ratio of at most {max_aspect:g}: the ratio is the longer side "
            "over the shorter, so give a maximum aspect of 1 or more"
        )
    if len(sizes) == 1:
        width, height = sizes[0].tolist()
        if padded_box(width, height, max_aspect) != (width, height):
            enough = math.ceil(1000 * max(width, height) / min(width, height)) / 1000
            raise InputError(
                f"no box has an aspect ratio of at most {max_aspect:g}: the only gate is "
                f"{width} x {height}, so give a maximum aspect of {enough:.12g} or more"
            )


def shortest_side(longer: int, max_aspect: float | None) -> int:
    """The least side that a box may have beside a side of `longer`."""
    if max_aspect is None:
        return 1
    # The quotient may be rounded either way; the ratio as a user would compute it decides.
    side = max(1, math.ceil(longer / max_aspect) - 1)
    while longer / side > max_aspect:
        side += 1
    return side


def padded_box(width: int, height: int, max_aspect: float | None) -> tuple[int, int]:
    """The least box within the limit that holds a box of `width` x `height`."""
    least = shortest_side(max(width, height), max_aspect)
    return max(width, least), max(height, least)


def tight_box(sizes: Ints, positions: Ints) -> tuple[int, int]:
    """Width and height of a packing that starts at the origin."""
    width, height = (int((positions[:, axis] + sizes[:, axis]).max()) for axis in (0, 1))
    return width, height


def spread_to_aspect(sizes: Ints, positions: Ints, max_aspect: float | None) -> Ints:
    """The packing, with one gate moved outwards if its tight box is too thin."""
    box = tight_box(sizes, positions)
    spread = positions.copy()
    for axis, side in enumerate(padded_box(*box, max_aspect)):
        if side > box[axis]:
            # Nothing lies beyond the gate that starts last, and another gate still starts at 0.
            last = np.argmax(positions[:, axis])
            spread[last, axis] = side - sizes[last, axis]
    return spread
