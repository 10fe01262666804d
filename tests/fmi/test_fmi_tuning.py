"""Parameters that a host changes during a run."""

import fmpy
import numpy as np
import pytest
from fmu_host import OK, Fmu, exported
from fmu_subjects import recording
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = pytest.mark.parametrize("fmi", [2, 3])
TUNABLE = {
    "controller": {"tube_radius", "current_limit"},
    "droop": {"tube_radius", "current_limit", "lowest_setpoint", "highest_setpoint"},
    "law": {"tube_radius"},
    "dynamic": {
        "tube_radius",
        "current_limit",
        "synchronising_gain",
        "frequency_limit",
        "ramp_time",
    },
    "dynamic_law": {"tube_radius", "synchronising_gain", "frequency_limit"},
}
sampled = pytest.mark.parametrize("subject", ["controller", "droop"])


def column(fmu, outputs, name):
    return outputs[:, fmu.outputs.index(fmu.model.references[name])]


@pytest.mark.parametrize("subject", TUNABLE)
def test_the_description_marks_them(subject, fmi):
    variables = fmpy.read_model_description(exported(subject, fmi)).modelVariables
    assert {v.name for v in variables if v.variability == "tunable"} >= TUNABLE[subject]
    assert {v.variability for v in variables if v.name == "frequency"} == {"fixed"}


@sampled
def test_a_new_radius_moves_the_barrier_and_nothing_else(subject, fmi):
    fmu, rows = Fmu(subject, fmi).start(), recording(subject)
    expected = Fmu(subject, fmi).start().play(rows)[70:]
    fmu.play(rows[:70])
    state, old = fmu.save(), fmu["tube_radius"]
    fmu["tube_radius"] = 3.0
    change = fmu.play(rows[70:], first=70) - expected
    assert_allclose(column(fmu, change, "barrier"), 9 - old**2, atol=1e-9)
    assert np.count_nonzero(change.any(axis=0)) == 1
    assert fmu.call("SetFMUstate", state) == OK
    assert_array_equal(fmu.play(rows[70:], first=70), expected)


@sampled
def test_a_new_current_limit_holds_from_the_next_sample(subject, fmi):
    fmu, rows = Fmu(subject, fmi).start(), recording(subject)
    before = fmu.play(rows[:70])
    fmu["current_limit"] = 1.0
    outputs = np.vstack([before, fmu.play(rows[70:], first=70)])
    current = np.hypot(*(column(fmu, outputs, f"current_reference_{x}") for x in "dq"))
    assert current[:70].min() > 1.5
    assert_allclose(current[70:], 1)
    assert fmu.refused(fmu.set([fmu.model.references["current_limit"]], [-1]), "minimum is 0")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("tube_radius", 0.1),
        ("current_limit", 1.0),
        ("synchronising_gain", 50.0),
        ("frequency_limit", 1e-3),
        ("ramp_time", 1e-4),
    ],
)
def test_the_dynamic_law_takes_a_change_as_if_it_had_started_so(name, value, fmi):
    """On a dead bus at first, so that its ramp counts too."""
    rows = recording("dynamic").copy()
    fmu, fresh, unchanged = (
        Fmu("dynamic", fmi).start(initial_voltage=0.0, **x) for x in ({}, {name: value}, {})
    )
    rows[0, :6] = 0
    fmu[name] = value
    outputs = fmu.play(rows)
    assert_array_equal(outputs, fresh.play(rows))
    assert (outputs != unchanged.play(rows)).any()


def test_droop_follows_a_new_lowest_setpoint(fmi):
    fmu = Fmu("droop", fmi).start()
    fmu["lowest_setpoint"] = 110
    assert_array_equal(column(fmu, fmu.play(recording("droop")), "nominal_voltage_d"), 110)


def test_model_exchange_tunes_at_events_only(fmi):
    fmu = Fmu("law", fmi).start()
    before = fmu["barrier"]
    assert fmu.refused(fmu.set([fmu.model.references["tube_radius"]], [3]), "event mode")
    assert fmu.call("EnterEventMode") == OK
    fmu["tube_radius"] = 3
    assert fmu["barrier"] - before == pytest.approx(9 - 2)


def test_a_model_that_refuses_a_change_ends_the_run(fmi):
    fmu = Fmu("lag", fmi).start()
    fmu["time"] = 1
    assert fmu.refused(fmu.set([fmu.model.references["time"]], [200]), "Too slow")
    assert fmu.refused(fmu.step(1e-4), "reset")
