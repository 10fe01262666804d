"""The largest differences from pandapower that docs/networks.md states, by its own method."""

import numpy as np
import pytest
from network_helpers import builtin

from benchmarks.import_scaling import errors, placements
from plant_models.importer import to_network
from plant_models.importer.quiet import quiet


@pytest.mark.parametrize(
    ("name", "stated"),
    [
        ("ieee_european_lv_asymmetric", (1e-6, 2e-7, 6e-5)),
        ("example_multivoltage", (7e-3, 2e-2, 3e-2)),
    ],
)
def test_magnitude_angle_and_power_agree_as_stated(name, stated):
    net = builtin(name)
    network = to_network(net, name)
    with quiet():
        found = np.max([errors(network, net, x) for x in placements(network)], axis=0)
    np.testing.assert_array_less(found, stated)
