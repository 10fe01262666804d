"""Tests the certificate on the switched plant, and times it. docs/certificate.md has the results.

python benchmarks/certificate.py random [--count 200] [--seed 0] [--idealised [--flaws]]
python benchmarks/certificate.py timing [--idealised]
"""

import argparse
import math
import sys
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent))

from cosim import certificate
from cosim.case import read_case
from cosim.certificate.certificate import certify
from cosim.certificate.worst_case import worst_case
from cosim.design.placement import load_network
from cosim.linear.spectrum import instability
from cosim.run.simulation import simulate
from cosim.study import prepare, redesign
from fmu_kit.errors import InputError
from plant_models.network.elements import Bus, Line, Load, Network, Shunt, Transformer

IDEALISED = {"inverter.hardware": "idealised"}


def spread(rng, low, high):
    return float(math.exp(rng.uniform(math.log(low), math.log(high))))


def random_network(rng):
    """1 to 7 buses, 100 V to 20 kV, from a few metres of cable to the paper's long lines."""
    count, volts, power_va = int(rng.integers(1, 8)), spread(rng, 100, 2e4), spread(rng, 1e3, 1e6)
    frequency_hz, length_pu = float(rng.choice([50, 60])), spread(rng, 1e-4, 1)
    ohm, omega = 1.5 * volts**2 / power_va, math.tau * frequency_hz
    ends = [(int(rng.integers(k)), k) for k in range(1, count)]
    ends += [(0, count - 1)] * (count > 2 and rng.random() < 0.5)
    lines = []
    for a, b in ends:
        z = ohm * length_pu * spread(rng, 0.3, 3) * np.exp(1j * rng.uniform(0.2, 1.5))
        cable_f = rng.choice([0, 1e-3]) / (omega * ohm)
        lines.append(Line(f"line {a}-{b}", a, b, z.real, z.imag / omega, cable_f))
    buses, transformers, shunts = [Bus(k, volts) for k in range(count)], [], []
    if rng.random() < 0.25:
        buses.append(Bus(count, volts / 2, -math.pi / 6))
        leakage = 0.01 * ohm / 4, 0.05 * ohm / 4 / omega
        transformers.append(Transformer("transformer", 0, count, 2.0, math.pi / 6, *leakage))
        shunts.append(Shunt("core", 0, 1e-3 / ohm, 0.0, 0.01 * omega / ohm))
    loads = []
    for k in range(len(buses)):
        s = complex(power_va * spread(rng, 0.4, 2.5) * np.exp(1j * rng.uniform(-0.3, 0.8)))
        parts = (
            (0.6 * s, 0.2 * s, 0.2 * s) if rng.random() < 0.15 else (s * rng.choice([1, 1, -1]),)
        )
        loads.append(Load(f"load {k}", k, *map(complex, parts)))
    fed = [k for k in range(len(buses)) if k == 0 or length_pu > 0.02 or rng.random() < 0.75]
    return Network(frequency_hz, *map(tuple, (buses, lines, transformers, shunts, loads))), fed


def random_flaws(rng, node):
    x, amps = node.inverter, node.nameplate.rating_va / (1.5 * node.tube.rated_v)
    flaws = {
        "inverter.dead_time_s": rng.uniform(0, 0.01) / x.switching_hz,
        "inverter.device_drop_v": min(rng.uniform(0, 2e-3) * x.dc_voltage_v, 50),
        "inverter.voltage_noise_v": rng.uniform(0, 1e-4) * node.tube.rated_v,
        "inverter.current_noise_a": rng.uniform(0, 1e-3) * amps,
        "inverter.voltage_resolution_v": 3 * node.tube.rated_v / 2**14,
        "inverter.current_resolution_a": 6 * amps / 2**12,
        "inverter.inductance_error_pu": rng.uniform(-0.15, 0.15),
        "inverter.capacitance_error_pu": rng.uniform(-0.15, 0.15),
    }
    chosen = {key: value for key, value in flaws.items() if rng.random() < 0.5}
    return chosen | {
        "controller.dead_time_compensation": bool(rng.random() < 0.5),
        "inverter.dc_voltage_v": 1.6 * x.dc_voltage_v,
    }


def real_study(rng):
    """Hardware of the classes, with ratings, boxes, filters and clocks drawn at random."""
    network, fed = random_network(rng)
    settings = {
        "network.inverter_buses": fed,
        "simulation.stop_s": 0.15,
        "simulation.seed": int(rng.integers(2**31)),
        "inverter.hardware": str(rng.choice(["usual", "usual", "small", "medium"])),
        "inverter.staggered": bool(rng.random() < 0.2),
        "inverter.levels": int(rng.choice([2, 2, 3])),
        "controller.synchronising_gain_per_s": float(rng.choice([0, 40, 40, 40])),
        "load.deviation_pu": float(rng.choice([0.25, 0.5, 0.5])),
        "load.lag_s": float(rng.choice([1e-3, 1e-3, 3e-3])),
        "load.step_interval_s": spread(rng, 1e-3, 2e-2),
    }
    study = prepare(read_case("pandapower:unread", settings), network)
    moved, larger, lcl = {}, float(rng.choice([1, 1.25, 1.5])), rng.random() < 0.2
    for node in study.nodes:
        path = f"node.{node.label}.inverter"
        moved |= {
            f"{path}.hardware": node.given.inverter.hardware,
            f"{path}.rating_va": larger * node.nameplate.rating_va,
            f"{path}.grid_inductance_h": lcl * node.inverter.inductance_h / (2 * larger),
            f"{path}.inductance_error_pu": rng.uniform(-0.1, 0.1),
            f"{path}.capacitance_error_pu": rng.uniform(-0.1, 0.1),
            f"{path}.clock_drift_ppm": rng.uniform(-100, 100) * bool(node.synchronising_gain),
        }
    return redesign(study, moved)


def idealised_study(rng, flawed):
    """Automatic sizing, with its hardware and gains then moved at random."""
    network, fed = random_network(rng)
    settings = {
        **IDEALISED,
        "network.inverter_buses": fed,
        "simulation.stop_s": 0.15,
        "simulation.seed": int(rng.integers(2**31)),
        "inverter.switching_hz": float(rng.choice([5e3, 10e3, 20e3, 50e3])),
        "inverter.modulation": str(rng.choice(["sine", "space_vector"])),
        "inverter.staggered": bool(rng.random() < 0.2),
        "controller.observer_gain": rng.uniform(0, 0.3),
        "controller.gain_margin": rng.uniform(1.2, 3),
        "load.deviation_pu": rng.uniform(0.2, 0.8),
        "load.lag_s": spread(rng, 3e-4, 5e-3),
        "load.step_interval_s": spread(rng, 1e-3, 2e-2),
    }
    study = prepare(read_case("pandapower:unread", settings), network)
    moved, damping = {}, rng.choice([0, 0, 0.5, 1, 2])
    for node in study.nodes:
        x, path = node.inverter, f"node.{node.label}"
        capacitance_f = x.capacitance_f * spread(rng, 0.55, 2)
        moved |= {
            f"{path}.controller.gain_k_siemens": node.gains.K,
            f"{path}.inverter.capacitance_f": capacitance_f,
            f"{path}.inverter.damping_capacitance_f": damping * capacitance_f,
            f"{path}.inverter.inductance_h": x.inductance_h * spread(rng, 0.5, 3),
            f"{path}.inverter.dc_voltage_v": x.dc_voltage_v * rng.uniform(1, 1.3),
        }
        for key, value in random_flaws(rng, node).items() if flawed else ():
            moved[f"{path}.{key}"] = value
    return redesign(study, moved)


def tightened(study, design):
    """Each tube shrunk onto its bound, so that any excess over the bound is a violation."""
    radii = {
        f"node.{n.bus}.controller.tube_radius_v": 1.001 * n.error_bound_v for n in design.nodes
    }
    return redesign(study, radii)


def with_steps(study, steps, stop_s, plant="switched"):
    simulation = replace(study.case.simulation, stop_s=stop_s, plant=plant)
    steps = {k: steps.get(k, [(0.0, x.power_va)]) for k, x in study.placement.demands.items()}
    return replace(study, case=replace(study.case, simulation=simulation), load_steps=steps)


def grows(study, rate_per_s):
    """Whether a thousandth of one box drives a modulator into saturation, or a node out."""
    demand = next(iter(study.placement.demands.values()))
    nudge = {demand.bus: [(0.0, demand.power_va + 1e-3 * demand.deviation_va)]}
    result = simulate(with_steps(study, nudge, 15 / rate_per_s, "averaged"))
    return not result.held or any(node.saturation_s > 0 for node in result.nodes)


def random_designs(count, seed, draw):
    ratios, used, left, unstable, drawn, remote = [], [], [], [], 0, 0
    current_used = []
    while len(ratios) < count:
        drawn += 1
        try:
            study = draw(np.random.default_rng([seed, drawn]))
        except InputError as error:
            if "power flow" not in str(error) and "DC is too low" not in str(error):
                raise
            continue
        design = certify(study)
        if design.modes and not design.modes[0].stable:
            grown = grows(study, design.modes[0].rate_per_s)
            unstable.append((grown, not simulate(study).held))
            print(drawn, "unstable", design.modes[0], unstable[-1], file=sys.stderr)
        if not design.certified:
            continue
        study = tightened(study, design)
        design = certify(study)
        if not design.certified:
            continue
        target = design.nodes.index(design.worst_node)
        worst = worst_case(study, design)
        runs = simulate(study), simulate(with_steps(study, worst.steps, worst.stop_s))
        peaks_v = np.max([[node.peak_error_v for node in run.nodes] for run in runs], axis=0)
        shares = peaks_v / [node.error_bound_v for node in design.nodes]
        ratios.append(1 / shares[target])
        used.append(shares.max())
        left += [drawn] * any(x.violation_s is not None for run in runs for x in run.nodes)
        currents_a = np.max([[x.peak_current_pu for x in run.nodes] for run in runs], axis=0)
        currents_a *= [node.rated_peak_a for node in study.nodes]
        current_used.append(max(currents_a / [x.current_bound_a or math.inf for x in design.nodes]))
        remote += any(x.violation_s is not None for run in runs for x in run.monitored_buses)
        print(
            drawn,
            f"bound over peak {ratios[-1]:.3f}, used {used[-1]:.3f}, {current_used[-1]:.3f}",
            file=sys.stderr,
        )
    print(f"{count} certified designs of {drawn} drawn. Left their tubes: {left or 'none'}.")
    print(f"In {remote}, a bus without an inverter left its band, which is not certified.")
    print(f"Largest peak over its bound: {max(used):.3f}")
    print(f"Largest current over its bound: {max(current_used):.3f}")
    low, median, most, high = np.percentile(ratios, [0, 50, 90, 100])
    print(
        f"Bound over peak: least {low:.2f}, median {median:.2f}, 90 % {most:.2f}, most {high:.2f}"
    )
    print(f"Within 1.5: {np.mean(np.array(ratios) <= 1.5):.0%}")
    grown, violated = np.sum(unstable, axis=0) if unstable else (0, 0)
    print(f"{len(unstable)} unstable: {grown} ran away from a nudge, {violated} left their tubes.")
    return int(bool(left) or grown < len(unstable))


def meshed(side):
    """A square lattice of houses on 30 m cables."""
    count = side * side
    ends = [(k, k + 1) for k in range(count) if (k + 1) % side]
    ends += [(k, k + side) for k in range(count - side)]
    return Network(
        50.0,
        tuple(Bus(k, 326.6) for k in range(count)),
        tuple(Line(f"line {a}-{b}", a, b, 6e-3, 8e-6) for a, b in ends),
        loads=tuple(Load(f"load {k}", k, (5e3 + 1e3j) * (1 + k % 3 / 4)) for k in range(count)),
    )


def timed(work, *arguments):
    start = time.process_time()
    return work(*arguments), time.process_time() - start


def timing(settings):
    print("| Case | Inverters | Stability check, s | Sizing, s | Design, s | Certified |")
    print("|---|---|---|---|---|---|")
    for name, lattice in (
        ("paper8", None),
        ("pandapower:create_cigre_network_lv", None),
        ("pandapower:case33bw", None),
        ("pandapower:create_kerber_dorfnetz", None),
        ("pandapower:ieee_european_lv_asymmetric", None),
        ("pandapower:mv_oberrhein", None),
        ("pandapower:lv_schutterwald", None),
        ("pandapower:lattice", meshed(32)),
    ):
        case = read_case(name, {} if name == "paper8" else {"network.wires": 3} | settings)
        study = prepare(case, lattice or load_network(case))
        _, sizing_s = timed(redesign, study, {})
        _, check_s = timed(instability, study.grid)
        design, design_s = timed(certificate.design, study)
        design_s += timed(worst_case, study, design)[1]
        verdict = "yes" if design.certified else design.headline
        times = f"{check_s:.2f} | {sizing_s:.2f} | {design_s:.1f}"
        print(f"| {name.removeprefix('pandapower:')} | {len(study.nodes)} | {times} | {verdict} |")
    return 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("random", "timing"))
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--flaws", action="store_true", help="dead time, sensors and mismatch")
    parser.add_argument("--idealised", action="store_true", help="the hardware of format 1")
    given = parser.parse_args()
    if given.part == "timing":
        sys.exit(timing(IDEALISED if given.idealised else {}))
    drawn = partial(idealised_study, flawed=given.flaws) if given.idealised else real_study
    sys.exit(random_designs(given.count, given.seed, drawn))
