"""The example networks that come with pandapower, as `pandapower:FUNCTION`."""

import difflib
import inspect
import random

from fmu_kit.errors import InputError
from plant_models.importer.rows import Net

PREFIX = "pandapower:"


def read_builtin(source: str) -> Net:
    import pandapower.networks

    makers = {
        name: function
        for name, function in inspect.getmembers(pandapower.networks, inspect.isfunction)
        if function.__module__.startswith("pandapower.networks.") and not name.startswith("_")
    }
    name = source.removeprefix(PREFIX).strip().removesuffix("()")
    if name not in makers:
        nearest = difflib.get_close_matches(name, makers, n=1, cutoff=0.4)
        raise InputError(
            f"{source}: pandapower.networks has no such function. "
            f"Try {PREFIX}{nearest[0] if nearest else 'create_cigre_network_lv'}."
        )
    # Some Kerber grids draw their cable types at random.
    state = random.getstate()
    random.seed(0)
    try:
        net = makers[name]()
    except TypeError:
        net = None
    finally:
        random.setstate(state)
    if not isinstance(net, pandapower.pandapowerNet):
        raise InputError(
            f"{source}: this function gives no network without arguments. Call it in Python, "
            "and save the result with pandapower.to_json."
        )
    return net
