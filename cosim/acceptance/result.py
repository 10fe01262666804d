"""What the acceptance tests found. check.json holds these fields, under these names."""

import json
from collections import Counter
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Literal

from cosim.results.result import Result

FORMAT_VERSION = 1

Status = Literal["passed", "failed", "beyond_ratings", "not_applicable", "aborted"]


@dataclass(frozen=True)
class Measure:
    """One criterion of a test, at the bus that came nearest to it or went farthest beyond."""

    name: str
    title: str
    bus: int | str
    unit: str
    """Of the next three: pu, Hz or s."""
    value: float | None
    """None if it never came about."""
    limit: float | None = None
    """None for a figure that is only reported."""
    margin: float | None = None
    """Negative beyond the limit."""
    passed: bool | None = None


@dataclass(frozen=True)
class AcceptanceTest:
    """One test."""

    name: str
    status: Status
    scenario: str
    """What happens in it."""
    reason: str | None = None
    """Why it did not pass."""
    criteria: tuple[Measure, ...] = ()
    result: Result | None = None
    """Its run, if it had one. check.json leaves this to the run's own folder."""

    @property
    def passed(self) -> bool | None:
        """None if it was not run."""
        return {"passed": True, "failed": False, "aborted": False}.get(self.status)


@dataclass(frozen=True)
class Check:
    """The acceptance tests of one case."""

    case: str
    tests: tuple[AcceptanceTest, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    settings: dict[str, Any]
    """The case file's content, with every override."""
    folder: Path | None = None
    """Where the files are, if any were written."""

    @property
    def passed(self) -> bool:
        """Whether at least one test was run, and every such test passed."""
        return {x.passed for x in self.tests} - {None} == {True}

    @property
    def headline(self) -> str:
        counts = Counter(x.status for x in self.tests)
        said = [f"{counts['passed']} of {len(self.tests)} test{'s' * (len(self.tests) > 1)} passed"]
        for status in ("failed", "aborted", "beyond_ratings", "not_applicable"):
            if names := [x.name for x in self.tests if x.status == status]:
                said.append(f"{status.replace('_', ' ')}: {', '.join(names)}")
        return f"{'Passed' if self.passed else 'Not passed'}: {'; '.join(said)}."


def check_json(check: Check) -> str:
    tests = [
        {"name": x.name, "passed": x.passed, **asdict(replace(x, result=None))} for x in check.tests
    ]
    for test in tests:
        del test["result"]
    content = {
        "format_version": FORMAT_VERSION,
        "case": check.case,
        "passed": check.passed,
        "tests": tests,
        "notes": check.notes,
        "warnings": check.warnings,
        "settings": check.settings,
    }
    return json.dumps(content, indent=1, allow_nan=False) + "\n"
