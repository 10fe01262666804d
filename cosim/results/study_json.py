"""study.json: the network, the design and the versions behind a result."""

import hashlib
import json
import platform
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from cosim.case import Case
from cosim.case.keys import ByRule
from cosim.case.node_keys import NODE_SECTIONS
from cosim.case.sections import SECTIONS
from cosim.design.nodes import Node
from cosim.study import Study
from plant_models.network.elements import Line, Transformer

_PACKAGES = ("tubegrid", "fmpy", "pandapower", "numpy", "scipy", "pandas", "matplotlib")


def write_description(study: Study, tables: Mapping[str, Sequence[str]], folder: Path) -> None:
    """`tables` holds the files of each recorded table."""
    text = json.dumps({"tables": tables, **describe(study)}, allow_nan=False)
    (folder / "study.json").write_text(text + "\n", "utf-8")


def describe(study: Study) -> dict[str, Any]:
    """As plain data. Branches and nodes point at buses by their position in `buses`."""
    case, network = study.case, study.network
    branches: list[Line | Transformer] = [*network.lines, *network.transformers]
    return {
        "frequency_hz": network.frequency_hz,
        "buses": [
            {
                "bus": bus.label,
                "name": bus.name,
                "column": f"bus_{study.names[k]}",
                "rated_v": bus.rated_v,
                "has_load": k in study.placement.demands,
            }
            for k, bus in enumerate(network.buses)
        ],
        "branches": [
            {"ends": [x.from_bus, x.to_bus], "is_transformer": isinstance(x, Transformer)}
            for x in branches
        ],
        "nodes": [_design(node) for node in study.nodes],
        "settings": {name: _settings(case, name) for name in SECTIONS},
        "input_sha256": _inputs(study),
        "versions": versions(),
    }


def _settings(case: Case, name: str) -> dict[str, Any]:
    """A value that each node gets by a rule is None."""
    section = getattr(case.every_node if name in NODE_SECTIONS else case, name)
    by_rule = (
        f.name
        for f in fields(section)
        if case.real_hardware
        and isinstance(f.metadata["real"], ByRule)
        and f"{name}.{f.name}" not in case.every_node.stated
    )
    return asdict(section) | dict.fromkeys(by_rule)


def _design(node: Node) -> dict[str, Any]:
    tube, hardware = node.tube, node.data_sheet
    hardware |= hardware.pop("bridge") or {}
    return {
        "position": node.bus,
        "hardware": {"rating_va": node.nameplate.rating_va, **hardware},
        "control": {
            **{name: x for name, x in vars(tube).items() if not isinstance(x, complex)},
            "load_w": tube.power_va.real,
            "load_var": tube.power_va.imag,
            "deviation_w": tube.deviation_va.real,
            "deviation_var": tube.deviation_va.imag,
            **_gains(node),
        },
    }


def _gains(node: Node) -> dict[str, float]:
    """The dynamic feedback has no observer, and its `gain_k` is K."""
    if node.feedback is None:
        return vars(node.gains)
    both = vars(node.gains) | vars(node.feedback)
    return {name: x for name, x in both.items() if name not in ("observer", "gain_k")}


def _inputs(study: Study) -> dict[str, str]:
    case, digests = study.case, {}
    for name in (case.network.source, case.profile.file, *(x.file for x in case.profile_files)):
        try:
            with (case.folder / (name or "")).open("rb") as file:
                digests[str(name)] = hashlib.file_digest(file, "sha256").hexdigest()
        except OSError:  # It is not a file, but a built-in network or nothing.
            continue
    return digests


@cache
def versions() -> dict[str, str]:
    found = {}
    for name in _PACKAGES:
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            found[name] = "not installed as a package"
    system = f"{platform.system()} {platform.machine()}"
    return found | {"Python": platform.python_version(), "system": system}
