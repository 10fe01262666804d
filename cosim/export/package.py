"""All the files of an export."""

import shutil
from pathlib import Path

from cosim.certificate.result import design_json
from cosim.export.controllers import CO_SIMULATION, MODEL_EXCHANGE, REAL_CODE, write_controllers
from cosim.export.host_step import Fitted
from cosim.export.result import Export
from cosim.export.scenario import with_scenario
from cosim.export.ssp import write_ssp
from cosim.study import Study
from cosim.support.publishing import publishing
from cosim.system.own.compiling import compile_for_export
from cosim.system.own.components import OwnCircuit, own_circuit
from cosim.system.own.user_fmu import UserFmu
from cosim.system.scenario import scenario
from cosim.system.wiring import wire
from fmu_kit.archive import write_fmu
from fmu_kit.errors import InputError
from fmu_kit.model import Model
from plant_models.circuit.catalogue import LIBRARY
from plant_models.circuit.modelica_text import modelica_text

SSP, MODEL = "system.ssp", "Microgrid"
OWN_MODELICA, CERTIFICATE = "own_modelica", "certificate.json"


def export(
    study: Study | Fitted, out: Path, fmi: int = 2, *, units: str = "si", overwrite: bool = False
) -> Export:
    if type(fmi) is not int or fmi not in (2, 3):
        raise InputError(f"fmi is {fmi!r:.60}. Give 2 or 3.")
    if units not in ("si", "kv", "pu"):
        raise InputError(f'units is {units!r:.60}. Give "si", "kv" or "pu".')
    fit, study = (study, study.study) if isinstance(study, Fitted) else (None, study)
    stop_s = study.case.simulation.stop_s
    system = with_scenario(wire(study), scenario(study), stop_s)
    names = [SSP, f"{MODEL}.mo", *(f"{model.name}.fmu" for model in system.models)]
    own = own_circuit(study)
    if own.files:
        compile_for_export(own.catalogue.folder)
    with publishing(out, names, group="export", overwrite=overwrite) as folder:
        fmus = {model.name: _write_fmu(model, folder, fmi) for model in system.models}
        write_ssp(folder / SSP, system, fmus, stop_s)
        write_controllers(study, system, folder, fmi, units)
        _write_modelica(own, folder, stop_s, system.step_s)
        if fit:
            (folder / CERTIFICATE).write_bytes(design_json(fit.design).encode())
        written = {path.name: out / path.name for path in folder.iterdir()}
    return Export(
        folder=out,
        fmi=fmi,
        step_s=system.step_s,
        stop_s=stop_s,
        fmus={name: out / path.name for name, path in fmus.items()},
        ssp=out / SSP,
        modelica=out / f"{MODEL}.mo",
        model_exchange=written.get(MODEL_EXCHANGE),
        real_code=written.get(REAL_CODE),
        co_simulation=written.get(CO_SIMULATION),
        design=fit.design if fit else None,
        changed_settings=dict(fit.settings) if fit else {},
        notes=fit.notes if fit else (),
    )


def _write_fmu(model: Model, folder: Path, fmi: int) -> Path:
    if isinstance(model, UserFmu):
        return Path(shutil.copyfile(model.path, folder / f"{model.name}.fmu"))
    return write_fmu(model, folder, fmi=fmi, portable=True)


def _write_modelica(own: OwnCircuit, folder: Path, stop_s: float, step_s: float) -> None:
    text = modelica_text(own.circuit, MODEL, None, own.catalogue, stop_s, step_s)
    (folder / f"{MODEL}.mo").write_bytes(text.encode())
    for name, file in own.files.items():
        (folder / OWN_MODELICA).mkdir(exist_ok=True)
        shutil.copyfile(file, folder / OWN_MODELICA / f"{name.partition('.')[0]}.mo")
    for source in (*LIBRARY.rglob("*.mo"), *LIBRARY.rglob("package.order")):
        copy = folder / source.relative_to(LIBRARY.parent)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(source.read_bytes())
