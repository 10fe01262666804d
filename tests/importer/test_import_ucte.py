"""UCTE-DEF files, against closed forms and pypowsybl's reading of them."""

import cmath
import math

import pytest

from fmu_kit.errors import InputError
from plant_models.importer import read_net, to_network
from plant_models.network.phasors import series_impedance, voltage_gain

GRID = """##C 2007.05.01
##N
##ZDE
DNORTH21              0 3 225.00 0.00000 0.00000 -50.000 0.00000
DSOUTH21              0 0        40.0000 10.0000 0.00000 0.00000
DSOUTH22              0 0        10.0000 2.00000 -4.0000 1.00000
##L
DNORTH21 DSOUTH21 1 1 1.0000 0.0200 50.00000   1000
##T
DSOUTH21 DSOUTH22 1 0 220.0 231.0 200.0 0.5000 20.000 0.000000 0.0000    500
"""
REGULATED = "##R\nDSOUTH21 DSOUTH22 1 "


def load(tmp_path, text):
    (tmp_path / "grid.uct").write_text(text)
    return to_network(read_net(tmp_path / "grid.uct"), "grid.uct")


def test_values_are_taken_as_given(tmp_path):
    network = load(tmp_path, GRID.replace("40.0000 10.0000", "40.0000        "))
    (line,), (transformer,) = network.lines, network.transformers
    assert series_impedance(line, 50) == pytest.approx(1 + 0.02j)
    assert math.tau * 50 * line.capacitance_f == pytest.approx(50e-6)
    assert voltage_gain(transformer) == pytest.approx(1.05)
    assert {load.label: load.power_va for load in network.loads} == pytest.approx(
        {"load 0": 40e6, "load 1": 10e6 + 2e6j, "sgen 0": -4e6 + 1e6j}
    )


@pytest.mark.parametrize(
    "regulation",
    [
        "1.500  9  -3",
        "                   2.000 60.00  9   4       ASYM",
        "                   2.000 90.00  9  -7       SYMM",
        "1.500  9   2       2.000 90.00  9   5       SYMM",
    ],
)
def test_regulations_as_pypowsybl_reads_them(tmp_path, regulation):
    import pypowsybl

    (ours,) = load(tmp_path, GRID + REGULATED + regulation).transformers
    other = pypowsybl.network.load(tmp_path / "grid.uct")
    theirs = other.get_2_windings_transformers(all_attributes=True).iloc[0]
    # It turns the transformer round, and has the impedance at node 1.
    gain = 1 / cmath.rect(theirs.rho, math.radians(theirs.alpha))
    assert voltage_gain(ours) == pytest.approx(gain)
    assert series_impedance(ours, 50) / abs(gain) ** 2 == pytest.approx(theirs.r + 1j * theirs.x)


def test_the_tap_table_replaces_the_formula(tmp_path):
    table = "\n##TT\nDSOUTH21 DSOUTH22 1    -3 0.6000 24.000 -4.00 0.000"
    (transformer,) = load(tmp_path, GRID + REGULATED + "1.500  9  -3" + table).transformers
    assert voltage_gain(transformer) == pytest.approx(1.05 * 0.96)
    assert series_impedance(transformer, 50) == pytest.approx((0.6 + 24j) * (1.05 * 0.96) ** 2)


def test_a_generator_node_has_the_voltage_of_its_winding(tmp_path):
    network = load(tmp_path, GRID.replace("DSOUTH22", "DSOUTH71").replace("231.0", "15.75"))
    assert network.buses[2].rated_v == pytest.approx(15750 * (2 / 3) ** 0.5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("DNORTH21 DSOUTH21", "DNORTH21 DEAST_21", "line 8: ##N has no node DEAST_21"),
        ("1 1 1.0000", "1 4 1.0000", "line 8: the status is 4"),
        ("1 1 1.0000", "1 1  1.0000", "line 8: columns 23 to 28"),
        ("0.0200", "-9.000", "DNORTH21 DSOUTH21 1: its r or x is negative"),
        ("DSOUTH22  ", "DSOUTH21  ", "line 6: node DSOUTH21 is given twice"),
        ("##T\n", "##R\nDSOUTH21 DSOUTH22 2 1.500  9  -3\n##T\n", "##T has no transformer"),
    ],
)
def test_bad_file(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, GRID.replace(old, new))
