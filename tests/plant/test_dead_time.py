"""A real bridge in open loop, against ngspice's switches and diodes and against closed forms."""

from functools import cache

import numpy as np
import pytest
from fmu_subjects import scratch
from fmu_tools import need, run
from plant_helpers import axes, drive, duty_inputs, rms, sine_duties, space_vector, vector

from plant_models.circuit.parts import Circuit, Part

V_DC, L, R, C, LOAD_OHM, F, DEAD_S = 400.0, 1e-3, 0.05, 150e-6, 8.0, 10e3, 2e-6
HALF_S, HALVES, FINE = 0.5 / F, 1000, 25
CYCLE = 400
"""In half periods. The last one is compared."""
DUTIES = sine_duties(HALVES, HALF_S, 0.6)


def ours(substeps, model="RealSwitched", **changes):
    """The bus voltage, the inductor current and the DC voltage over the last cycle."""
    values = {"V_dc": V_DC, "L": L, "R": R, "C": C, "f": F, "t_d": DEAD_S, "V_f": 0} | changes
    parts = (
        Part("x", f"TubeGrid.Inverters.{model}", (0,), values),
        Part("load", "TubeGrid.Branches.Shunt", (0,), {"C": 0, "G": 1 / LOAD_OHM}),
    )
    inputs = duty_inputs("x", np.repeat(DUTIES, substeps, axis=0))
    names = [*axes("b.voltage"), *axes("x.filter.i"), "x.dc_voltage"]
    found = drive(Circuit({"b": 0j}, parts), HALF_S / substeps, HALVES * substeps, inputs, names)
    waves = vector(found, "b.voltage"), vector(found, "x.filter.i"), found["x.dc_voltage"]
    return [x[-CYCLE * substeps :] for x in waves]


def gate(name, edges, first):
    levels = (first + np.arange(len(edges))) % 2
    points = (
        f"+ {t - 1e-9:.12g} {x} {t + 1e-9:.12g} {1 - x}" for t, x in zip(edges, levels, strict=True)
    )
    return f"V{name} {name} 0 PWL(0 {first}\n" + "\n".join(points) + ")"


@cache
def spice():
    lines = ["bridge", f"Vdc p 0 {V_DC}", "Rstar star 0 1meg"]
    falling = np.arange(HALVES) % 2
    for k, x in enumerate("abc"):
        edges = (np.arange(HALVES) + np.where(falling, 1 - DUTIES[:, k], DUTIES[:, k])) * HALF_S
        lines += [
            gate(f"u{x}", edges + DEAD_S * falling, 1),
            gate(f"l{x}", edges + DEAD_S * (1 - falling), 0),
        ]
        lines += [f"Su{x} p {x} u{x} 0 switch", f"Sl{x} {x} 0 l{x} 0 switch"]
        lines += [f"Du{x} {x} p diode", f"Dl{x} 0 {x} diode", f"R{x} {x} m{x} {R}"]
        lines += [f"L{x} m{x} v{x} {L}", f"C{x} v{x} star {C}", f"Rl{x} v{x} star {LOAD_OHM}"]
    table, deck = scratch() / "bridge.txt", scratch() / "bridge.cir"
    lines += [".model switch sw(vt=0.5 ron=1e-4 roff=1e6)", ".model diode d(is=1e-6 n=0.1)"]
    lines += [
        ".options method=gear",
        ".control",
        f"tran 1u {HALVES * HALF_S} 0 2u uic",
        "set wr_singlescale",
    ]
    lines += [f"wrdata {table} v(va) v(vb) v(vc) i(La) i(Lb) i(Lc)", "quit", ".endc", ".end"]
    deck.write_text("\n".join(lines) + "\n")
    run([need("ngspice"), "-b", deck])
    data = np.loadtxt(table)
    times = (HALVES - CYCLE + np.arange(1, CYCLE * FINE + 1) / FINE) * HALF_S
    assert data[-1, 0] == pytest.approx(times[-1])
    return [np.interp(times, data[:, 0], space_vector(data[:, k : k + 3])) for k in (1, 4)]


def harmonic(wave, order):
    turns = (HALVES / CYCLE + np.arange(1, len(wave) + 1) / len(wave)) * order
    return np.mean(wave * np.exp(-2j * np.pi * turns))


def ripple(wave):
    spectrum = np.fft.fft(wave, norm="forward")
    return rms(spectrum[100:-100]) * np.sqrt(len(wave) - 200)


@pytest.mark.parametrize("substeps", [1, FINE])
def test_agrees_with_ngspice(substeps):
    (v, i, _), (true_v, true_i) = ours(substeps), spice()
    errors = {n: abs(harmonic(v, n) / harmonic(true_v, n) - 1) for n in (1, -5, 7)}
    print({n: f"{100 * x:.3f} %" for n, x in errors.items()})
    assert abs(harmonic(true_v, -5)) > 1
    assert errors[1] < 0.0007
    assert errors[-5] < 0.003
    assert errors[7] < 0.005
    if substeps > 1:
        print(f"current ripple {100 * (ripple(i) / ripple(true_i) - 1):.3f} %")
        assert ripple(i) == pytest.approx(ripple(true_i), rel=0.0002)


@pytest.mark.parametrize("model", ["RealSwitched", "RealAveraged"])
@pytest.mark.parametrize(("dead_s", "drop_v"), [(DEAD_S, 0), (0, 2.0)])
def test_the_loss_is_a_square_wave_against_the_current(model, dead_s, drop_v):
    v, i, _ = ours(1, model, t_d=dead_s, V_f=drop_v)
    current = harmonic(i, 1)
    loss = 0.6 * V_DC / 2 - harmonic(v, 1) - (R + 100j * np.pi * L) * current
    assert (loss * abs(current) / current).real == pytest.approx(
        4 / np.pi * (V_DC * F * dead_s + drop_v), rel=0.03
    )


def test_the_dc_link_gives_the_power_that_the_bridge_takes():
    v, i, link_v = ours(1, t_d=0, R_dc=2.0, C_dc=1e-3)
    taken_w = 1.5 * (rms(v) ** 2 / LOAD_OHM + R * rms(i) ** 2)
    assert link_v.mean() < V_DC - 10
    assert link_v.mean() * (V_DC - link_v.mean()) / 2.0 == pytest.approx(taken_w, rel=5e-3)
    assert abs(harmonic(v, 1)) / link_v.mean() == pytest.approx(
        0.3 / abs(1 + (R + 100j * np.pi * L) * (1 / LOAD_OHM + 100j * np.pi * C)), rel=1e-3
    )
