"""The certificate takes its plant from the Modelica library, and from nowhere else."""

import shutil

import numpy as np
import pytest
from analysis_helpers import EVERY_ELEMENT, every_element, feeder, study_of
from fmu_host import Fmu
from fmu_subjects import model_of

from cosim.certificate import design
from cosim.linear.plant import LinearPlant
from fmu_controller.modulation import duty_cycles
from plant_models.circuit import linearised
from plant_models.circuit.catalogue import LIBRARY, read_catalogue
from plant_models.compiler.library import generate
from plant_models.network.phasors import PHASE_AXES, NodalModel


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        (
            "Bridges/TwoLevelBridge.mo",
            "= dc.v*s[k] - common",
            "= (dc.v*s[k] - common)/2",
            "headroom",
        ),
        ("Loads/ConstantPower.mo", "2/3*(P*bus", "2*(P*bus", "error_bound"),
    ],
)
def test_a_changed_equation_changes_the_verdict(file, old, new, cause, tmp_path, monkeypatch):
    study = study_of(feeder(2))
    assert design(study, cures=False).certified
    library = shutil.copytree(LIBRARY, tmp_path / "TubeGrid")
    text = (library / file).read_text("utf-8")
    assert old in text
    (library / file).write_text(text.replace(old, new), "utf-8")
    names = ("Inverters.Averaged", "Branches.Line", "Loads.ConstantPower")
    files = {f"TubeGrid.{x}": library / f"{x.replace('.', '/')}.mo" for x in names}
    generate(files, [library], tmp_path)
    monkeypatch.setattr(linearised, "read_catalogue", lambda: read_catalogue(tmp_path))
    changed = design(study, cures=False)
    assert not changed.certified
    assert cause in {reason.cause for reason in changed.reasons}


def test_the_power_flow_is_at_rest_in_the_modelica_equations():
    assert not LinearPlant(study_of(every_element(), EVERY_ELEMENT).grid).mismatch.any()


def test_a_constant_power_load_has_the_slope_of_its_closed_form():
    grid = study_of(feeder(2)).grid
    direct, cross = (x.toarray()[:2, :2] for x in LinearPlant(grid).slopes)
    wanted = NodalModel(grid.network).power_va.conj() / (1.5 * grid.voltage_v.conj() ** 2)
    assert cross == pytest.approx(np.diag(wanted))
    assert direct == pytest.approx(0 * direct, abs=1e-12)


@pytest.mark.parametrize("modulation", ["sine", "space_vector"])
def test_the_duty_cycles_are_those_of_the_controller(modulation):
    references = model_of("controller").references
    for angle in np.linspace(0, 6, 7):
        fmu = Fmu("controller", 2)
        fmu.start(frame_angle=angle, space_vector=modulation == "space_vector")
        duty = np.array(fmu.get([references[f"duty_{p}"] for p in "abc"]))
        assert duty_cycles(2 / 3 * duty @ PHASE_AXES, modulation) == pytest.approx(duty, abs=1e-12)
