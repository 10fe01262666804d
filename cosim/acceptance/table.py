"""The one table of a check, for the terminal and the report."""

from collections.abc import Iterator

from cosim.acceptance.result import Check
from cosim.results.wording import amount

HEADER = ("test", "bus", "value", "limit", "margin", "result")
_RESULTS = {True: "met", False: "MISSED", None: "reported"}


def rows(check: Check) -> Iterator[tuple[str, ...]]:
    """A row for each test, and under it one for each of its criteria."""
    for test in check.tests:
        yield test.name, "", "", "", "", test.status.replace("_", " ")
        for x in test.criteria:
            figures = (
                "–" if y is None else amount(y, x.unit) for y in (x.value, x.limit, x.margin)
            )
            yield f"· {x.title}", str(x.bus), *figures, _RESULTS[x.passed]
