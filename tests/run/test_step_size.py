"""The step on real hardware: short where a cable's ripple needs it, and only there."""

from dataclasses import replace

import pytest
from analysis_helpers import V, feeder, real_study

from cosim.run.simulation import simulate

SHORT = {"simulation.stop_s": 0.03, "load.step_interval_s": 5e-3}


def peaks_v(study):
    return [node.peak_error_v for node in simulate(study).nodes]


@pytest.mark.parametrize(("larger", "needs_shorter"), [(1, False), (25, True)])
def test_the_chosen_step_shows_the_peaks_of_a_far_shorter_one(larger, needs_shorter):
    """The cable resonates with the larger inverter's carrier: one step a sample misses 5 V."""
    network = feeder(2, inductance_h=3e-5)
    first, second = network.loads
    network = replace(network, loads=(replace(first, power_va=larger * first.power_va), second))
    chosen, fine = (real_study(network, SHORT | x) for x in ({}, {"simulation.substeps": 32}))
    assert (chosen.step_s < 50e-6) == needs_shorter
    assert peaks_v(chosen) == pytest.approx(peaks_v(fine), abs=0.01 * 0.1 * V)
