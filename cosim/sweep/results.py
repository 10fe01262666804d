"""What a sweep found. sweep.json holds these fields, under these names."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, get_args

from cosim.sweep.plan import Plan, Values

Verdict = Literal["held", "violated", "diverged", "refused", "crashed"]
Scalar = float | int | str | None


@dataclass(frozen=True)
class Outcome:
    """Of one case. One that was refused or crashed has only its message."""

    verdict: Verdict
    message: str
    tube_used: float | None = None
    """The largest peak error of any node, over its tube radius."""
    first_violation_s: float | None = None
    simulated_s: float | None = None
    worst: Mapping[str, Scalar] = field(default_factory=dict)
    """The single values of `NodeResult`, for the node that used most of its tube."""
    warnings: tuple[str, ...] = ()
    cpu_s: float = field(default=0.0, compare=False)
    failed: str = ""
    """The parts of the verdict that failed, with spaces between: tube, ratings, supply."""
    margins: Mapping[str, Scalar] = field(default_factory=dict)
    """Of each judged criterion, by its name and unit, such as `rms_current_pu`."""

    @property
    def held(self) -> bool:
        return self.verdict == "held"

    @property
    def ran(self) -> bool:
        return self.verdict not in ("refused", "crashed")


@dataclass(frozen=True)
class Row:
    """One case."""

    point: int
    """Counts the grid's points and their samples, from 1. The rows of one search share it."""
    sample: int
    values: Values
    outcome: Outcome


@dataclass(frozen=True)
class Boundary:
    """Two values of the searched key, between which the limits stop holding."""

    point: int
    values: Values
    """Of the other keys."""
    holds_at: float
    fails_at: float
    fails_as: Verdict
    within_tolerance: bool
    """False if a crash ended the search."""


@dataclass(frozen=True, kw_only=True)
class SweepResult:
    """A finished sweep. Its rows do not depend on where, or in which order, the cases ran."""

    case: str
    settings: dict[str, Any]
    """The case file's content, with the overrides that all cases share."""
    plan: Plan
    seed: int
    """Of the draws."""
    rows: tuple[Row, ...]
    boundaries: tuple[Boundary, ...]
    resumed: int = field(default=0, compare=False)
    """How many rows an earlier call had finished."""
    folder: Path | None = field(default=None, compare=False)

    @property
    def counts(self) -> dict[str, int]:
        """Of each verdict that occurs."""
        counts = Counter(row.outcome.verdict for row in self.rows)
        return {verdict: counts[verdict] for verdict in get_args(Verdict) if counts[verdict]}

    @property
    def held(self) -> bool:
        """Whether every case held; with a search, whether each point has a value that holds."""
        return {x.point for x in self.rows} == {x.point for x in self.rows if x.outcome.held}

    @property
    def headline(self) -> str:
        counts = ", ".join(f"{count} {verdict}" for verdict, count in self.counts.items())
        return f"{len(self.rows)} case{'s' * (len(self.rows) > 1)}: {counts}."
