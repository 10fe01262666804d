"""What a host can do to a running FMU, rightly or wrongly."""

import ctypes as c
import re
import struct
import zlib
from dataclasses import replace
from urllib.parse import unquote

import numpy as np
import pytest
from fmu_host import ERROR, OK, Fmu, location_of, unpack
from fmu_subjects import CO_SIMULATION, SUBJECTS, model_of, recording, references
from numpy.testing import assert_array_equal

from fmu_kit.archive import write_fmu
from fmu_kit.compiler import fmi_headers
from fmu_kit.resource import resource_bytes

pytestmark = pytest.mark.parametrize("fmi", [2, 3])
every_model = pytest.mark.parametrize("subject", SUBJECTS)
co_simulation = pytest.mark.parametrize("subject", CO_SIMULATION)


def reference_run(subject):
    return Fmu(subject, 2).start().play(recording(subject))


def with_resource(subject, fmi, folder, content):
    (folder / "resources").mkdir(parents=True, exist_ok=True)
    (folder / "resources/model.bin").write_bytes(content)
    return Fmu(subject, fmi, location=location_of(folder, fmi))


@every_model
def test_both_versions_give_the_same_moving_outputs(subject, fmi):
    outputs = Fmu(subject, fmi).start().play(recording(subject))
    assert np.isfinite(outputs).all()
    assert np.ptp(outputs, axis=0).max() > 0.1
    assert_array_equal(outputs, reference_run(subject))


@every_model
def test_every_function_exists_and_survives_null_pointers(subject, fmi):
    header = (fmi_headers() / f"fmi{fmi}Functions.h").read_text()
    names = re.findall(rf"_Export +fmi{fmi}\w+TYPE +(\w+);", header)
    assert len(names) == {2: 44, 3: 75}[fmi]
    fmu = Fmu(subject, fmi).start()
    nulls = [None] * 13
    for name in names:
        function = getattr(fmu.library, name)
        if "Instantiate" in name:
            function.restype = c.c_void_p
            assert function(*nulls) is None
        elif name.endswith(("GetVersion", "GetTypesPlatform", "FreeInstance")):
            function(*nulls)
        else:
            assert function(*nulls) != OK, name
            assert function(c.c_void_p(fmu.handle), *nulls) in (OK, 2, ERROR), name


@every_model
def test_resources_are_found_in_a_folder_with_an_awkward_name(subject, fmi, tmp_path):
    folder = tmp_path / "two words" / "Kraftwerk Süd 100%20 #1"
    unpack(write_fmu(model_of(subject), tmp_path, fmi=fmi), folder)
    location = location_of(folder, fmi)
    forms = [location, location.rstrip("/"), location + "/"]
    if fmi == 2:
        forms += [location.replace("file://", start) for start in ("file:", "file://localhost")]
        forms += [unquote(location).replace("%", "%25"), str(folder / "resources")]
    for form in forms:
        assert Fmu(subject, fmi, location=form).handle, form


def test_a_message_is_safe_as_a_format(fmi):
    fmu = Fmu("controller", fmi, location="nowhere/%s%n#r1#")
    # Only FMI 2 loggers expand their message.
    assert fmu.refused(ERROR, "nowhere/%%s%%n##r1##" if fmi == 2 else "nowhere/%s%n#r1#")
    assert Fmu("controller", fmi, location="%" * 5000).messages


@every_model
def test_instances_share_nothing(subject, fmi):
    rows = recording(subject)[:20]
    fmus = [Fmu(subject, fmi).start() for _ in range(40)]
    # Every other one gets the rows backwards.
    played = [
        [fmu.play(rows[[-1 - k if n % 2 else k]], first=k)[0] for n, fmu in enumerate(fmus)]
        for k in range(len(rows))
    ]
    alone = [Fmu(subject, fmi).start().play(inputs) for inputs in (rows, rows[::-1])]
    assert not np.array_equal(*alone)
    for n in range(len(fmus)):
        assert_array_equal(np.array(played)[:, n], alone[n % 2])


@every_model
def test_rollback_restores_everything(subject, fmi):
    fmu, rows = Fmu(subject, fmi).start(), recording(subject)
    fmu.play(rows[:70])
    state, before = fmu.save(), fmu.get(range(len(fmu.model.variables)))
    for _ in range(2):
        fmu.play(rows[:50][::-1], first=70)
        assert fmu.call("SetFMUstate", state) == OK
        assert_array_equal(fmu.get(range(len(before))), before)
    assert_array_equal(fmu.play(rows[70:], first=70), reference_run(subject)[70:])
    assert fmu.call("GetFMUstate", c.byref(state)) == fmu.call("FreeFMUstate", c.byref(state)) == OK
    assert state.value is None


@every_model
def test_a_serialized_state_continues_in_another_instance(subject, fmi):
    first, second, rows = Fmu(subject, fmi).start(), Fmu(subject, fmi), recording(subject)
    first.play(rows[:70])
    assert second.deserialize(first.serialize()) == OK
    assert_array_equal(second.play(rows[70:], first=70), reference_run(subject)[70:])


@every_model
def test_a_damaged_or_foreign_state_is_refused(subject, fmi, tmp_path):
    fmu = Fmu(subject, fmi).start()
    good = fmu.serialize()
    flipped = good.copy()
    flipped[-9] ^= 1
    other = replace(fmu.model, name="other")
    (tmp_path / "resources").mkdir()
    (tmp_path / "resources/model.bin").write_bytes(resource_bytes(other))
    stranger = Fmu(subject, fmi, location=location_of(tmp_path, fmi), token=other.guid).start()
    for content in (flipped, good[:-8].copy(), good[:3].copy(), stranger.serialize()):
        assert fmu.refused(fmu.deserialize(content), "state")
    state = fmu.save()
    assert fmu.refused(fmu.call("SerializeFMUstate", state, good[:10].copy()), "bytes")
    assert stranger.refused(stranger.call("SetFMUstate", state), "state")
    fmu.call("FreeFMUstate", c.byref(state))
    assert_array_equal(fmu.play(recording(subject)), reference_run(subject))


@every_model
def test_reset_forgets_parameters_inputs_and_time(subject, fmi):
    fmu = Fmu(subject, fmi)
    for k in references(fmu.model, "parameter"):
        variable = fmu.model.variables[k]
        fmu[variable.name] = np.clip(0.999 * variable.start, *variable.bounds)
    fmu.start(3.0).set(fmu.inputs, recording(subject)[5])
    assert fmu.step(fmu.model.step_s / 2) == fmu.call("Terminate") == fmu.call("Reset") == OK
    assert_array_equal(fmu.start().serialize(), Fmu(subject, fmi).start().serialize())
    assert_array_equal(fmu.play(recording(subject)), reference_run(subject))


@every_model
def test_outputs_depend_at_once_only_on_the_inputs_that_they_name(subject, fmi):
    for begin in (Fmu.enter, Fmu.start):
        fmu = Fmu(subject, fmi)
        begin(fmu)
        variables = fmu.model.variables
        for number, value in zip(fmu.inputs, recording(subject)[37], strict=True):
            before = fmu.get(fmu.outputs)
            assert fmu.set([number], [value]) == OK
            for k in np.array(fmu.outputs)[fmu.get(fmu.outputs) != before]:
                assert variables[number].name in variables[k].depends_on


def test_initial_outputs_follow_parameters_set_during_initialization(fmi):
    fmu = Fmu("controller", fmi)
    assert fmu.enter() == OK
    assert fmu["nominal_voltage_d"] == pytest.approx(110)
    fmu["initial_voltage"] = 100
    assert fmu["nominal_voltage_d"] == pytest.approx(100)


@every_model
def test_calls_out_of_order_are_refused(subject, fmi):
    fmu = Fmu(subject, fmi)
    step = fmu.model.step_s
    assert fmu.refused(fmu.do_step(0.0, step), "before initialization")
    assert fmu.refused(fmu.call("ExitInitializationMode"), "before initialization")
    assert fmu.refused(fmu.call("Terminate"), "before initialization")
    assert fmu.enter() == OK
    assert fmu.refused(fmu.enter(), "during initialization")
    assert fmu.refused(fmu.do_step(0.0, step), "during initialization")
    assert fmu.call("ExitInitializationMode") == OK
    assert fmu.refused(fmu.call("ExitInitializationMode"))
    for k in references(fmu.model, "parameter"):
        if not fmu.model.variables[k].tunable:
            assert fmu.refused(fmu.set([k], fmu.get([k])), fmu.model.variables[k].name, "fixed")
    assert fmu.call("Terminate") == OK
    assert fmu.refused(fmu.do_step(0.0, step), "after termination")
    assert fmu.refused(fmu.set(fmu.inputs, recording(subject)[0]), "after termination")
    assert np.isfinite(fmu.get(fmu.outputs)).all()


@every_model
def test_the_other_interface_is_refused(subject, fmi):
    is_exchange = bool(model_of(subject).states)
    wrong = Fmu(subject, fmi, exchange=not is_exchange)
    assert wrong.handle is None
    assert wrong.refused(ERROR, "model exchange" if is_exchange else "co-simulation")
    fmu = Fmu(subject, fmi).start()
    assert fmu.refused(fmu.do_step(0.0, 1e-5) if is_exchange else fmu.call("SetTime", 1.0))


@every_model
def test_bad_references_are_refused(subject, fmi):
    fmu = Fmu(subject, fmi).start()
    for number in (len(fmu.model.variables) + fmi - 2, 2**31, 2**32 - 1):
        assert fmu.refused(fmu.access("Get", [0, number], np.empty(2)), str(number))
        assert fmu.refused(fmu.set([number], [1]), str(number))
    assert fmu.refused(fmu.set(fmu.outputs[:1], [0.5]), fmu.model.variables[fmu.outputs[0]].name)
    one = np.zeros(1, np.uint32)
    assert fmu.refused(fmu.call("GetBoolean", one, one), "has no")
    assert fmu.refused(fmu.call("GetReal" if fmi == 2 else "GetFloat64", one, None, c.c_size_t(1)))
    if fmi == 3:
        assert fmu.refused(fmu.access("Get", [0, 1], np.empty(1)), "scalar")
        assert fmu.refused(fmu.access("Set", fmu.inputs[:1], np.zeros(2)), "scalar")


@every_model
@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_numbers_that_are_not_finite_are_refused_by_name(subject, fmi, value):
    fmu = Fmu(subject, fmi)
    for k in references(fmu.model, "parameter"):
        assert fmu.refused(fmu.set([k], [value]), fmu.model.variables[k].name)
    assert fmu.refused(fmu.enter(value), "start time")
    fmu.start()
    for k in fmu.inputs:
        assert fmu.refused(fmu.set([k], [value]), fmu.model.variables[k].name)
    assert_array_equal(fmu.play(recording(subject)), reference_run(subject))


def test_bounds_are_kept(fmi):
    fmu = Fmu("controller", fmi)
    numbers = fmu.model.references
    assert fmu.refused(fmu.set([numbers["setpoint"]], [-2.5]), "to -2.5: the minimum is 0.")
    assert fmu.refused(fmu.set([numbers["observer_gain"]], [3e12]), "to 3e12: the maximum is 1.")


def test_an_overflow_stops_the_controller_until_it_is_reset(fmi):
    fmu = Fmu("controller", fmi).start()
    fmu["voltage_a"] = 1e308
    assert fmu.refused(fmu.step(1e-5), "finite")
    assert fmu.refused(fmu.step(1e-5), "reset")
    assert fmu.call("Reset") == OK
    assert_array_equal(fmu.start().play(recording("controller")), reference_run("controller"))


@pytest.mark.parametrize("subject", ["controller", "law"])
def test_extreme_parameters_give_an_error_or_finite_outputs(subject, fmi):
    for k in references(model_of(subject), "parameter"):
        for value in (1e-15, 1e300, -1e300):
            fmu = Fmu(subject, fmi)
            status = fmu.set([k], [value]) or fmu.enter() or fmu.call("ExitInitializationMode")
            if status == OK:
                assert np.isfinite(fmu["current_reference_a"]), fmu.model.variables[k].name
            else:
                assert fmu.refused(status)


@every_model
def test_a_damaged_resource_is_refused(subject, fmi, tmp_path):
    model = model_of(subject)
    good = resource_bytes(model)
    damaged = [b"", good[:3], good[:24], good[:-1], good + b"\0"]
    damaged += [resource_bytes(replace(model, layout=model.layout ^ 1))]
    for k in range(0, len(good), len(good) // 12):
        damaged.append(good[:k] + bytes([good[k] ^ 16]) + good[k + 1 :])
    # Wrong counts under a right checksum.
    for k in range(8, 24, 4):
        body = good[4:k] + b"\xff" * 4 + good[k + 4 :]
        damaged.append(struct.pack("<I", zlib.crc32(body)) + body)
    for content in damaged:
        fmu = with_resource(subject, fmi, tmp_path, content)
        assert fmu.handle is None
        assert fmu.refused(ERROR, "model.bin is damaged")
    assert with_resource(subject, fmi, tmp_path, good).handle


@every_model
def test_a_missing_resource_or_wrong_guid_is_refused(subject, fmi, tmp_path):
    (tmp_path / "resources/model.bin").mkdir(parents=True)
    for wrong, words in [
        ({"location": location_of(tmp_path, fmi)}, "Cannot read"),
        ({"location": location_of(tmp_path / "none", fmi)}, "Cannot read"),
        ({"location": ""}, "Cannot read"),
        ({"location": None}, "no resource location"),
        ({"token": "other"}, "GUID"),
        ({"token": None}, "GUID"),
    ]:
        fmu = Fmu(subject, fmi, **wrong)
        assert fmu.handle is None
        assert fmu.refused(ERROR, words)


@co_simulation
def test_impossible_steps_are_refused(subject, fmi):
    fmu = Fmu(subject, fmi).start()
    step = fmu.model.step_s
    for wrong in (0.0, -step, np.nan, np.inf, 1e300):
        assert fmu.refused(fmu.do_step(0.0, wrong), "Cannot take a step")
    for wrong in (5 * step, -step, np.nan):
        assert fmu.refused(fmu.do_step(wrong, step), "the FMU is at 0 s")
    assert_array_equal(fmu.play(recording(subject)), reference_run(subject))
