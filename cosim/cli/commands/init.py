"""`tubegrid init`"""

import argparse
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cosim.cli.options import Commands, case_of, file_name
from fmu_kit.errors import InputError

if TYPE_CHECKING:
    from cosim.study import Study


def register(commands: Commands) -> None:
    purpose = "write a commented case file for a network"
    parser = commands.add_parser("init", help=purpose, description=purpose.capitalize() + ".")
    add = parser.add_argument
    add("case", metavar="NETWORK", help="a network file, pandapower:FUNCTION, paper8 or paper2")
    add("--out", type=Path, metavar="FILE", help="the case file (default: NETWORK.toml, here)")
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a key of a section, such as network.feeder=12",
    )
    parser.set_defaults(execute=execute)


def execute(arguments: argparse.Namespace) -> int:
    from cosim.case.builtin import BUILT_IN
    from cosim.cli.display import say
    from cosim.support.publishing import make_folder, replacing

    if Path(arguments.case).suffix.lower() == ".toml":
        raise InputError(f"{arguments.case}: this is a case file already. Give a network.")
    case = case_of(arguments)
    path = arguments.out or Path(file_name(case) + ".toml")
    if path.suffix.lower() != ".toml":
        raise InputError(f"{path}: a case file's name ends in .toml. Give such a name to --out.")
    if path.exists():
        raise InputError(f"{path}: this file exists. Move it, or give another name to --out.")
    if arguments.case in BUILT_IN:
        if arguments.set:
            raise InputError(f"{arguments.case} is copied as it is. Edit the copy, without --set.")
        text = BUILT_IN[arguments.case].read_text("utf-8")
    else:
        from cosim.study import prepare

        text = _text(prepare(case), path)
    make_folder(path.parent)
    with replacing(path) as file:
        file.write(text)
    say(f"Wrote {path}. Run it with: tubegrid run {path}")
    return 0


def _text(study: "Study", path: Path) -> str:
    from cosim.case.sections import SECTIONS
    from cosim.case.template import case_text

    case, node = study.case, study.nodes[0]
    if others := case.document.keys() - {"format_version", *SECTIONS}:
        raise InputError(f"--set {min(others)}: write this into the file afterwards.")
    given = {
        f"{name}.{key}": x for name in SECTIONS for key, x in case.document.get(name, {}).items()
    }
    for key in ("network.source", "profile.file"):
        if key in given and not given[key].startswith("pandapower:"):
            given[key] = _relative(Path(given[key]), path.parent)
    notes = [*study.network.notes, f"Examples of automatic values are those of bus {node.label}."]
    return case_text(given, _examples(study), notes, case.real_hardware)


def _relative(file: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # another drive
        return str(file.resolve())


def _examples(study: "Study") -> dict[str, Any]:
    node, network = study.nodes[0], study.network
    tube, gains, demand = node.tube, node.gains, study.placement.demands.get(node.bus)
    bridge_v = network.buses[node.bus].rated_v * (node.coupling.ratio if node.coupling else 1)
    box_va = demand.deviation_va if demand else 0j
    numbers = {
        "network.frequency_hz": network.frequency_hz,
        "network.voltage_level_kv": network.buses[node.bus].rated_v * 1.5**0.5 / 1e3,
        **{
            f"inverter.{key}": x
            for key, x in vars(node.given.inverter).items()
            if isinstance(x, float)
        },
        "inverter.rating_va": node.nameplate.rating_va,
        "inverter.bridge_voltage_v": bridge_v * 1.5**0.5,
        "controller.frequency_limit_hz": node.frequency_limit_hz,
        **{f"inverter.{key}": x for key, x in vars(node.inverter).items() if isinstance(x, float)},
        "inverter.power_share": 1,
        "controller.tube_radius_v": tube.radius_v,
        "controller.nominal_range_v": tube.nominal_range_v,
        "controller.range_margin_v": tube.range_margin_v,
        "controller.gain_margin": 2,
        "controller.gain_k_siemens": gains.K,
        "controller.gain_kd_siemens": gains.K_d,
        "controller.gain_kq_siemens": gains.K_q,
        "controller.gain_kid_per_v_s": gains.k_Id,
        "controller.gain_kiq_siemens_per_s": gains.k_Iq,
        "load.active_deviation_w": box_va.real,
        "load.reactive_deviation_var": box_va.imag,
        "setpoints.time_s": 0.5,
        "setpoints.voltage_pu": 1.02,
        "load_steps.time_s": 0.5,
        "events.time_s": 0.7,
        "events.duration_s": 0.1,
        "events.active_power_w": 0.1 * node.nameplate.rating_va,
        "inverter.current_limit_a": node.current_limit_a or 3 * node.rated_peak_a,
        "load_steps.active_power_w": 1.2 * (demand.power_va.real if demand else 0.0),
    }
    return {key: float(f"{x:.4g}") for key, x in numbers.items()} | {
        **dict.fromkeys(("node", "network.feeder", "load_steps.bus", "events.bus"), node.label),
        "events.kind": "load_connection",
        "network.inverter_buses": [n.label for n in study.nodes[:3]],
        "profile.file": "profile.csv",
        "profile_files.file": "generation.csv",
    }
