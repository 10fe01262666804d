"""The controllers for a circuit of the user's own: their further forms, in the user's units."""

import csv
from dataclasses import dataclass
from pathlib import Path

from cosim.study import Study
from cosim.system.own.user_fmu import UserFmu
from cosim.system.ports import System, controller_port
from fmu_controller.continuous import continuous_model
from fmu_controller.laws import Law
from fmu_controller.real_code import write_real_code
from fmu_controller.signal_units import KILO, Bases, in_units, per_unit
from fmu_kit.archive import write_fmu
from fmu_kit.model import Model

CO_SIMULATION, MODEL_EXCHANGE, REAL_CODE = "co_simulation", "model_exchange", "real_code"
BASES = "per_unit_bases.csv"


@dataclass(frozen=True)
class _Controller:
    model: Model
    law: Law
    bases: Bases | None

    def converted(self, model: Model) -> Model:
        return in_units(model, self.bases) if self.bases else model


def write_controllers(study: Study, system: System, folder: Path, fmi: int, units: str) -> None:
    """The system's own FMUs stay in SI units, as its plant is. A user's FMU has no other form."""
    models, controllers = {model.name: model for model in system.models}, []
    for node in study.nodes:
        model = models[controller_port(node, "").unit]
        bases = {
            "si": None,
            "kv": KILO,
            "pu": per_unit(node.nameplate.rating_va, node.rated_peak_a),
        }
        if not isinstance(model, UserFmu):
            controllers.append(_Controller(model, node.law, bases[units]))
    for x in controllers:
        if x.bases:
            write_fmu(x.converted(x.model), folder / CO_SIMULATION, fmi=fmi, portable=True)
        if x.law.continuous and not study.connection:  # That form cannot follow a grid.
            model = x.converted(continuous_model(x.model))
            write_fmu(model, folder / MODEL_EXCHANGE, fmi=fmi, portable=True)
        if x.law.real_code:
            write_real_code(x.converted(x.model), folder / REAL_CODE)
    if units == "pu":
        with (folder / BASES).open("w", encoding="utf-8", newline="") as file:
            table = csv.writer(file)
            table.writerow(["controller", "voltage_v", "current_a", "power_va"])
            table.writerows(
                [x.model.name, x.bases.voltage_v, x.bases.current_a, x.bases.power_va]
                for x in controllers
                if x.bases
            )
