"""The power-flow options that a pandapower net carries, against pandapower's own solution."""

import pandapower as pp
import pandas as pd
import pytest
from network_helpers import error_against_pandapower, village
from pandapower.io_utils import to_dict_of_dfs

from fmu_kit.errors import InputError
from plant_models.importer import read_net, to_network


def sensitive(**options):
    """The village, with something for each option to change."""
    net = village()
    net.line["temperature_degree_celsius"] = [80.0, 55.0]
    net.load.loc[1, ["const_z_p_percent", "const_i_q_percent"]] = 60.0, 30.0
    net.sgen[["q_mvar", "min_q_mvar", "max_p_mw"]] = -0.008, -0.002, 0.004
    pp.create_bus(net, 0.4, index=50)
    pp.create_switch(net, 40, 50, "b", z_ohm=0.05)
    pp.create_load(net, 50, 0.02)
    pp.create_buses(net, 3, [20, 10, 0.4], index=[60, 70, 80])
    pp.create_line(net, 10, 60, 2, "NA2XS2Y 1x95 RM/25 12/20 kV", temperature_degree_celsius=20)
    spare = pp.create_line(
        net, 10, 60, 3, "NA2XS2Y 1x95 RM/25 12/20 kV", temperature_degree_celsius=20
    )
    pp.create_switch(net, 60, spare, "l", closed=False)
    pp.create_transformer3w_from_parameters(
        net, 60, 70, 80, 20, 10, 0.4, 1, 1, 1, 6, 6, 6, 1, 1, 1, pfe_kw=10, i0_percent=3
    )
    pp.create_loads(net, [70, 80], 0.2)
    pp.set_user_pf_options(net, **options)
    return net


def notes(net):
    return " ".join(to_network(net, "net").notes)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("consider_line_temperature", True),
        ("voltage_depend_loads", False),
        ("trafo_model", "pi"),
        ("switch_rx_ratio", 0.3),
        ("trafo3w_losses", "mv"),
        ("trafo3w_losses", "star"),
        ("neglect_open_switch_branches", True),
        ("enforce_p_lims", True),
        ("enforce_q_lims", True),
    ],
)
def test_an_option_that_changes_the_circuit_is_applied(option, value):
    net = sensitive(**{option: value})
    before = pp.to_json(net)
    assert f"Applied the saved power-flow option {option} = {value}" in notes(net)
    assert pp.to_json(net) == before
    assert max(error_against_pandapower(net, saved_options=True)) < 1e-7
    assert max(error_against_pandapower(net, saved_options=False)) > 1e-5


def test_a_line_has_its_own_temperature_coefficient():
    net = sensitive(consider_line_temperature=True)
    net.line["alpha"] = [0.002, None, 0.004, 0.004]
    assert max(error_against_pandapower(net, saved_options=True)) < 1e-7


@pytest.mark.parametrize("suffix", [".json", ".xlsx", ".sqlite"])
def test_every_file_keeps_its_options(tmp_path, suffix):
    net, path = village(), tmp_path / f"hot{suffix}"
    net.line[["temperature_degree_celsius", "alpha"]] = 70.0, 0.004
    pp.set_user_pf_options(net, consider_line_temperature=True)
    if suffix == ".xlsx":
        with pd.ExcelWriter(path, engine="openpyxl") as writer:
            for name, table in to_dict_of_dfs(net, include_empty_tables=False).items():
                table.to_excel(writer, sheet_name=name)
    else:
        (pp.to_json if suffix == ".json" else pp.to_sqlite)(net, str(path))
    line = to_network(read_net(path), "net").lines[0]
    assert line.resistance_ohm == pytest.approx(0.208 * 0.25 * 1.2)


def test_the_other_options_are_named_unless_they_only_steer_the_solver():
    net = village()
    pp.set_user_pf_options(net, tolerance_mva=1e-3, init="dc", tdpf=False, trafo_model="t")
    assert notes(net) == notes(village())
    pp.set_user_pf_options(net, tdpf=True, calculate_voltage_angles=False, trafo_modle="pi")
    assert "Ignored the saved power-flow option tdpf = True" in notes(net)
    assert "Ignored the saved power-flow option calculate_voltage_angles = False" in notes(net)
    assert "unknown options of pandapower's power flow: trafo_modle = pi" in notes(net)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"consider_line_temperature": True}, "line 5: .* needs its temperature_degree_celsius"),
        ({"trafo_model": "gamma"}, "options: trafo_model is 'gamma'. Give t or pi"),
        ({"voltage_depend_loads": "perhaps"}, "Give true or false"),
    ],
)
def test_bad_options(options, message):
    net = village()
    pp.set_user_pf_options(net, **options)
    with pytest.raises(InputError, match=message):
        to_network(net, "net")
