"""The gains of the baselines' PI loops, by the textbook rules."""

_SPREAD = 2.4
"""Of the symmetrical optimum: a phase margin of 45°."""


def pi_gains(
    sample_s: float, inductance_h: float, resistance_ohm: float, capacitance_f: float
) -> dict[str, float]:
    """By their names in the FMU. Each loop is as fast as the delay allows."""
    delay_s = 1.5 * sample_s
    # The magnitude optimum; the closed current loop then lags by twice the delay.
    current_ohm, lag_s = inductance_h / (2 * delay_s), 2 * delay_s
    voltage_s = capacitance_f / (_SPREAD * lag_s)
    return {
        "current_gain_p": current_ohm,
        "current_gain_i": current_ohm * resistance_ohm / inductance_h,
        "voltage_gain_p": voltage_s,
        "voltage_gain_i": voltage_s / (_SPREAD**2 * lag_s),
    }
