"""MATPOWER cases. Buses keep their numbers; a branch or generator is labelled by its row."""

import math
import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from fmu_kit.errors import InputError
from plant_models.importer.formats.from_tables import Table, assemble
from plant_models.importer.formats.matlab_script import FIELDS, Matrix, read_case
from plant_models.importer.formats.text import decode
from plant_models.importer.frequency import mark_susceptances
from plant_models.importer.limits import check_rows, check_unpacked_size
from plant_models.importer.rows import Net, plain_label
from plant_models.importer.summary import listing

_WIDTHS = {"bus": 10, "gen": 8, "branch": 11, "dcline": 3}
_PV, _REFERENCE, _ISOLATED = 2, 3, 4
_COMPRESSED = 15
_OMEGA = math.tau * 50


def read_m(path: Path, source: str) -> Net:
    case, lines = read_case(decode(path.read_bytes()), source)
    notes = [f"Applied the conversions on these lines: {listing(lines)}."] if lines else []
    return _to_net(case, source, notes)


def read_mat(path: Path, source: str) -> Net:
    from scipy.io import loadmat

    _check_mat(path.read_bytes(), source)
    content: Any = loadmat(path, simplify_cells=True)
    structs = [value for value in content.values() if isinstance(value, dict) and "bus" in value]
    if len(structs) > 1:
        raise InputError(f"{source}: it holds {len(structs)} cases. Save one alone.")
    case = structs[0] if structs else content
    # pandapower's export keeps the conductance of each branch in a field of its own.
    fields = [field for field in (*FIELDS, "branch_g") if field in case]
    return _to_net({f: np.atleast_2d(np.asarray(case[f], float)) for f in fields}, source, [])


def _check_mat(data: bytes, source: str) -> None:
    """Measure what the variables unpack to, without keeping them."""
    if data[124:128] not in (b"\x00\x01IM", b"\x01\x00MI"):
        raise InputError(f"{source}: not a MAT-file of version 5 to 7. Save it with save -v7.")
    tag = struct.Struct("<II" if data[126:128] == b"IM" else ">II")
    position, total = 128, 0
    while position + tag.size <= len(data):
        kind, size = tag.unpack_from(data, position)
        position += tag.size + size
        if kind == _COMPRESSED:
            stream = zlib.decompressobj()
            for start in range(position - size, min(position, len(data)), 16384):
                total += len(stream.decompress(data[start : min(start + 16384, position)]))
                check_unpacked_size(source, total)


def _to_net(case: dict[str, Matrix], source: str, notes: list[str]) -> Net:
    for field in ("baseMVA", "bus", "branch"):
        if field not in case:
            raise InputError(f"{source}: it sets no mpc.{field}. Give a MATPOWER case of format 2.")
    if case["baseMVA"].size != 1 or not 0 < case["baseMVA"].item() < math.inf:
        raise InputError(f"{source}: mpc.baseMVA is not a positive number. Correct it.")
    rows: dict[str, list[list[float]]] = {}
    for field, width in _WIDTHS.items():
        matrix = case.get(field, np.zeros((0, 0)))
        check_rows(source, field, len(matrix))
        if matrix.size and matrix.shape[1] < width:
            raise InputError(f"{source}: mpc.{field} has too few columns. Give at least {width}.")
        rows[field] = matrix[:, :width].tolist() if matrix.size else []

    builder = _Builder(source, case["baseMVA"].item())
    for row in rows["bus"]:
        builder.add_bus(row)
    for number, row in enumerate(rows["gen"], 1):
        builder.add_generator(number, row)
    conductances = case.get("branch_g", np.zeros(len(rows["branch"]))).ravel().tolist()
    for number, (row, conductance) in enumerate(zip(rows["branch"], conductances, strict=True), 1):
        builder.add_branch(number, row, conductance)
    for number, (start, end, status) in enumerate(rows["dcline"], 1):
        builder.add("dcline", number, from_bus=start, to_bus=end, in_service=status > 0)
    net = assemble(source, builder.tables(), {"sn_mva": builder.base_mva}, notes)
    mark_susceptances(net)
    return net


class _Builder:
    """Collects the rows of pandapower's tables."""

    def __init__(self, source: str, base_mva: float) -> None:
        self._source, self.base_mva = source, base_mva
        self._rows: dict[str, list[tuple[object, dict[str, object]]]] = {}
        self._kv: dict[float, float] = {}
        self._kind: dict[float, float] = {}
        self._fed: set[float] = set()

    def add(self, table: str, index: object, **cells: object) -> None:
        self._rows.setdefault(table, []).append((index, cells))

    def tables(self) -> dict[str, Table]:
        return {
            name: Table(
                list(rows[0][1]),
                [index for index, _ in rows],
                [list(cells.values()) for _, cells in rows],
            )
            for name, rows in self._rows.items()
        }

    def add_bus(self, row: list[float]) -> None:
        bus, kind, p_mw, q_mvar, shunt_mw, shunt_mvar, *_, kv = row
        if not kv > 0:
            raise InputError(
                f"{self._source}: bus {plain_label(bus)}: baseKV is {kv:g}, and a circuit needs "
                "real voltages. Fill in column 10 of mpc.bus."
            )
        self._kv[bus], self._kind[bus] = kv, kind
        self.add("bus", bus, vn_kv=kv, in_service=kind != _ISOLATED)
        if p_mw or q_mvar:
            self.add("load", bus, bus=bus, p_mw=p_mw, q_mvar=q_mvar)
        if shunt_mw or shunt_mvar:
            self.add("shunt", bus, bus=bus, p_mw=shunt_mw, q_mvar=-shunt_mvar, in_service=True)

    def add_generator(self, number: int, row: list[float]) -> None:
        bus, p_mw, q_mvar, _, _, vm_pu, _, status = row
        kind, running = self._kind.get(bus), status > 0
        if kind == _REFERENCE and running and bus not in self._fed:
            self._fed.add(bus)
            self.add("ext_grid", number, bus=bus, vm_pu=vm_pu, in_service=True)
        elif kind == _PV:
            self.add("gen", number, bus=bus, p_mw=p_mw, vm_pu=vm_pu, in_service=running)
        else:
            self.add("sgen", number, bus=bus, p_mw=p_mw, q_mvar=q_mvar, in_service=running)

    def add_branch(self, number: int, row: list[float], g: float) -> None:
        start, end, r, x, b, *_, tap, shift, status = row
        for bus in (start, end):
            if bus not in self._kv:
                raise InputError(
                    f"{self._source}: branch {number}: bus {plain_label(bus)} is not in mpc.bus. "
                    "Correct it."
                )
        tap, in_service = tap or 1.0, status > 0
        if in_service and min(r, x) < 0:
            raise InputError(
                f"{self._source}: branch {number}: its r or x is negative, which no passive "
                "circuit has. Merge it with the branch in series, or give zero or more."
            )
        base_ohm = self._kv[end] ** 2 / self.base_mva
        if tap == 1 and not shift and self._kv[start] == self._kv[end]:
            self.add(
                "line",
                number,
                from_bus=start,
                to_bus=end,
                length_km=1.0,
                r_ohm_per_km=r * base_ohm,
                x_ohm_per_km=x * base_ohm,
                c_nf_per_km=1e9 * max(b, 0.0) / base_ohm / _OMEGA,
                g_us_per_km=1e6 * g / base_ohm,
                in_service=in_service,
            )
            shunt_mva = complex(0, -min(b, 0.0)) * self.base_mva / 2
        else:
            self.add(
                "trafo",
                number,
                hv_bus=start,
                lv_bus=end,
                sn_mva=self.base_mva,
                vn_hv_kv=self._kv[start] * tap,
                vn_lv_kv=self._kv[end],
                vk_percent=100 * math.hypot(r, x),
                vkr_percent=100 * r,
                shift_degree=shift,
                in_service=in_service,
            )
            shunt_mva = complex(g, -b) * self.base_mva / 2
        if shunt_mva:
            for side, bus, power in (("from", start, shunt_mva / tap**2), ("to", end, shunt_mva)):
                index = f"of branch {number}, {side} end"
                self.add(
                    "shunt",
                    index,
                    bus=bus,
                    p_mw=power.real,
                    q_mvar=power.imag,
                    in_service=in_service,
                )
