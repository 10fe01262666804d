"""Controllers in kV and kA or in per unit, and their voltage reference."""

import fmpy
import numpy as np
import pytest
from fmu_host import Fmu
from fmu_subjects import CO_SIMULATION, SUBJECTS, model_of, recording
from numpy.testing import assert_allclose

from fmu_controller.laws import EVERY_LAW
from fmu_controller.signal_units import KILO, in_units, per_unit
from fmu_kit.archive import write_fmu
from fmu_kit.units import UNITS

CONTROLLERS = [name for name in SUBJECTS if name not in ("plant", "lag")]
BASES = {"kv": KILO, "pu": per_unit(3000.0, 20.0)}


def named(fmu, numbers):
    return [fmu.model.variables[k].name for k in numbers]


@pytest.mark.parametrize("units", BASES)
@pytest.mark.parametrize("subject", CONTROLLERS)
def test_by_its_declared_units_it_gives_the_same_outputs(subject, units, tmp_path):
    model = in_units(model_of(subject), BASES[units])
    description = fmpy.read_model_description(write_fmu(model, tmp_path))
    factors = {x.name: x.baseUnit.factor for x in description.unitDefinitions}
    sizes = {v.name: factors[v.unit] for v in description.modelVariables}
    assert sizes["voltage_a"] == {"kv": 1e3, "pu": 100}[units]
    assert sizes["current_reference_a"] == {"kv": 1e3, "pu": 20}[units]

    si, rows = Fmu(subject, 2).start(), recording(subject).copy()
    scaled = Fmu(subject, 2).start(**{v.name: v.start for v in model.variables if v.is_given})
    inputs, outputs = named(si, si.inputs), named(si, si.outputs)
    if "active_power_setpoint" in inputs:
        rows[:, inputs.index("active_power_setpoint")] = 900
        rows[:, inputs.index("reactive_power_setpoint")] = -300
        assert sizes["active_power_setpoint"] == {"kv": 1e6, "pu": 3000}[units]
    got = scaled.play(rows / [sizes[x] for x in inputs]) * [sizes[x] for x in outputs]
    assert_allclose(got, si.play(rows), rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize("law", EVERY_LAW, ids=lambda law: law.identifier)
def test_every_variable_can_be_converted(law):
    for v in law.variables:
        if UNITS[v.unit].keys() & {"kg", "A"}:
            assert all(x is None or abs(x) < 1e-12 for x in (v.minimum, v.maximum)), v.name


@pytest.mark.parametrize("dc_v", [400, 150])
@pytest.mark.parametrize("subject", sorted({*CONTROLLERS} & {*CO_SIMULATION}))
def test_the_voltage_reference_is_what_the_duty_cycles_give(subject, dc_v):
    fmu = Fmu(subject, 2).start(dead_time=0.0, device_drop=0.0)
    rows = recording(subject).copy()
    rows[:, named(fmu, fmu.inputs).index("dc_voltage")] = dc_v
    outputs = dict(zip(named(fmu, fmu.outputs), fmu.play(rows).T, strict=True))
    legs = dc_v * np.array([outputs[f"duty_{p}"] for p in "abc"])
    wanted = [outputs[f"voltage_reference_{p}"] for p in "abc"]
    assert_allclose(wanted, legs - legs.mean(axis=0), atol=1e-9)
    assert dc_v == 400 or outputs["saturated"].any()
