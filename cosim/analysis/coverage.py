"""What the analysis leaves out. Any of it withholds the certificate."""

from cosim.analysis.grid import Grid
from cosim.analysis.loop import MOST_STEPS, period_steps


def too_many_carriers(grid: Grid) -> str | None:
    if period_steps(grid) <= MOST_STEPS:
        return None
    return f"the carriers repeat only after more than {MOST_STEPS} steps of the plant"
