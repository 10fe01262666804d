"""Each part of the bound on idealised hardware, in a case where no other part can stand in."""

from analysis_helpers import V, at_setpoints, feeder, node_voltages, stepped, study_of

from cosim.certificate.certificate import certify
from cosim.certificate.worst_case import worst_case
from cosim.run.simulation import simulate


def test_the_voltage_bows_between_samples_by_less_than_the_ripple_part(tmp_path):
    """Behind a large inductor, a fast load bows the voltage more than switching does."""
    given = {"inverter.inductance_h": 0.01, "inverter.dc_voltage_v": 7e3, "load.lag_s": 5e-5}
    study = study_of(feeder(1), given | {"simulation.substeps": 2})
    design, load = certify(study), study.grid.demands[0]
    steps = [(0.0, load.power_va - load.deviation_va), (1e-3, load.power_va + load.deviation_va)]
    v = node_voltages(stepped(study, {0: steps}, 2e-3), tmp_path)[:, 0]
    bow_v = abs(v[1::2] - (v[:-1:2] + v[2::2]) / 2).max()
    assert design.certified
    assert bow_v <= design.nodes[0].error_parts.ripple_v < 2 * bow_v


def test_a_loop_that_is_unstable_only_at_its_lowest_setpoint(tmp_path):
    """The gain lies between the load's negative conductance at rated voltage and at 94 %."""
    network = feeder(1)
    given = {"controller.gain_k_siemens": 1.06 * abs(network.loads[0].power_va) / (1.5 * V**2)}
    given |= {
        "inverter.capacitance_f": 5e-6,
        "load.deviation_pu": 0,
        "simulation.plant": "averaged",
    }
    for levels, grows in (([1.0], False), ([0.94], True)):
        study = study_of(network, given | at_setpoints(levels))
        steps = {0: [(0.0, network.loads[0].power_va + 0.1)]}
        v = node_voltages(stepped(study, steps, 0.02), tmp_path)[:, 0]
        assert (abs(v[-1] - v[-500]) > abs(v[-500] - v[-1000])) == grows
        assert (certify(study).spectral_radius > 1) == grows
    design = certify(study_of(network, given | at_setpoints([1.0, 0.94, 1.05])))
    assert [x.cause for x in design.reasons] == ["unstable"]


def test_the_bound_of_several_setpoints_covers_each():
    network, levels = feeder(2, 1e-3, 0.2), [1.0, 0.94, 1.06]
    together = certify(study_of(network, at_setpoints(levels))).nodes[0]
    for level in levels:
        alone = certify(study_of(network, at_setpoints([level]))).nodes[0]
        assert together.error_bound_v >= 0.9999 * alone.error_bound_v
        assert together.bridge_bound_v >= 0.9999 * alone.bridge_bound_v


def test_a_constant_power_load_goes_beyond_the_linear_part():
    study = study_of(feeder(1), {"controller.gain_k_siemens": 0.4})
    design = certify(study)
    worst, node = worst_case(study, design, 0.02), design.nodes[0]
    peak_v = simulate(stepped(study, worst.steps, worst.stop_s)).nodes[0].peak_error_v
    assert node.error_parts.loads_v + node.error_parts.ripple_v < peak_v <= node.error_bound_v


def test_ripple_that_a_cable_brings_from_a_neighbour():
    given = {"load.deviation_pu": 0, "inverter.switching_hz": 10e3, "simulation.substeps": 8}
    given |= {"node.1.inverter.carrier_phase_deg": 180, "inverter.capacitance_f": 1e-4}
    study = study_of(feeder(2), given)
    apart = certify(study_of(feeder(2, 1e-2), given)).nodes[0].error_bound_v
    peak_v = simulate(stepped(study, {}, 0.02, "switched")).nodes[0].peak_error_v
    assert apart < peak_v <= certify(study).nodes[0].error_bound_v
