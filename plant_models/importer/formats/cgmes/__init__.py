"""Zipped CGMES 2.4.15 and 3.0 models, and the CIM 16 exports that came before them.

pandapower's converter changes signs, and drops load models, tap changers and whole classes
without a word, so it is not used. Buses and elements keep the numbers that it gives them.
"""

from pathlib import Path

from plant_models.importer.formats.cgmes.archive import read_model
from plant_models.importer.formats.cgmes.branches import add_branches
from plant_models.importer.formats.cgmes.grid import Grid
from plant_models.importer.formats.cgmes.injections import add_injections
from plant_models.importer.formats.cgmes.transformers import add_transformers
from plant_models.importer.frequency import checked_frequency
from plant_models.importer.rows import Net


def read_cgmes(path: Path, source: str) -> Net:
    model = read_model(path, source)
    grid = Grid(model)
    add_branches(grid)
    add_transformers(grid)
    add_injections(grid)
    grid.check_nothing_is_left()
    stated = [checked_frequency(x.text("frequency"), source) for x in model.of("BaseFrequency")]
    if len(set(stated)) > 1:
        raise model.of("BaseFrequency")[0].refuse("the model has other frequencies too. Keep one.")
    notes = ["Numbered the buses and elements from 0; their names are the file's."]
    return grid.builder.net(notes, stated[0] if stated else None)
