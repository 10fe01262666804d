"""The step, units, types and arrays of a user's FMU."""

import re

import numpy as np
import pytest
from actor_fmu import DUTIES, SETTINGS, STEP_S, VOLTAGES, Actor
from numpy.testing import assert_allclose, assert_array_equal

import tubegrid
from fmu_kit.errors import InputError

VARIABLE = 'canHandleVariableCommunicationStepSize="true"'
INPUTS = [*VOLTAGES, "dc_voltage"]
IN_ARRAYS = {x: f"v[{k}]" for k, x in enumerate(VOLTAGES, 1)}
IN_ARRAYS |= {x: f"d[1,{k}]" for k, x in enumerate(DUTIES, 1)}


def experiment(step_s):
    return f'<DefaultExperiment stepSize="{step_s}"/>'


def voltage_v(result):
    return result.signals("bus_2_voltage_v").to_numpy()


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    """The steps that the plainest actor sees, and the voltage that it makes."""
    actor = Actor(tmp_path_factory.mktemp("plain"))
    result = actor.run()
    return actor.numbers("step"), voltage_v(result)


@pytest.mark.parametrize(
    ("declared", "keys", "period_s"),
    [
        ({"head": experiment(1e-4)}, {}, 1e-4),
        ({"head": experiment(1e-4), "interface": VARIABLE}, {"master": "fmpy"}, 1e-4),
        ({"fmi": 3, "interface": f'fixedInternalStepSize="5e-5" {VARIABLE}'}, {}, 5e-5),
        ({"head": experiment(1e-4)}, {"step_s": 2e-5}, 2e-5),
        ({"head": experiment(3.33333e-6)}, {}, STEP_S / 3),
        ({"head": experiment(0.002), "interface": VARIABLE}, {}, STEP_S),
    ],
)
def test_an_fmu_steps_at_its_own_period(declared, keys, period_s, tmp_path):
    actor = Actor(tmp_path, **declared)
    result = actor.run(**keys)
    time_s, step_s = actor.numbers("step").T[:2]
    assert_allclose(time_s, period_s * np.arange(round(4e-4 / period_s)), rtol=1e-12)
    assert set(step_s) == {period_s}
    # The actor's nominal voltage counts its steps. Each must show when it ends, and not before.
    rows = result.signals("bus_2_nominal_v")
    assert_allclose((rows.to_numpy()[:, 0] - 110) * 1e3, (rows.index + 1e-9) // period_s, atol=0.01)
    assert any(f"{1e6 * period_s:g} µs" in x and "actor.fmu" in x for x in result.warnings)


def test_a_step_that_is_not_the_sample_time_gets_a_warning_with_its_cure(tmp_path):
    actor, finer = Actor(tmp_path), {"simulation.substeps": 2}
    words = "steps every 5 µs, but its inverter's sample_time is 10 µs. .* = 1e-05"
    assert re.search(words, " ".join(actor.run(settings=finer).warnings))
    cured = actor.run({"spare": "sample_time"}, finer, step_s=1e-5)
    assert "sample_time" not in " ".join(cured.warnings)


def test_a_slower_fmu_samples_at_the_start_of_its_step(tmp_path):
    actor = Actor(tmp_path)
    rows = actor.run(step_s=1e-4).signals("bus_2_voltage_d_v", "bus_2_voltage_q_v").iloc[:-1:10]
    frame = np.exp(2j * np.pi * 50 * rows.index.to_numpy())
    assert_allclose(
        actor.numbers("step")[:, 2], (rows.to_numpy() @ [1, 1j] * frame).real, atol=1e-3
    )


def test_a_period_that_does_not_fit_is_refused_with_a_cure_that_works(tmp_path):
    actor = Actor(tmp_path, head=experiment(2.5e-5))
    with pytest.raises(InputError, match=r"step of 25 µs.* 10 µs.*simulation.substeps = 2"):
        actor.run()
    actor.run(settings={"simulation.substeps": 2})
    assert len(actor.numbers("step")) == 16
    with pytest.raises(InputError, match="A plant must give its voltages at every step"):
        actor.run(replaces="plant", step_s=1e-4)


@pytest.mark.parametrize(
    ("unit", "definition", "scales", "factor"),
    [
        ("kV", "", None, 1e3),
        ("hV", '<BaseUnit kg="1" m="2" s="-3" A="-1" factor="100"/>', None, 100),
        ("pu", "<BaseUnit/>", {"voltage_*": "rated_voltage", "dc_voltage": 110}, 110),
    ],
)
def test_signals_are_converted(plain, unit, definition, scales, factor, tmp_path):
    head = f'<UnitDefinitions><Unit name="{unit}">{definition}</Unit></UnitDefinitions>'
    actor = Actor(tmp_path, units=dict.fromkeys(INPUTS, unit), head=head)
    result = actor.run(**{"scales": scales} if scales else {})
    assert_allclose(factor * actor.numbers("step")[:, 2:], plain[0][:, 2:], rtol=1e-9)
    assert_allclose(voltage_v(result), plain[1])


def test_outputs_and_designed_values_are_converted_but_numbers_are_not(tmp_path):
    base = '<BaseUnit kg="1" m="2" s="-3" A="-1" factor="0.5" offset="54"/>'
    head = f'<UnitDefinitions><Unit name="odd">{base}</Unit></UnitDefinitions>'
    units = {"nominal_voltage_d": "odd", "L": "mH", "spare": "mH", "voltage_a": "Volt"}
    actor = Actor(tmp_path, 3, units=units, head=head)
    result = actor.run({"L": "inductance", "spare": 7}, {"inverter.inductance_h": 4e-4})
    assert result.signals("bus_2_nominal_v").iloc[0, 0] == 109
    assert_allclose(actor.numbers("start")[0, 1:3], [0.4, 7])
    assert any("not converted: voltage_a is in Volt, not V" in x for x in result.warnings)


@pytest.mark.parametrize("kind", ["Float64", "Float32"])
def test_arrays_and_float32_carry_signals(plain, kind, tmp_path):
    actor = Actor(tmp_path, 3, kind=kind, arrays=True)
    result = actor.run(signals=IN_ARRAYS)
    seen = actor.numbers("step")[:, 2:]
    assert_array_equal(seen, seen.astype(kind.lower()))
    tolerance = 0 if kind == "Float64" else 1e-5
    assert_allclose(seen, plain[0][:, 2:], rtol=tolerance)
    assert_allclose(voltage_v(result), plain[1], rtol=tolerance)


@pytest.mark.parametrize(
    ("parameters", "gains"),
    [({"gains[2]": 9}, [5, 9]), ({"n": 3, "gains": [1, "frequency", 3]}, [1, 50, 3])],
)
def test_array_parameters_are_set_whole(parameters, gains, tmp_path):
    actor = Actor(tmp_path, 3, arrays=True)
    actor.run(parameters, signals=IN_ARRAYS)
    assert list(actor.numbers("start")[0, 3:]) == gains


@pytest.mark.parametrize(
    ("units", "parameters", "keys", "words"),
    [
        ({"dc_voltage": "kA"}, {}, {}, "is in kA, and the signal dc_voltage in V"),
        ({"dc_voltage": "pu"}, {}, {}, r"is in pu.*\[own_fmu.scales\]"),
        ({}, {}, {"scales": {"volt_a": 2}}, "no signal volt_a. Did you mean voltage_a"),
        ({}, {}, {"scales": {"duty_a": 0}}, "that of duty_a is 0"),
        ({}, {}, {"signals": {"voltage_a": "v[0]"}}, r"from v\[1\] to v\[3\]"),
        ({}, {}, {"signals": {"duty_a": "d"}}, r"from d\[1,1\] to d\[1,3\]"),
        ({}, {"gains": [1, 2, 3]}, {}, "gets 3 values. Give it 2"),
        ({}, {"n": 3, "gains[1]": 2}, {}, "each element of gains. Give all 3"),
        ({}, {"v[2]": 1}, {}, r"v\[2\] .* gets two values"),
        ({}, {"act": 1}, {}, "has the type String"),
    ],
)
def test_a_wrong_entry_is_refused(units, parameters, keys, words, tmp_path):
    actor = Actor(tmp_path, 3, arrays=True, units=units)
    with pytest.raises(InputError, match=rf"own_fmu\[1\].*{words}"):
        actor.run(parameters, **{"signals": IN_ARRAYS} | keys)


def test_an_export_refuses_what_an_ssp_cannot_hold(tmp_path):
    arrays, quick = Actor(tmp_path / "a", 3, arrays=True), Actor(tmp_path / "b")
    for entry, words in (
        (arrays.entry(signals=IN_ARRAYS), r"no arrays, so it cannot name v\[1\]"),
        (quick.entry(step_s=5e-6), "Multiply simulation.substeps by 2"),
    ):
        with pytest.raises(InputError, match=words):
            tubegrid.export("paper2", tmp_path / "out", settings=SETTINGS | {"own_fmu": [entry]})
