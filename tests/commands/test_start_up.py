"""What makes a run start quickly changes nothing of what it runs."""

import gc
import zipfile
from dataclasses import replace
from pathlib import Path

from fmu_subjects import controller_model

from cosim.master.signal_table import started
from cosim.support import fast_start
from cosim.system.ports import System
from fmu_kit.archive import write_fmu
from fmu_kit.binaries import host_binary
from fmu_kit.variables import Variable


def test_a_run_loads_the_binary_and_resources_of_the_packed_fmus(tmp_path):
    models = [controller_model(name, inductance=x) for name, x in (("a", 1e-3), ("b", 2e-3))]
    with started(System(tuple(models), (), models[0].step_s)) as instances:
        assert [x.get([x.references["inductance"]]) for x in instances.values()] == [[1e-3], [2e-3]]
        assert instances["a"].fmu.dll is instances["b"].fmu.dll
        for model in models:
            instance, (binary,) = instances[model.name], host_binary(model, 2)
            with zipfile.ZipFile(write_fmu(model, tmp_path)) as fmu:
                resource = "resources/model.bin"
                assert (instance.folder / resource).read_bytes() == fmu.read(resource)
                assert Path(instance.fmu.dll._name).read_bytes() == fmu.read(binary)


def test_a_copied_variable_keeps_its_other_fields():
    variable = Variable("x", "input", "V", "Voltage", 1.0, -2.0, 3.0, True, ("u",), "y")
    wanted = replace(variable, name="part.x", description="Bus 1: Voltage", start=2.0)
    assert variable.starting_at(2, "part.", "Bus 1") == wanted


def test_a_command_gives_the_collector_back_as_it_was():
    before = gc.get_threshold()
    with fast_start.fast_start():
        assert gc.get_threshold() > before
    assert gc.get_threshold() == before
