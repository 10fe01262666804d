"""The verdict of `design`, its cures and its worst case."""

from cosim.certificate.certificate import certify
from cosim.certificate.cures import with_cures
from cosim.certificate.result import Design
from cosim.study import Study

__all__ = ["Design", "design"]


def design(study: Study, *, cures: bool = True) -> Design:
    """The certificate. With `cures`, one that is withheld comes with changes that earn it."""
    found = certify(study, with_answers=True)
    return with_cures(study, found) if cures else found
