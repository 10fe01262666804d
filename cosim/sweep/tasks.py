"""Turns a point of the plan into a task that carries all it needs, the user's files included."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from cosim.case import Case, read_case
from cosim.case.document import with_settings
from cosim.case.reading import checked_case
from cosim.design.placement import load_network
from cosim.sweep.attachments import Attachments, named_files, pack, read_file
from cosim.sweep.plan import Values
from fmu_kit.errors import InputError
from plant_models.network.elements import Network


class Tasks:
    """Reads each file once, so that an edit during the sweep changes nothing."""

    def __init__(self, given: Any, settings: Mapping[str, Any]) -> None:
        self.base, self._settings = read_case(given, settings), dict(settings)
        self._networks: dict[object, Network | str] = {}
        self._read = cache(read_file)
        self._attachments: dict[object, Attachments] = {}

    def case(self, values: Values) -> Case:
        """As `run` would read it with these settings more."""
        base = self.base
        document = with_settings(base.document, self._settings | values)
        return checked_case(document, base.name, base.where, base.folder, base.net)

    def task(self, values: Values) -> tuple[Case, Attachments]:
        case = self.case(values)
        # These two keys act after the import.
        imported = replace(case.network, inverter_buses=None, voltage_band_pu=0.0)
        if imported not in self._networks:
            try:
                self._networks[imported] = load_network(case)
            except InputError as error:
                self._networks[imported] = str(error)
        if isinstance(network := self._networks[imported], str):
            raise InputError(network)
        named = named_files(case)
        if (imported, named) not in self._attachments:
            self._attachments[imported, named] = pack(network, {x: self._read(x) for x in named})
        return replace(case, net=None), self._attachments[imported, named]


@cache
def release() -> str:
    """Tells apart two installations that could give different rows."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    for package in ("cosim", "fmu_controller", "fmu_kit", "plant_models"):
        for path in sorted((root / package).rglob("*"), key=Path.as_posix):
            if path.suffix in (".py", ".c", ".h") and "_built" not in path.relative_to(root).parts:
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
