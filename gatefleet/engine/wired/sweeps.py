"""The annealer's main loop. A sweep visits every gate once, then updates the nets' weights."""



from gatefleet.engine.jit import kernel
from gatefleet.engine.lanes import Floats
from gatefleet.engine.rng import Rng, below, uniform
from gatefleet.engine.wired.circuit import Arcs
from gatefleet.engine.wired.criticality import Paths, Weighing, longest_path, measure_nets, reweigh
from gatefleet.engine.wired.grid import Grid, sort_into_slots
from gatefleet.engine.wired.moves import Climate, Gates, note_slope, step, swap
from gatefleet.engine.wired.pulls import Wiring, find_all_edges, gather_pulls
from gatefleet.netlist import Ints


@kernel
def sweep(wiring: Wiring, grid: Grid, gates: Gates, climate: Climate, rng: Rng, tally: Ints) -> None:
    count = len(grid.slots)
    sort_into_slots(grid, wiring.corners, gates.sizes, count)
    for slot in range(count):
        gates.slot_slopes_x[slot] = gates.slopes[2 * grid.gates[slot]]
        gates.slot_slopes_y[slot] = gates.slopes[2 * grid.gates[slot] + 1]
    first = below(rng, count)
    for turn in range(count):
        gate = first + turn - (count if first + turn >= count else 0)
        pulls = gather_pulls(wiring, gate)
        note_slope(wiring, grid, gates, gate, pulls)
        if uniform(rng) < gates.knobs[14]:
            r = swap(wiring, grid, gates, climate, gate, pulls, rng)
            tally[1] += 1
            tally[2] += r == -2
            tally[3] += r >= 0
        else:
            tally[0] += step(wiring, grid, gates, climate, gate, pulls, rng)


@kernel
def run_sweeps(
    wiring: Wiring,
    grid: Grid,
    gates: Gates,
    climate: Climate,
    arcs: Arcs,
    paths: Paths,
    weighing: Weighing,
    sweeps: int,
    rng: Rng,
    tally: Ints,
    best_corners: Floats,
    best: float,
) -> float:
    find_all_edges(wiring)
    for done in range(sweeps):
        sweep(wiring, grid, gates, climate, rng, tally)
        if len(arcs.order) and (done + 1) % int(gates.knobs[15]) == 0:
            measure_nets(wiring, paths.lengths)
            if climate.overlap_goal == 0:
                delay = longest_path(arcs, paths.lengths, paths.arrivals)
                if delay < best:
                    best = delay
                    for index in range(len(best_corners)):
                        best_corners[index] = wiring.corners[index]
            reweigh(arcs, paths, weighing, wiring.weights)
    return best
