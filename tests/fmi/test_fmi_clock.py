"""The FMU's own sample clock against the steps of its host."""

import numpy as np
import pytest
from fmu_host import OK, WARNING, Fmu
from fmu_subjects import CO_SIMULATION, SAMPLE_TIME, recording
from numpy.testing import assert_array_equal

pytestmark = pytest.mark.parametrize("fmi", [2, 3])


def count_samples(fmu, times):
    """Each sample turns the frame, and so changes a phase current."""
    count, last = 0, fmu["current_reference_a"]
    for time, step in zip(times, np.diff(times), strict=False):
        assert fmu.do_step(float(time), float(step)) == OK, fmu.messages
        now = fmu["current_reference_a"]
        count, last = count + (now != last), now
    return count


@pytest.mark.parametrize("subject", CO_SIMULATION)
@pytest.mark.parametrize("steps", [2, 3, 7, 25])
def test_results_do_not_depend_on_the_host_step(subject, fmi, steps):
    rows = recording(subject)[:40]
    expected = Fmu(subject, fmi).start().play(rows)
    assert_array_equal(Fmu(subject, fmi).start().play(rows, steps=steps), expected)


def test_inputs_between_samples_are_ignored_and_outputs_held(fmi):
    fmu, rows = Fmu("controller", fmi).start(), recording("controller")[:20]
    for row, expected in zip(rows, Fmu("controller", fmi).start().play(rows), strict=True):
        held = fmu.get(fmu.outputs)
        assert fmu.set(fmu.inputs, row) == fmu.step(0.3 * SAMPLE_TIME) == OK
        assert_array_equal(fmu.get(fmu.outputs), held)
        assert fmu.set(fmu.inputs, 2 * row) == fmu.step(0.7 * SAMPLE_TIME) == OK
        assert_array_equal(fmu.get(fmu.outputs), expected)


@pytest.mark.parametrize("start", [0.0, 86400.0])
@pytest.mark.parametrize("steps", [1, 3])
def test_no_sample_is_lost_when_the_host_rounds_to_nanoseconds(fmi, start, steps):
    period = 1 / 60e3
    fmu = Fmu("controller", fmi).start(start, sample_time=period)
    times = start + np.round(period / steps * np.arange(300 * steps + 1), 9)
    assert count_samples(fmu, times) == 300


def test_short_steps_that_do_not_divide_the_period_cause_no_drift(fmi):
    # Ten of these fall short of a period by less than the rounding that the clock forgives.
    step = 0.09992 * SAMPLE_TIME
    fmu = Fmu("controller", fmi).start()
    for k in range(15000):
        fmu.do_step(k * step, step)
    assert not fmu.messages
    # The clock is at 1498.8 periods. One that locked to the host would be at 1500.
    assert count_samples(fmu, step * np.arange(15000, 15004)) == 1


@pytest.mark.parametrize("periods", [[2.0], [1.5], [0.7, 0.7]])
def test_a_step_over_a_sample_warns_once_with_the_cure(fmi, periods):
    fmu = Fmu("controller", fmi)
    for _ in range(2):
        fmu.start()
        *fine, status = [fmu.step(share * SAMPLE_TIME) for share in periods]
        assert (any(fine), status) == (False, WARNING if fmi == 3 else OK)
        assert fmu.step(7.7 * SAMPLE_TIME) == OK
        (message,) = fmu.messages
        for words in ("sample at 1e-5 s", "sample time is 1e-5 s", "use steps", "--host-step"):
            assert words in message
        fmu.messages.clear()
        assert fmu.call("Reset") == OK


@pytest.mark.parametrize("subject", ["controller", "droop"])
def test_long_steps_lose_no_sample(subject, fmi):
    row, shares = recording(subject)[3], np.random.default_rng(1).uniform(0.01, 9, 30)
    fmu = Fmu(subject, fmi).start()
    fmu.set(fmu.inputs, row)
    expected = Fmu(subject, fmi).start().play(np.tile(row, (300, 1)))
    for share in shares:
        assert fmu.step(share * SAMPLE_TIME) in (OK, WARNING)
        assert_array_equal(fmu.get(fmu.outputs), expected[int(fmu.time / SAMPLE_TIME) - 1])


@pytest.mark.parametrize(("offset", "nearest"), [(0.25, 0), (0.75, 1)])
def test_a_sample_inside_a_step_takes_the_nearest_inputs(fmi, offset, nearest):
    rows = recording("controller")[:20]
    coarse, fine = (Fmu("controller", fmi).start(sample_offset=offset * SAMPLE_TIME) for _ in "ab")
    for k, expected in enumerate(fine.play(rows[nearest:], steps=4)):
        coarse.set(coarse.inputs, rows[k])
        assert coarse.step(SAMPLE_TIME) in (OK, WARNING)
        assert_array_equal(coarse.get(coarse.outputs), expected)


def test_an_offset_moves_the_samples(fmi):
    fmu = Fmu("controller", fmi).start(sample_offset=SAMPLE_TIME / 4)
    times = SAMPLE_TIME / 4 * np.arange(10)
    changes = [count_samples(fmu, times[k : k + 2]) for k in range(9)]
    assert changes == [1, 0, 0, 0, 1, 0, 0, 0, 1]


def test_a_model_that_allows_it_takes_many_periods_in_one_step(fmi):
    fmu = Fmu("lag", fmi).start()
    fmu["stage_1.input"] = 1
    assert fmu.step(50 * 1e-4) == OK
    assert fmu["stage_1.output"] == pytest.approx(1 - 0.99**50, abs=1e-14)
    assert fmu["gap"] == 1 - fmu["stage_1.output"]
    if fmi == 3:
        assert fmu.get([len(fmu.model.variables)]) == 50 * 1e-4
