"""The sampled closed loop with its network: stability, error bounds and the certificate."""

from typing import TYPE_CHECKING

from cosim.analysis.result import Design

if TYPE_CHECKING:
    from cosim.study import Study

__all__ = ["Design", "design"]


def design(study: "Study", *, cures: bool = True) -> Design:
    """The certificate. With `cures`, one that is withheld comes with changes that earn it."""
    # Preparing a study uses this package, so what needs a study is imported late.
    from cosim.analysis.certificate import certify
    from cosim.analysis.cures import with_cures

    found = certify(study)
    return with_cures(study, found) if cures else found
