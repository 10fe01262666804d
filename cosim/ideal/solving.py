"""Integrates the model, as a source of rows and findings."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import Radau

from cosim.ideal.model import Model, Samples
from cosim.ideal.monitor import Monitor
from cosim.ideal.rows import Rows
from cosim.results.simulator import Findings, Run, Simulator, Table
from cosim.study import Study
from cosim.study.plant_choice import check_case
from cosim.system.scenario import first_step_at
from fmu_kit.errors import ToolError

_TOLERANCE = 1e-3
"""Of the solver's estimate of a step's error, in tube radii. The true error is far smaller."""
_LOOKS = np.arange(1, 8) / 8
"""Where the peaks are sought inside a step."""
_DENSE_STATES = 100
_BATCH_STEPS, _BATCH_VALUES = 25, 200_000

_Batch = tuple[Table, Table, NDArray[np.bool_]]
"""Times, their states, and which of them are rows."""


class _Equation:
    """Its time counts from the last change, so that rounding does not limit the first steps."""

    def __init__(self, model: Model) -> None:
        self._model, self.since_s = model, 0.0
        self._renew(0.0, model.start)

    def rates(self, time_s: float, state: Table) -> Table:
        self._calls += 1
        return self._model.rates(self.since_s + time_s, state)

    def jacobian(self, time_s: float, state: Table) -> Any:
        """An old one serves unless a load rivals K, and a new one costs a call for each state."""
        if time_s > 0 and self._calls > 5 * len(state):
            self._renew(self.since_s + time_s, state)
        return self._jacobian

    def _renew(self, time_s: float, state: Table) -> None:
        sparse, self._calls = self._model.jacobian(time_s, state), 0
        self._jacobian = sparse.toarray() if len(state) < _DENSE_STATES else sparse


class IdealPlant(Simulator):
    """Its rows are at the times of the other plants' rows."""

    def __init__(self, study: Study, tolerance: float = _TOLERANCE) -> None:
        check_case(study)
        self._study, self._model = study, Model(study)
        self._equation = _Equation(self._model)
        # The solver takes the mean over all states, in which one node's error would drown.
        self._tolerances = tolerance * self._model.scale / math.sqrt(len(self._model.scale))
        steps = max(1, first_step_at(study.case.simulation.stop_s, study.step_s))
        self._stop_s = steps * study.step_s
        self._every = max(1, round(study.case.record.interval_s / study.step_s))

    def run(self, run: Run) -> Findings:
        model = self._model
        first = model.samples(np.zeros(1), model.start[None])
        monitor, rows = Monitor(self._study, first), run.record and Rows(self._study, run.record)
        monitor.see(first)
        if rows:
            rows.add(first, np.ones(1, bool))
        for time_s, states, is_row in self._batches():
            samples = model.samples(time_s, states)
            kept = monitor.kept(samples)
            samples, is_row = Samples(*(x[:kept] for x in vars(samples).values())), is_row[:kept]
            ends = run.interrupted or monitor.divergence or time_s[-1] == self._stop_s
            is_row[-1] |= bool(ends)
            monitor.see(samples)
            if rows:
                rows.add(samples, is_row)
            if ends:
                break
            run.progress(float(time_s[-1]), self._stop_s)
        if rows:
            rows.flush()
        findings = monitor.findings(self._stop_s)
        run.progress(findings.simulated_s, self._stop_s)
        return findings

    def _batches(self) -> Iterator[_Batch]:
        """The solver starts anew at each change of the inputs."""
        model, state = self._model, self._model.start
        longest_s = self._every * self._study.step_s * max(100, _BATCH_VALUES // len(state))
        for start_s, end_s in model.inputs.spans(self._stop_s):
            self._equation.since_s = start_s
            solver = Radau(
                self._equation.rates,
                0.0,
                state,
                end_s - start_s,
                max_step=longest_s,
                rtol=1e-8,
                atol=self._tolerances,  # type: ignore[arg-type]
                jac=self._equation.jacobian,
                first_step=min(model.first_step_s, end_s - start_s),
            )
            # Its default follows from rtol, and asks a hundred times more than the step's error.
            solver.newton_tol = 0.03
            parts, now_s = list[_Batch](), start_s
            while now_s < end_s:
                if problem := solver.step():
                    raise ToolError(f"The ideal plant's solver failed at {now_s:g} s: {problem}")
                # Halved steps may leave a rest of one rounding error, which is too short to solve.
                done = solver.t > (1 - 1e-12) * solver.t_bound or start_s + solver.t >= end_s
                before_s, now_s = now_s, end_s if done else start_s + solver.t
                time_s, is_row = self._times(before_s, now_s)
                inside = np.clip(time_s - start_s, solver.t_old, solver.t)
                parts.append((time_s, solver.dense_output()(inside).T, is_row))
                full = len(parts) == _BATCH_STEPS or sum(x[1].size for x in parts) > _BATCH_VALUES
                if done or full:
                    times, states, flags = map(np.concatenate, zip(*parts, strict=True))
                    yield times, states, flags
                    parts = []
            state = solver.y

    def _times(self, start_s: float, end_s: float) -> tuple[Table, NDArray[np.bool_]]:
        """In a step and at its end, and which of them are rows."""
        step_s, every = self._study.step_s, self._every
        first, last = (int(t / step_s / every) for t in (start_s, end_s))
        rows_s = np.arange(first, last + 2) * every * step_s
        rows_s = rows_s[(start_s < rows_s) & (rows_s <= end_s)]
        time_s = np.unique(np.concatenate([start_s + _LOOKS * (end_s - start_s), [end_s], rows_s]))
        is_row = np.zeros(len(time_s), bool)
        is_row[np.searchsorted(time_s, rows_s)] = True
        return time_s, is_row
