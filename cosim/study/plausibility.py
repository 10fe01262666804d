"""Refuses a network that cannot exist, or that leaves nothing to study, before it is sized."""

from cosim.case import Case
from cosim.design.placement import Placement
from fmu_kit.errors import InputError


def check_plausible(case: Case, placement: Placement) -> None:
    network = placement.network
    if case.network.impossible_data == "warn":
        return
    problems = [doubt.text for doubt in network.doubts if doubt.impossible]
    profiles = case.profile.file or case.profile_files
    scenario = profiles or case.load_steps or case.events or case.setpoints
    if not scenario and not any(x.gross_va or x.deviation_va for x in placement.demands.values()):
        problems.append(
            "every load and generator has zero power, so there is nothing to study. "
            "Check p_mw and scaling, or give the case a profile or load steps."
        )
    if problems:
        raise InputError(
            f"{network.source}: {problems[0]} "
            'To run it as it is, set network.impossible_data = "warn".'
        )
