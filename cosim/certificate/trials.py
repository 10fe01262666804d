"""A change of a study's nodes, as settings, and the study that results."""

from collections.abc import Mapping, Sequence

from cosim.study import Study, redesign
from fmu_kit.errors import InputError

Settings = dict[str, float | str]


def tried(study: Study, settings: Settings) -> Study | None:
    """None if the change is refused."""
    try:
        return redesign(study, settings)
    except InputError:
        return None


def settings_for(
    study: Study, values: Sequence[Mapping[str, float | str]], *, rounded: bool = True
) -> Settings:
    """One key for all nodes where they agree, else one for each. One mapping stands for all."""
    settings: Settings = {}
    for key in dict.fromkeys(key for x in values for key in x):
        given = [each.get(key) for each in values]
        if rounded:
            given = [float(f"{x:.4g}") if isinstance(x, float) else x for x in given]
        if len(set(given)) == 1 and given[0] is not None:
            settings[key] = given[0]
        else:
            pairs = zip(_labels(study), given, strict=True)
            settings |= {f"node.{label}.{key}": x for label, x in pairs if x is not None}
    return settings


def _labels(study: Study) -> list[object]:
    """A fused bus goes by the label that its settings already use."""
    used = {study.placement.find(label, "node"): label for label in study.case.nodes}
    return [used.get(node.bus, node.label) for node in study.nodes]
