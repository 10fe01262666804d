"""Import time and memory against network size, and agreement with pandapower on public grids.

python -m benchmarks.import_scaling            time and memory
python -m benchmarks.import_scaling --survey   public grids; SimBench too if it is installed
"""

import argparse
import cmath
import copy
import importlib.util
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby
from pathlib import Path

import numpy as np
import pandapower as pp
import pandapower.networks as pn

from plant_models.importer import read_net, to_network
from plant_models.importer.quiet import quiet
from plant_models.importer.rows import Net
from plant_models.network.elements import Network
from plant_models.network.phasors import NodalModel
from plant_models.power_flow.equilibrium import PowerFlow, solve_equilibrium


def radial(size: int) -> Net:
    """A 20 kV tree in which every bus feeds three more, and every other bus has a load."""
    net = pp.create_empty_network()
    buses = pp.create_buses(net, size, 20.0)
    pp.create_lines(net, (buses[1:] - 1) // 3, buses[1:], 0.05, "NA2XS2Y 1x240 RM/25 12/20 kV")
    pp.create_loads(net, buses[1::2], 4 / size, 1 / size)
    return net


def rated(network: Network, bus: int) -> complex:
    return cmath.rect(network.buses[bus].rated_v, network.buses[bus].angle_rad)


def run(path: Path) -> tuple[int, float, float, float]:
    """Buses, then seconds to import, to solve first and to solve again."""
    start = time.perf_counter()
    network = to_network(read_net(path), path.name)
    imported = time.perf_counter()
    voltages = {load.bus: rated(network, load.bus) for load in network.loads}
    flow = PowerFlow(network, voltages)
    flow.solve(voltages)
    solved = time.perf_counter()
    flow.solve(voltages)
    return len(network.buses), imported - start, solved - imported, time.perf_counter() - solved


def scaling() -> None:
    makers: dict[str, Callable[[], Net]] = {
        "CIGRE LV": pn.create_cigre_network_lv,
        "IEEE European LV": pn.ieee_european_lv_asymmetric,
        "lv_schutterwald": pn.lv_schutterwald,
        **{f"tree of {size:,}": partial(radial, size) for size in (3000, 12_000, 48_000)},
    }
    print(
        "| Network | Buses | File, MB | Import, s | First solve, s | Next solve, s | Memory, MB |"
    )
    print("|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "network.json")
        pp.to_json(radial(10), str(path))
        run(path)  # The first run pays for late imports.
        for name, make in makers.items():
            pp.to_json(make(), str(path))
            size, *seconds = run(path)
            tracemalloc.start()
            run(path)
            peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            times = " | ".join(f"{value:.2f}" for value in seconds)
            file_mb = path.stat().st_size / 1e6
            print(f"| {name} | {size:,} | {file_mb:.1f} | {times} | {peak_mb:.0f} |", flush=True)


def public_grids() -> Iterator[tuple[str, Net]]:
    dickert = [
        ("short", "cable", "single"),
        ("short", "cable", "multiple"),
        *((reach, kind, "multiple") for reach in ("middle", "long") for kind in ("cable", "C&OHL")),
    ]
    calls = {
        "CIGRE LV": ["create_cigre_network_lv"],
        "CIGRE MV": [f"create_cigre_network_mv({der!r})" for der in (False, "pv_wind", "all")],
        "Kerber": [name for name in dir(pn) if name.startswith(("create_kerber_", "kb_extrem_"))],
        "Dickert": [
            f"create_dickert_lv_network{(*kind, case)}"
            for kind in dickert
            for case in ("good", "average", "worse")
        ],
        "Synthetic LV": [
            f"create_synthetic_voltage_control_lv_network({kind!r})"
            for kind in ("rural_1", "rural_2", "village_1", "village_2", "suburb_1")
        ],
        "IEEE European LV": ["ieee_european_lv_asymmetric"],
        **{n: [n] for n in ("case33bw", "mv_oberrhein", "lv_schutterwald", "example_multivoltage")},
    }
    for family, members in calls.items():
        for call in members:
            yield family, read_net(f"pandapower:{call}")
    if importlib.util.find_spec("simbench"):
        simbench = importlib.import_module("simbench")
        for grid in ("rural1", "rural2", "rural3", "semiurb4", "semiurb5", "urban6"):
            for variant in ("0-no_sw", "2-sw"):
                yield "SimBench LV", simbench.get_simbench_net(f"1-LV-{grid}--{variant}")


def islanded(original: Net) -> Net:
    """The original elements, less the voltage sources that the import removes too."""
    net = copy.deepcopy(original)
    net.user_pf_options = {}
    for gen in net.gen.itertuples():
        pp.create_sgen(net, gen.bus, gen.p_mw, scaling=gen.scaling, in_service=gen.in_service)
    for x in net.xward.itertuples():
        pp.create_ward(net, x.bus, x.ps_mw, x.qs_mvar, x.pz_mw, x.qz_mvar, in_service=x.in_service)
    for table in ("ext_grid", "gen", "xward"):
        net[table] = net[table].iloc[:0].copy()
    return net


def placements(network: Network) -> tuple[list[int], list[int]]:
    """Every bus with load or generation, and up to three of them in each island."""
    every = np.unique([load.bus for load in network.loads])
    island = NodalModel(network).island[every]
    few = []
    for number in np.unique(island):
        members = every[island == number]
        few += sorted({int(members[len(members) * k // 6]) for k in (1, 3, 5)})
    return every.tolist(), few


def errors(network: Network, original: Net, sources: list[int]) -> tuple[float, float, float]:
    """Largest distance from `runpp`: magnitude in %, angle in degrees, power in % of mean load."""
    state = solve_equilibrium(network, {bus: rated(network, bus) for bus in sources})
    net, buses = islanded(original), network.buses
    for k in sources:
        pp.create_ext_grid(net, buses[k].label, va_degree=np.degrees(buses[k].angle_rad))
    # If every bus is a slack, pandapower zeroes the angles.
    first = buses[sources[0]].label
    spare = pp.create_bus(net, net.bus.vn_kv[first])
    pp.create_line_from_parameters(net, first, spare, 1, 1, 1, 0, 1)
    pp.runpp(net, numba=False, init="dc", tolerance_mva=1e-9, max_iteration=50)

    place = {
        label: k for k, b in enumerate(buses) if not b.internal for label in (b.label, *b.aliases)
    }
    result = net.res_bus.loc[list(place)]
    expected = (result.vm_pu * np.exp(1j * np.radians(result.va_degree))).to_numpy()
    per_unit = state.voltage_v / [bus.rated_v for bus in buses]
    ratio = per_unit[list(place.values())] / expected
    power_va = 1.5 * (state.voltage_v * state.injection_a.conj())[sources]
    expected_va = 1e6 * (net.res_ext_grid.p_mw + 1j * net.res_ext_grid.q_mvar).to_numpy()
    mean_va = sum(abs(load.rated_va) for load in network.loads) / len(sources)
    return (
        100 * np.max(abs(abs(ratio) - 1)),
        np.max(abs(np.angle(ratio, deg=True))),
        100 * np.max(abs(power_va - expected_va)) / mean_va,
    )


def survey() -> None:
    print("| Family | Grids | Magnitude, % | Angle, ° | Source power, % |\n|---|---|---|---|---|")
    for family, members in groupby(public_grids(), key=lambda member: member[0]):
        found = []
        for _, net in members:
            network = to_network(net, family)
            found.append([errors(network, net, sources) for sources in placements(network)])
        worst = " | ".join(f"{value:.0e}" for value in np.max(found, axis=(0, 1)))
        print(f"| {family} | {len(found)} | {worst} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--survey", action="store_true")
    with quiet():
        survey() if parser.parse_args().survey else scaling()
