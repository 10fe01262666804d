"""The synchronism check alone, in FMPy, on voltages whose differences are known."""

import math

import numpy as np
import pytest
from fmpy import simulate_fmu

from fmu_controller.build import BUILT
from fmu_controller.synchroniser import synchroniser_model
from fmu_kit.archive import write_fmu

STEP_S, STOP_S, ASKED_S, DWELL_S = 1e-3, 1.2, 0.3, 0.1
ANGLE_DEG, SLIP_HZ, VOLTAGE_PU = 20.0, 0.3, 0.1


@pytest.fixture(scope="module")
def closing_s(tmp_path_factory):
    starts = {
        "sample_time": STEP_S,
        "rated_voltage": 1.0,
        "angle_limit": math.radians(ANGLE_DEG),
        "frequency_limit": SLIP_HZ,
        "voltage_limit": VOLTAGE_PU,
        "dwell_time": DWELL_S,
    }
    model = synchroniser_model("check", "A check", starts, BUILT)
    fmu = str(write_fmu(model, tmp_path_factory.mktemp("check"), fmi=2))

    def run(angle_deg, slip_hz, bus_pu, grid_pu=1.0):
        """The angle is that at `ASKED_S`. None if it never closes."""
        t = np.arange(0, STOP_S + STEP_S, STEP_S)
        grid = grid_pu * np.exp(1j * math.tau * 50 * t)
        ahead = math.radians(angle_deg) + math.tau * slip_hz * (t - ASKED_S)
        bus = bus_pu * np.exp(1j * (math.tau * 50 * t + ahead))
        inputs = np.rec.fromarrays(
            [t, grid.real, grid.imag, bus.real, bus.imag, 1.0 * (t >= ASKED_S)],
            names="time,grid_alpha,grid_beta,bus_alpha,bus_beta,close",
        )
        rows = simulate_fmu(fmu, stop_time=STOP_S, output_interval=STEP_S, input=inputs)[2:]
        return next(iter(rows["time"][rows["closed"] > 0.5]), None)

    return run


@pytest.mark.parametrize(
    ("angle_deg", "slip_hz", "bus_pu", "closes"),
    [
        (19, 0, 1, True),
        (-21, 0, 1, False),
        (180, 0, 1, False),
        (-10, 0.29, 1, True),
        (10, -0.31, 1, False),
        (0, 0, 1.09, True),
        (0, 0, 0.89, False),
        (0, 0, 1.11, False),
    ],
)
def test_each_limit_decides(closing_s, angle_deg, slip_hz, bus_pu, closes):
    wanted_s = pytest.approx(ASKED_S + DWELL_S, abs=3 * STEP_S) if closes else None
    assert closing_s(angle_deg, slip_hz, bus_pu) == wanted_s


def test_two_dead_sides_are_not_in_step(closing_s):
    assert closing_s(0, 0, 0.0, 0.0) is None


def test_a_slipping_island_is_only_ever_closed_within_the_limits(closing_s):
    draw, closed = np.random.default_rng(5).uniform, 0
    # The first leaves the window just before the dwell is over, which a lagging check would miss.
    for angle_deg, slip_hz in [
        (10.5, 0.29),
        *((draw(-45, 45), draw(-0.4, 0.4)) for _ in range(16)),
    ]:
        if (time_s := closing_s(angle_deg, slip_hz, 1.0)) is not None:
            closed += 1
            there_deg = math.remainder(angle_deg + 360 * slip_hz * (time_s - ASKED_S), 360)
            assert abs(there_deg) <= ANGLE_DEG and abs(slip_hz) <= SLIP_HZ
    assert closed >= 4
