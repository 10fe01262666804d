"""A 2 MVA inverter in open loop, against ngspice's switches, diodes and coupled windings."""

from functools import cache

import numpy as np
import pytest
from fmu_subjects import scratch
from fmu_tools import need, run
from plant_helpers import axes, drive, duty_inputs, rms, sine_duties, space_vector, vector

from plant_models.circuit.fmu import CURRENT_RIPPLE, RIPPLE
from plant_models.circuit.parts import Circuit, Part

OHM, OMEGA = 690**2 / 2e6, 100 * np.pi
V_DC, F, DEAD_S, INDEX = 1300.0, 2500.0, 4e-6, 0.87
L, R, C, C_D = 0.08 * OHM / OMEGA, 0.005 * OHM, 0.033 / OHM / OMEGA, 0.017 / OHM / OMEGA
R_D = 1.5 * np.sqrt(L / C)
STEP_UP = {"GridInductor": 1.0, "CouplingTransformer": 20e3 / 690}
HALF_S, HALVES, FINE = 0.5 / F, 200, 128
CYCLE = 100
"""In half periods. The run is two cycles from rest."""
DUTIES = sine_duties(HALVES, HALF_S, INDEX)
MODELS = {2: "Real", 3: "ThreeLevel"}


def beyond(link, load_pu):
    """The link's resistance and inductance and the load's resistance, on the bus's side."""
    ohm = OHM * STEP_UP[link] ** 2
    return 0.005 * ohm, 0.06 * ohm / OMEGA, ohm / load_pu


def ours(levels, link, substeps, form="Switched", more=(), dead_s=DEAD_S, load_pu=1):
    """The capacitor's voltage, the bridge's current, the bus's voltage, and all that was read."""
    values = {"V_dc": V_DC, "L": L, "R": R, "C": C, "C_d": C_D, "R_d": R_D}
    values |= {"f": F, "t_d": dead_s, "V_f": 0}
    link_ohm, link_h, load_ohm = beyond(link, load_pu)
    model, series = f"TubeGrid.Filters.{link}", {"R": link_ohm, "L": link_h}
    if link == "CouplingTransformer":
        model = f"TubeGrid.Branches.{link}"
        series |= {"ratio": 1 / STEP_UP[link], "shift": -np.pi / 6}
    inverter = f"TubeGrid.Inverters.{MODELS[levels]}{form}"
    parts = (
        Part("x", inverter, (0,), values, {"source.v": V_DC}),
        Part("link", model, (0, 1), series),
        Part("load", "TubeGrid.Branches.Shunt", (1,), {"C": 0, "G": 1 / load_ohm}),
    )
    waves = "c.voltage", "x.filter.i", "b.voltage"
    found = drive(
        Circuit({"c": 0j, "b": 0j}, parts),
        HALF_S / substeps,
        HALVES * substeps,
        duty_inputs("x", np.repeat(DUTIES, substeps, axis=0)),
        [*(x for name in waves for x in axes(name)), *(f"x.{name}" for name in more)],
    )
    return np.array([vector(found, name) for name in waves]), found


def on_times(duty):
    """The intervals in which `duty` is above the carrier, and those in which it is below."""
    ramps, duty = np.arange(HALVES), np.clip(duty, 0, 1)
    edges = ramps + np.where(ramps % 2, 1 - duty, duty)
    marks = np.unique(np.r_[edges, ramps, HALVES])
    middle = (marks[1:] + marks[:-1]) / 2
    above = duty[middle.astype(int)] > 1 - abs(middle % 2 - 1)
    starts = np.r_[0, 1 + np.flatnonzero(np.diff(above))]
    spans = np.c_[marks[starts], np.r_[marks[starts[1:]], HALVES + 1]] * HALF_S
    return spans[above[starts]], spans[~above[starts]]


def switch(name, high, low, spans):
    """With its diode. It turns on a dead time late, or not at all if the pulse is shorter."""
    points = [
        f"+ {on:.12g} 0 {on + 1e-9:.12g} 1 {off:.12g} 1 {off + 1e-9:.12g} 0"
        for on, off in spans + np.outer(spans[:, 0] > 0, (DEAD_S, 0))
        if off > on + 2e-9
    ]
    parts = [f"S{name} {high} {low} g{name} 0 switch", f"D{name} {low} {high} diode"]
    return [*parts, f"Vg{name} g{name} 0 PWL(", *points, "+ )"]


def leg(levels, x, duty):
    if levels == 2:
        up, down = on_times(duty)
        return [*switch(f"1{x}", "p", x, up), *switch(f"2{x}", x, "0", down)]
    (first, third), (second, fourth) = on_times(2 * duty - 1), on_times(2 * duty)
    return [
        *switch(f"1{x}", "p", f"h{x}", first),
        *switch(f"2{x}", f"h{x}", x, second),
        *switch(f"3{x}", x, f"l{x}", third),
        *switch(f"4{x}", f"l{x}", "0", fourth),
        f"Dh{x} mid h{x} diode",
        f"Dl{x} l{x} mid diode",
    ]


def to_bus(link, load_pu, x, following):
    link_ohm, link_h, load_ohm = beyond(link, load_pu)
    lines = [f"Rg{x} w{x} b{x} {link_ohm}", f"Rl{x} b{x} far {load_ohm}"]
    if link == "GridInductor":
        return [*lines, f"Lg{x} v{x} w{x} {link_h}"]
    # Delta to star, which leads by 30 degrees. The leakage is that of an imperfect coupling.
    primary_h, turns = 3e4 * OHM / OMEGA, STEP_UP[link] / 3**0.5
    secondary_h = primary_h * turns**2 + link_h
    return [
        *lines,
        f"Rp{x} v{x} d{x} 1e-6",
        f"Lp{x} d{x} v{following} {primary_h!r}",
        f"Ls{x} w{x} far {secondary_h!r}",
        f"K{x} Lp{x} Ls{x} {(1 - link_h / secondary_h) ** 0.5!r}",
    ]


@cache
def spice(levels, link, load_pu):
    """The three waves of `ours`, at `FINE` points in each half period, and at the start."""
    lines = ["inverter", f"Vp p mid {V_DC / 2}", f"Vn mid 0 {V_DC / 2}"]
    lines += ["Rstar star mid 10k", "Rfar far star 10k"]
    for k, x in enumerate("abc"):
        lines += [*leg(levels, x, DUTIES[:, k]), *to_bus(link, load_pu, x, "bca"[k])]
        lines += [f"R{x} {x} m{x} {R}", f"L{x} m{x} v{x} {L}", f"C{x} v{x} star {C}"]
        lines += [f"Rd{x} v{x} e{x} {R_D}", f"Cd{x} e{x} star {C_D}"]
    table, deck = scratch() / "large.txt", scratch() / "large.cir"
    probes = " ".join(form.format(x) for form in ("v(v{})", "i(L{})", "v(b{})") for x in "abc")
    lines += [".model switch sw(vt=0.5 ron=1e-6 roff=1e4)", ".model diode d(is=1e-3 n=0.1)"]
    lines += [".options method=gear abstol=1e-3 vntol=1e-4", ".control"]
    lines += [f"tran 1u {HALVES * HALF_S} 0 1u uic", "set wr_singlescale"]
    lines += [f"wrdata {table} {probes}", "quit", ".endc", ".end"]
    deck.write_text("\n".join(lines) + "\n")
    run([need("ngspice"), "-b", deck])
    data, times = np.loadtxt(table), np.arange(HALVES * FINE + 1) * HALF_S / FINE
    assert data[-1, 0] == pytest.approx(times[-1])
    return np.array(
        [np.interp(times, data[:, 0], space_vector(data[:, k : k + 3])) for k in (1, 4, 7)]
    )


def errors(levels, link, substeps, load_pu=1):
    """The RMS difference of each wave over its RMS value, at the ends of the steps."""
    truth = spice(levels, link, load_pu)[:, :: FINE // substeps][:, 1:]
    waves, _ = ours(levels, link, substeps, load_pu=load_pu)
    return np.array([rms(x - true) / rms(true) for x, true in zip(waves, truth, strict=True)])


@pytest.mark.parametrize(
    ("levels", "link"), [(2, "GridInductor"), (2, "CouplingTransformer"), (3, "GridInductor")]
)
def test_every_wave_agrees_with_ngspice(levels, link):
    found = errors(levels, link, substeps=2)
    print(np.round(100 * found, 3), "%")
    assert found.max() < (2.5e-3 if levels == 2 else 1.5e-3)


def test_a_slow_carrier_needs_more_than_one_step_in_a_half_period():
    found = [errors(2, "GridInductor", n).max() for n in (1, 2, 4)]
    print(np.round(100 * np.array(found), 3), "% with 1, 2 and 4 steps")
    assert 5e-3 < found[0] < 0.013
    assert found[2] < 1e-3


def test_an_unloaded_filter_shows_what_the_three_level_model_leaves_out():
    """No dead time where a leg changes halves, and too little for the narrow pulses there."""
    voltage, *_ = errors(3, "GridInductor", 4, load_pu=0.01)
    print(f"voltage {100 * voltage:.2f} %")
    assert voltage < 6e-3


def test_the_comparison_tells_three_levels_from_two():
    waves, _ = ours(2, "GridInductor", 2)
    truth = spice(3, "GridInductor", 1)[0, :: FINE // 2][1:]
    assert rms(waves[0] - truth) > 0.01 * rms(truth)


def test_the_ripple_inside_a_three_level_step_is_that_of_ngspice():
    _, found = ours(3, "GridInductor", 4, more=("ripple_bound", *RIPPLE, *CURRENT_RIPPLE))
    share = np.arange(1, 8) / 8
    for wave, name in zip(spice(3, "GridInductor", 1), ("ripple", "current_ripple"), strict=False):
        eighths = wave[:: FINE // 32]
        chord = np.outer(eighths[:-1:8], 1 - share) + np.outer(eighths[8::8], share)
        truth = eighths[1:].reshape(-1, 8)[:, :7] - chord
        ripple = np.array([vector(found, f"x.{name}_{k}") for k in range(1, 8)]).T
        print(f"{name} is off by {100 * rms(ripple - truth) / rms(truth):.1f} %")
        assert rms(ripple - truth) < 0.05 * rms(truth)
        if name == "ripple":
            assert (np.abs(ripple).max(axis=1) <= found["x.ripple_bound"]).all()


@pytest.mark.parametrize("form", ["Switched", "Averaged"])
def test_three_levels_lose_half_the_dead_time_voltage_of_two(form):
    turn = np.exp(-2j * np.pi * np.arange(1, 2 * CYCLE + 1) / (2 * CYCLE))
    (v, i, _), (ideal_v, ideal_i, _) = (
        ours(3, "GridInductor", 2, form, dead_s=x)[0][:, -2 * CYCLE :] @ turn / len(turn)
        for x in (DEAD_S, 0)
    )
    loss = ideal_v - v + (R + 1j * OMEGA * L) * (ideal_i - i)
    assert (loss * abs(i) / i).real == pytest.approx(4 / np.pi * V_DC / 2 * F * DEAD_S, rel=0.03)
