/* What the edges of the last step did between its ends. */
#ifndef TUBEGRID_RIPPLE_H
#define TUBEGRID_RIPPLE_H

#include <stddef.h>

#include "switching.h"

/* Sums over the switches, each weighted with its bend. */
typedef struct {
    Lanes reach; /* of the bends' lengths */
    Complexes tilt, lift;
    Complexes parabola; /* what is left of the solver's first stage, the edges accounted for */
} RippleSums;

/* The start of a switched kind's work. */
typedef struct {
    Carrier carrier;
    RippleSums sums;
    Switch switches[];
} Switching;

/* With this slope, tan(pi/8) rounded up, `at_most` is 1 on an octagon inside the unit circle. */
#define OCTAGON_SLOPE 0.4143

/* Up to 8.3 % above the magnitude, and quicker. */
static HOT Lanes at_most(Complexes x) {
    Lanes a = absolute_each(x.re), b = absolute_each(x.im);
    return larger_each(a, b) + OCTAGON_SLOPE * smaller_each(a, b);
}

/* The constants of the bound. tests/plant/test_ripple_bound.py computes them again.
 *
 * In the step's own time t, the ripple r has r(0) = r(1) = 0, and r'' is a constant plus each
 * switch's waveform u, between 0 and 1, times its bend. Split r'' into Legendre polynomials. Each
 * has its own answer, whose peak is taken over the eighths, since only those are reported.
 *
 *   part of r''                 answer                          peak
 *   -2 parabola                 parabola t (1 - t)              1/4, at t = 1/2
 *   tilt (t - 1/2)              tilt t (t - 1/2) (t - 1) / 6    1/128, at t = 1/4
 *   60 bow (6 t^2 - 6 t + 1)    30 bow t^2 (1 - t)^2            30/16, at t = 1/2
 *
 * The last coefficient is 5 (2 m2 - 3 m1 + m0) in the moments of switching.h. The lift sums their
 * `missed`, (m2 - 2 m1 + m0) / 6, and the tilt 6 (m0 - m1). So bow = lift - tilt / 72. */
#define PARABOLA_PEAK 0.25
#define TILT_PEAK (1.0 / 128)
#define BOW_PEAK 1.875
#define LIFT_PER_TILT (1.0 / 72)

/* The plug's bend is the solver's r(1/3). The parabola gives 2/9 of itself there, and the two
 * stages of Radau IIA make -1/54 of the tilt. So parabola = 9/2 (bend + tilt / 54). */
#define PARABOLA_PER_BEND 4.5
#define PARABOLA_PER_TILT (1.0 / 12)

/* The other parts add the integral of K(t, s) u(s) over s, where K is the Green's function
 * max(t - s, 0) - t (1 - s), less its own three parts in s. A step with one ramp has one edge, so
 * that is an integral of K from one end: at most 0.004399, at t = 3/8. Any other waveform does
 * most if it is on wherever K is positive: 0.010746, at t = 1/4. Both are rounded up. */
#define REST_OF_ONE_EDGE 0.0044
#define REST_OF_ANY_WAVEFORM 0.0108

/* Returns a length that no point of `voltage_ripple` exceeds. */
static HOT Lanes ripple_bound(RippleSums *s, const Switch *first, Complexes bend) {
    s->parabola = add_each(scale_each(EACH(PARABOLA_PER_BEND), bend),
                           scale_each(EACH(PARABOLA_PER_TILT), s->tilt));
    const Complexes bow = sub_each(s->lift, scale_each(EACH(LIFT_PER_TILT), s->tilt));
    const Lanes rest = pick(first->n_pulses > 1, EACH(REST_OF_ANY_WAVEFORM), EACH(REST_OF_ONE_EDGE));
    return PARABOLA_PEAK * at_most(s->parabola) + TILT_PEAK * at_most(s->tilt) +
           BOW_PEAK * at_most(bow) + rest * s->reach;
}

/* Of one part, at each eighth of the step. Here the lanes are points in time. */
typedef struct {
    Lanes alpha[8 / LANES], beta[8 / LANES];
} Ripple;

#define EACH_EIGHTH(j) UNROLLED for (unsigned j = 0; j < 8 / LANES; j++)
#define EACH_PULSE(k, s, l) for (int k = 0; k < MOST_RAMPS && (!k || k < LANE(s->n_pulses, l)); k++)

static HOT void add_ripple(Ripple *r, unsigned j, Lanes share, Complex of) {
    r->alpha[j] += share * of.re;
    r->beta[j] += share * of.im;
}

/* The voltage less the straight line between the step's ends. */
static HOT void voltage_ripple(const Switching *part, size_t n_switches, unsigned l, Ripple *out) {
    Ripple r = {{EACH(0.0)}, {EACH(0.0)}};
    Complex parabola = scale(2, complex_in_lane(&part->sums.parabola, l));
    for (const Switch *s = part->switches; n_switches--; s++) EACH_PULSE(k, s, l) {
        const double on = LANE(s->on[k], l), off = LANE(s->off[k], l);
        const Complex bend = complex_in_lane(&s->bend, l);
        parabola = add(parabola, scale(off - on, bend));
        EACH_EIGHTH(j) {
            Lanes p = larger_each(eighths(j) - on, EACH(0.0));
            Lanes q = larger_each(eighths(j) - off, EACH(0.0));
            add_ripple(&r, j, p * p - q * q, bend);
        }
    }
    const Complex chord = cx(LANE(r.alpha[8 / LANES - 1], LANES - 1), LANE(r.beta[8 / LANES - 1], LANES - 1));
    EACH_EIGHTH(j) {
        const Lanes t = eighths(j);
        out->alpha[j] = 0.5 * (r.alpha[j] + t * ((1 - t) * parabola.re - chord.re));
        out->beta[j] = 0.5 * (r.beta[j] + t * ((1 - t) * parabola.im - chord.im));
    }
}

/* The same for the inductor's current, which is straight between the edges. */
static HOT void current_ripple(const Switching *part, size_t n_switches, unsigned l, Ripple *out) {
    *out = (Ripple){{EACH(0.0)}, {EACH(0.0)}};
    for (const Switch *s = part->switches; n_switches--; s++) EACH_PULSE(k, s, l) {
        const Lanes on = EACH(LANE(s->on[k], l)), off = EACH(LANE(s->off[k], l));
        EACH_EIGHTH(j) {
            const Lanes t = eighths(j), so_far = smaller_each(off, t) - smaller_each(on, t);
            add_ripple(out, j, so_far - t * (off - on), complex_in_lane(&s->push, l));
        }
    }
}

#endif
