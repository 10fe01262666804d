"""Many runs of one case: grids, Monte Carlo, and the search for a boundary."""

from cosim.sweep.draws import Draw
from cosim.sweep.plan import Plan, Search
from cosim.sweep.results import Boundary, Outcome, Row, SweepResult
from cosim.sweep.running import sweep

__all__ = ["Boundary", "Draw", "Outcome", "Plan", "Row", "Search", "SweepResult", "sweep"]
