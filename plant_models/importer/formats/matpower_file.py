"""MATPOWER cases. Buses keep their numbers; a branch or generator is labelled by its row."""

import math
import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from fmu_kit.errors import InputError
from plant_models.importer.formats.matlab_script import FIELDS, UNMODELLED, Matrix, read_case
from plant_models.importer.formats.net_builder import Element, NetBuilder
from plant_models.importer.formats.text import decode
from plant_models.importer.limits import check_rows, check_unpacked_size
from plant_models.importer.rows import Net, plain_label
from plant_models.network.elements import Label

_WIDTHS = {"bus": 10, "gen": 8, "branch": 11, "dcline": 3}
_PV, _REFERENCE, _ISOLATED = 2, 3, 4
_COMPRESSED = 15


def read_m(path: Path, source: str, base_kv: float | None = None) -> Net:
    case, lines = read_case(decode(path.read_bytes()), source)
    builder = NetBuilder(source, base_kv)
    if lines:
        builder.summary.add("Applied the conversions on these lines", *lines)
    return _to_net(case, builder)


def read_mat(path: Path, source: str, base_kv: float | None = None) -> Net:
    from scipy.io import loadmat

    _check_mat(path.read_bytes(), source)
    content: Any = loadmat(path, simplify_cells=True)
    structs = [value for value in content.values() if isinstance(value, dict) and "bus" in value]
    if len(structs) > 1:
        raise InputError(f"{source}: it holds {len(structs)} cases. Save one alone.")
    case = structs[0] if structs else content
    # pandapower's export keeps the conductance of each branch in a field of its own.
    fields = [field for field in (*FIELDS, "branch_g") if field in case]
    matrices = {field: np.atleast_2d(np.asarray(case[field], float)) for field in fields}
    return _to_net(matrices, NetBuilder(source, base_kv))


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


def _to_net(case: dict[str, Matrix], builder: NetBuilder) -> Net:
    source = builder.source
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
    for field in UNMODELLED:
        if field in case and case[field].any():
            raise InputError(
                f"{source}: mpc.{field} has no model here. Remove it, or replace what it holds "
                "by loads, generators and branches."
            )

    grid = _Grid(builder, case["baseMVA"].item())
    for row in rows["bus"]:
        grid.add_bus(row)
    for number, row in enumerate(rows["gen"], 1):
        grid.add_generator(number, row)
    conductances = case.get("branch_g", np.zeros(len(rows["branch"]))).ravel().tolist()
    for number, (row, conductance) in enumerate(zip(rows["branch"], conductances, strict=True), 1):
        grid.add_branch(number, row, conductance)
    for number, (start, end, status) in enumerate(rows["dcline"], 1):
        builder.add("dcline", number, from_bus=start, to_bus=end, in_service=status > 0)
    return builder.net()


class _Grid:
    def __init__(self, builder: NetBuilder, base_mva: float) -> None:
        self._builder, self._base_mva = builder, base_mva
        self._kind: dict[Label, float] = {}
        self._fed: set[Label] = set()

    def add_bus(self, row: list[float]) -> None:
        _, kind, p_mw, q_mvar, shunt_mw, shunt_mvar, _, vm_pu, va_degree, kv = row
        builder, bus = self._builder, plain_label(row[0])
        kv, self._kind[bus] = builder.stated_kv(bus, kv, "baseKV"), kind
        builder.add_bus(bus, kv, in_service=kind != _ISOLATED)
        builder.add_solved_voltage(bus, vm_pu, va_degree)
        if p_mw or q_mvar:
            builder.add("load", bus, bus=bus, p_mw=p_mw, q_mvar=q_mvar)
        if shunt_mva := complex(shunt_mw, shunt_mvar):
            builder.add_shunt(Element(bus, "", f"shunt {bus}"), bus, shunt_mva / kv**2)

    def add_generator(self, number: int, row: list[float]) -> None:
        _, p_mw, q_mvar, _, _, vm_pu, _, status = row
        add, bus = self._builder.add, plain_label(row[0])
        kind, running = self._kind.get(bus), status > 0
        if kind == _REFERENCE and running and bus not in self._fed:
            self._fed.add(bus)
            add("ext_grid", number, bus=bus, vm_pu=vm_pu)
        elif kind == _PV:
            add("gen", number, bus=bus, p_mw=p_mw, vm_pu=vm_pu, in_service=running)
        else:
            add("sgen", number, bus=bus, p_mw=p_mw, q_mvar=q_mvar, in_service=running)

    def add_branch(self, number: int, row: list[float], g: float) -> None:
        _, _, r, x, b, rating_mva, _, _, tap, shift, status = row
        builder, (start, end) = self._builder, map(plain_label, row[:2])
        for bus in (start, end):
            if bus not in self._kind:
                raise InputError(
                    f"{builder.source}: branch {number}: bus {bus} is not in mpc.bus. Correct it."
                )
        # MATPOWER removes the whole of a branch to an isolated bus, its charging too.
        live = status > 0 and _ISOLATED not in (self._kind[start], self._kind[end])
        element = Element(number, "", f"branch {number}", live)
        first_kv, second_kv, tap = builder.kv[start], builder.kv[end], tap or 1.0
        rating_mva = rating_mva if 0 < rating_mva < math.inf else 0.0
        if tap == 1 and not shift and first_kv == second_kv:
            base_ohm = second_kv**2 / self._base_mva
            builder.add_line(
                element,
                (start, end),
                complex(r, x) * base_ohm,
                complex(g, b) / base_ohm,
                max_i_ka=rating_mva / math.sqrt(3) / first_kv,
            )
            return
        builder.check_passive(element, complex(r, x))
        builder.add(
            "trafo",
            number,
            hv_bus=start,
            lv_bus=end,
            sn_mva=self._base_mva,
            stated_rating_mva=rating_mva,
            vn_hv_kv=first_kv * tap,
            vn_lv_kv=second_kv,
            vk_percent=100 * math.hypot(r, x),
            vkr_percent=100 * r,
            pfe_kw=0.0,
            i0_percent=0.0,
            shift_degree=shift,
            in_service=live,
        )
        for bus, kv in ((start, first_kv * tap), (end, second_kv)):
            builder.add_branch_shunt(element, bus, complex(g, b) * self._base_mva / 2 / kv**2)
