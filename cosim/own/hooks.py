"""What the rest of tubegrid calls. The work is imported late, since it builds on `cosim.system`."""

from typing import TYPE_CHECKING

from cosim.study import Study

if TYPE_CHECKING:
    from cosim.system import System


def with_own_models(study: Study, system: "System") -> "System":
    """`system`, with what the case's [[own_fmu]] and [[own_modelica]] put in."""
    if not (study.case.own_fmu or study.case.own_modelica):
        return system
    from cosim.own.swapping import swapped

    return swapped(study, system)


def own_model_warnings(study: Study) -> tuple[str, ...]:
    """What the user's models change about the meaning of a verdict."""
    if not (study.case.own_fmu or study.case.own_modelica):
        return ()
    from cosim.own.swapping import OwnSystem
    from cosim.system import wire

    system = wire(study)
    return system.remarks if isinstance(system, OwnSystem) else ()
