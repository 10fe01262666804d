"""Empty pandapower nets, made quickly."""

import copy
import functools
from collections.abc import Mapping
from typing import Any

from plant_models.importer.rows import Net


def empty_net() -> Net:
    """A new net at 50 Hz on a base of 1 MVA. Copying one takes a tenth of the time to create it."""
    return copy.deepcopy(_template())


def standard_types(table: str) -> Mapping[str, Mapping[str, Any]]:
    """pandapower's own, by name."""
    known: Mapping[str, Mapping[str, Any]] = _template().std_types[table]
    return known


@functools.cache
def _template() -> Net:
    import pandapower as pp

    return pp.create_empty_network(f_hz=50.0, sn_mva=1.0)
