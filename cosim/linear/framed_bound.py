"""The bounds of a network with the dynamic feedback. See docs/certificate.md."""

from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np
from scipy.sparse import csr_array

from cosim.linear.bound import QUADRATURE, Bound, NoBound
from cosim.linear.disturbances import CORNER, bridge_loss_v, rough_limits
from cosim.linear.framed_loop import FramedLoop
from cosim.linear.framed_response import summed
from cosim.linear.island_bound import joined
from cosim.linear.islands import Island, parts
from cosim.linear.loop import period_steps
from cosim.linear.microgrid import Complexes, Indices, Microgrid, Reals
from cosim.linear.response import DIRECTIONS, Unsettled
from cosim.linear.ripple import phased_ripple, ripple_a
from cosim.linear.sensor_errors import gain_limits, sensor_offsets
from cosim.linear.transition import Transition
from fmu_controller.modulation import MODULATION_LIMIT
from plant_models.power_flow.equilibrium import Equilibrium

MOST_POINTS = 4
"""Operating points that get a bound of their own."""
_MOST_ANGLE_RAD = 0.3
"""Of a frame from its island's mean. The loop is linear in these angles."""


def framed_work(grid: Microgrid) -> int:
    """Inputs times states times steps, roughly."""
    network, steps = grid.network, period_steps(grid)
    states = (
        len(network.buses) + len(network.lines) + len(network.transformers) + 8 * len(grid.nodes)
    )
    return (len(grid.demands) * steps + 3 * len(grid.nodes)) * states * steps


def distinct(states: Sequence[Equilibrium]) -> list[Equilibrium]:
    found: dict[bytes, Equilibrium] = {}
    for x in states:
        found.setdefault(x.voltage_v.tobytes(), x)
    return list(found.values())


class FramedGains:
    """All that is linear, at one operating point. A bound for any size of box follows quickly."""

    def __init__(self, loop: FramedLoop) -> None:
        self.loop, grid, plant = loop, loop.grid, loop.loop.plant
        v, box = grid.voltage_v[grid.load_buses], grid.of_loads("deviation_va")
        self._load_v, count = abs(v), len(grid.nodes)
        self._box_a = np.array([box.real, -1j * box.imag]) / (1.5 * v.conj())
        self._instant = plant.followed == grid.load_buses
        self._draws = loop.plant_pulses(plant.draw)
        by_sensors = [loop.sensor_pulses(step) for step in range(loop.steps)]
        pulses = [
            np.hstack(
                [
                    loop.demand_pulses,
                    self._draws * self._instant,
                    loop.bridge_pulses * loop.loop.due(step),
                    sensors,
                ]
            )
            for step, sensors in enumerate(by_sensors)
        ]
        self._rough = rough_limits(grid)
        # Only for the choice of strides, so every input counts for something.
        load_a = (abs(box) + 0.03 * grid.of_loads("gross_va")) / (1.5 * abs(v))
        rated = np.concatenate(
            [abs(loop.voltage_v), abs(loop.voltage_v), [x.rated_peak_a for x in grid.nodes]]
        )
        sizes = np.concatenate([load_a, 0.05 * load_a, self._rough + 1e-4 * rated])
        try:
            sums = summed(loop, pulses, sizes, self._box_a, 3 * count)
        except Unsettled:
            raise NoBound("a resonance rings for too long to be summed") from None
        self._support = QUADRATURE * sums.support
        self._lagged, self._direct, self._by_rough = np.split(
            QUADRATURE * sums.gains, [len(v), 2 * len(v)], axis=2
        )
        self._by_losses = (
            self._six_steps() if self._rough[:count].any() else np.zeros(loop.output.shape[0])
        )
        self._steady = (
            self._known_offsets() + sensor_offsets(loop, by_sensors) + self._drift_offsets()
        )

    def _six_steps(self) -> Reals:
        """By output, for the losses of all bridges, each at its worst moment of a cycle.

        A leg's loss follows the sign of its current. So a bridge's is a vector that jumps by 60°
        six times a cycle, of which the feedback takes out the fundamental.
        """
        loop, grid = self.loop, self.loop.grid
        sixth = max(2, round(np.pi / (3 * grid.omega * loop.period_s))) * loop.steps
        lasting = grid.of_inverters("sample_s") / grid.step_s
        x, peak = (
            np.zeros_like(loop.bridge_pulses),
            np.zeros((loop.output.shape[0], len(grid.nodes))),
        )
        # It starts between two jumps, where the harmonics are nearly zero.
        for k in range(sixth // 2 // loop.steps * loop.steps, 3 * sixth):
            harmonics = (
                np.exp(1j * np.pi / 3 * (0.5 - (k % sixth + lasting / 2) / sixth)) - 3 / np.pi
            )
            step = k % loop.steps
            x = loop.step(x, step) + loop.bridge_pulses * (harmonics * loop.loop.due(step))
            if k >= 2 * sixth:
                peak = np.maximum(peak, abs(loop.seen(x)).sum(axis=0))
        loss_v = self._rough[: len(grid.nodes)]
        total = peak @ loss_v
        total[loop.outputs.bridge] += 3 / np.pi * bridge_loss_v(grid)[0]
        return np.asarray(total)

    def _known_offsets(self) -> Reals:
        """By output, of a plant that is not the planned one, and of unbalanced loads."""
        loop, grid = self.loop, self.loop.grid
        offset = np.zeros(loop.output.shape[0])
        if (mismatch := loop.loop.plant.mismatch).any():
            pulse = loop.plant_pulses(csr_array(mismatch[:, None]))
            offset += abs(loop.steady([pulse] * loop.steps, 0).sum(axis=0))[:, 0]
        if (unbalance_va := grid.of_loads("unbalance_va")).any():
            pulse = self._draws @ (unbalance_va / (1.5 * grid.voltage_v[grid.load_buses]))[:, None]
            offset += abs(loop.steady([pulse] * loop.steps, -2 * grid.omega)).sum(axis=0)[:, 0]
        return offset

    @property
    def _drift_hz(self) -> Reals:
        grid = self.loop.grid
        ppm = [
            max(x.clock_tolerance_ppm, abs(x.clock_drift_ppm)) if node.synchronising_gain else 0
            for node in grid.nodes
            for x in [node.given.inverter]
        ]
        return np.asarray(1e-6 * grid.network.frequency_hz * np.array(ppm), dtype=float)

    def _drift_offsets(self) -> Reals:
        seen = self.loop.steady([self.loop.drift_pulses] * self.loop.steps, 0)
        return np.asarray(abs(seen.sum(axis=0)) @ (2 * np.pi * self._drift_hz))

    def bound(
        self, box_scale: float = 1.0, *, any_loss: bool = False, way: Transition | None = None
    ) -> Bound:
        """With every load's box scaled by this.

        With `any_loss`, the bridges' losses may take any course within their limits.
        """
        loop, grid, rows = self.loop, self.loop.grid, self.loop.outputs
        support, box_a = box_scale * self._support, box_scale * abs(self._box_a.sum(axis=0))
        by_loads = self._lagged @ box_a
        by_loads[:, : support.shape[1]] = support.max(axis=2)

        # The least deviations that reproduce themselves through the loads and the sensors' gains.
        gain = CORNER * gain_limits(grid)
        most = np.zeros(loop.output.shape[0])
        on_way = way.by_output if way else np.zeros_like(most)
        while True:
            assumed = most * (1 + 1e-4)
            misread = gain * np.concatenate([assumed[rows.error], assumed[rows.current]])
            rough = self._rough + np.concatenate([np.zeros(len(grid.nodes)), misread])
            free = np.where((np.arange(len(rough)) >= len(grid.nodes)) | any_loss, rough, 0)
            others = self._by_rough @ free + self._steady + (0 if any_loss else self._by_losses)
            others += on_way
            ahead_a, behind_a = self._remainders(box_a, assumed)
            nonlinear = self._lagged @ ahead_a + self._direct @ behind_a
            total = by_loads + others + nonlinear
            if ((most := total.max(axis=0)) <= assumed).all():
                break
            if most[rows.angle].max() > _MOST_ANGLE_RAD:
                raise NoBound("the frames of weakly joined nodes may turn too far apart")

        def with_rest(at: Indices, rest: Complexes) -> Reals:
            along = abs((rest[:, None] * np.exp(-1j * DIRECTIONS)).real)
            # Rounded up for the directions between two of those.
            return np.asarray(
                ((support[:, at] + along).max(axis=2) * 1.0001 + (others + nonlinear)[:, at]).max(
                    axis=0
                )
            )

        bridge_v = with_rest(rows.bridge, loop.bridge_v) + bridge_loss_v(grid)[1]
        ripple_v, answer_v, sampled_v = phased_ripple(loop.loop, loop.bridge_v, bridge_v)
        L, C, h, dc_v = map(
            grid.real, ("inductance_h", "capacitance_f", "sample_s", "dc_voltage_v")
        )
        # Between the ends of a step, the voltage bows as far as the inductor's voltage bends it.
        driving_v = most[rows.bridge] + most[rows.error] + rough[: len(L)] + answer_v
        between_v = driving_v * grid.step_s**2 / (8 * L * C)
        # The barrier acts on a prediction over two samples. It misses what the bridge's losses and
        # the error do meanwhile, and lagged loads get only part of the way from corner to corner.
        unreached = np.maximum(1 - 4 * h / loop.loop.plant.lag_s.min(initial=np.inf), 0)
        moving = total - self._steady
        moving_v = moving[:, rows.error] - unreached * (by_loads + nonlinear)[:, rows.error]
        missed_a = 2 * h / L * (moving_v.max(axis=0) + rough[: len(L)])
        # It takes a sample's ripple twice, and takes out all but a third of that.
        missed_a += 4 / 3 * h / L * sampled_v
        step, nodes = total[:, rows.error].argmax(axis=0), rows.error
        turning = [x.synchronising_gain / (2 * np.pi * x.tube.rated_v) for x in grid.nodes]
        # Ripple and the bridges' harmonics cancel over a cycle.
        read_v = (
            most[nodes]
            - (0 if any_loss else self._by_losses[nodes])
            + gain[nodes] * abs(loop.voltage_v)
        )
        return Bound(
            loads_v=by_loads[step, nodes],
            nonlinearity_v=nonlinear[step, nodes],
            disturbances_v=others[step, nodes] - on_way[nodes],
            setpoints_v=on_way[nodes],
            ripple_v=ripple_v + between_v,
            bridge_v=bridge_v + answer_v,
            bridge_limit_v=dc_v * [MODULATION_LIMIT[node.modulation] for node in grid.nodes],
            direction_rad=DIRECTIONS[support[step, nodes].argmax(axis=1)],
            current_a=with_rest(rows.current, loop.current_a)
            + ripple_a(grid.nodes, bridge_v)
            + missed_a,
            frequency_hz=read_v * turning + self._drift_hz,
        )

    def _remainders(self, box_a: Reals, most: Reals) -> tuple[Reals, Reals]:
        """By load, what its current has beyond the linear part: ahead of its lag, or behind it.

        A filtered voltage moves slowly, so there the remainder is a demand that the lag could give.
        """
        grid, rows, v = self.loop.grid, self.loop.outputs, self._load_v
        rated_v = np.array([grid.network.buses[bus].rated_v for bus in grid.load_buses])
        off = most[rows.followed] / v
        if (v * (1 - off) <= grid.of_loads("low_voltage_pu") * rated_v).any():
            raise NoBound("the loop cannot be shown to stop a constant-power load from collapsing")
        lag_s, share = self.loop.loop.plant.lag_s, off / (1 - off)
        # How far the share can move within the lag.
        pace = lag_s / grid.of_loads("filter_s") * most[rows.leading] / (v * (1 - off) ** 2)
        curved_a = (
            abs(grid.of_loads("power_va")) + abs(grid.of_loads("current_va")) * v / rated_v
        ) / (1.5 * v)
        unbalance_a = abs(grid.of_loads("unbalance_va")) / (1.5 * v)
        behind_a = (box_a + curved_a * off) * share
        ahead_a = behind_a + (box_a + 2 * curved_a * off + unbalance_a) * pace
        ahead_a += unbalance_a * share * np.hypot(1, 2 * grid.omega * lag_s)
        return ahead_a * ~self._instant, behind_a * self._instant


class IslandGains:
    """As `FramedGains`, island by island."""

    def __init__(self, islands: Sequence[Island], state: Equilibrium) -> None:
        self._gains = [FramedGains(FramedLoop(x.at(state))) for x in islands]
        self._islands = islands

    def bound(
        self, box_scale: float = 1.0, *, any_loss: bool = False, way: Transition | None = None
    ) -> Bound:
        bounds = [
            x.bound(box_scale, any_loss=any_loss, way=way.within(island) if way else None)
            for x, island in zip(self._gains, self._islands, strict=True)
        ]
        return joined(bounds, self._islands)


class FramedBounds:
    """The worst of several operating points."""

    def __init__(
        self, loop: FramedLoop, states: Sequence[Equilibrium], way: Transition | None = None
    ) -> None:
        grid, islands = loop.grid, parts(loop.grid)
        self._way = way
        self._gains = [
            FramedGains(loop if x is grid.state else FramedLoop(replace(grid, state=x)))
            if islands[0].grid is grid
            else IslandGains(islands, x)
            for x in chosen_states(grid, states)
        ]

    def at(self, box_scale: float = 1.0, *, any_loss: bool = False, steady: bool = False) -> Bound:
        """By node. The error's parts and its direction are those of its worst point."""
        way = None if steady else self._way
        bounds = [x.bound(box_scale, any_loss=any_loss, way=way) for x in self._gains]
        worst = np.argmax([x.error_v for x in bounds], axis=0)
        found = {}
        for f in fields(Bound):
            stacked = np.array([getattr(x, f.name) for x in bounds])
            own = f.name in ("bridge_v", "current_a", "frequency_hz")
            found[f.name] = stacked.max(axis=0) if own else stacked[worst, np.arange(len(worst))]
        return Bound(**found)


def chosen_states(grid: Microgrid, states: Sequence[Equilibrium]) -> list[Equilibrium]:
    """Those that get a bound of their own."""
    if len(states := distinct(states)) <= MOST_POINTS:
        return states
    rated_a = [node.rated_peak_a for node in grid.nodes]
    return distinct(
        [
            states[0],
            min(states, key=lambda x: abs(x.voltage_v / grid.voltage_v).min()),
            max(states, key=lambda x: abs(x.voltage_v / grid.voltage_v).max()),
            max(states, key=lambda x: (abs(x.injection_a[grid.node_buses]) / rated_a).max()),
        ]
    )
