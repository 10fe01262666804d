/* PWM edges inside a step. The step does not stop at them: it takes the first three moments of
 * the exact waveform. Times are shares of the step, from 0 to 1. */
#ifndef TUBEGRID_SWITCHING_H
#define TUBEGRID_SWITCHING_H

#include <stddef.h>

#include "maths.h"

#define MOST_RAMPS 3
#define RIPPLE_POINTS 7
/* In ramps. Rounding must not add a sliver of a ramp to a step that is aligned with the carrier. */
#define SLIVER 1e-6

static inline int carrier_fits(double ramps_per_step) {
    return ramps_per_step > 0 && ramps_per_step <= MOST_RAMPS - 1;
}

/* The part of a carrier ramp that lies in the step. */
typedef struct {
    double number;
    double origin, length; /* when the whole ramp starts, and how long it is */
    double begin, end;
    int index;
} Ramp;

static inline double ramp_end(const Ramp *r) {
    double end = r->origin + r->length;
    return end > 1 - SLIVER * r->length ? 1 : end;
}

static inline Ramp first_ramp(double position, double length) {
    double number = round_down(position + SLIVER);
    Ramp r = {number, (number - position) * length, length, 0, 0, 0};
    r.end = ramp_end(&r);
    return r;
}

static inline int next_ramp(Ramp *r) {
    if (!(r->end < 1) || ++r->index == MOST_RAMPS) return 0;
    r->number += 1;
    r->begin = r->origin += r->length;
    r->end = ramp_end(r);
    return 1;
}

/* Integrals of the waveform times 1, 2 (1 - t) and 3 (1 - t)^2. */
typedef struct {
    double m0, m1, m2;
} Moments;

/* The last step's waveform, kept for the ripple. */
typedef struct {
    Complex bend; /* second derivative of the plug's voltage while the switch is on */
    Complex push; /* first derivative of the inductor's current, likewise */
    double edge, n_pulses, on[MOST_RAMPS], off[MOST_RAMPS];
} Switch;

static inline void add_moments(Moments *m, double on, double off) {
    double p = 1 - on, q = 1 - off;
    *m = (Moments){m->m0 + (p - q), m->m1 + (p * p - q * q), m->m2 + (p * p * p - q * q * q)};
}

/* The switch is on while value + slope * (share of the ramp gone) is positive. */
static inline void add_pulse(Switch *s, Moments *m, const Ramp *r, double value, double slope,
                             double minus_inverse_slope) {
    double edge = clamp(r->origin + value * minus_inverse_slope * r->length, r->begin, r->end);
    if (slope == 0) edge = value > 0 ? r->end : r->begin;
    double on = slope > 0 ? edge : r->begin, off = slope > 0 ? r->end : edge;
    if (!r->index || (edge > r->begin && edge < r->end)) s->edge = edge;
    s->on[r->index] = on;
    s->off[r->index] = off;
    s->n_pulses = r->index + 1;
    add_moments(m, on, off);
}

static inline double time_on(const Switch *s, double until) {
    double sum = 0;
    for (int k = 0; k < MOST_RAMPS && k < s->n_pulses; k++)
        sum += smaller(s->off[k], until) - smaller(s->on[k], until);
    return sum;
}

/* The straight line with the waveform's first two moments, at the two stages; and how far the
 * integrator's answer to that line falls short of the waveform's third moment. */
typedef struct {
    double third, end, missed;
} Shape;

static inline double tilt_of(Moments m) { return 6 * (m.m0 - m.m1); }

static inline Shape shape_of(Moments m) {
    double tilt = tilt_of(m);
    return (Shape){m.m1, m.m0 + 0.5 * tilt, (m.m2 - m.m0) * (1.0 / 6) + tilt * (1.0 / 18)};
}

/* Sums over the switches, each weighted with its bend. */
typedef struct {
    double reach; /* of the bends' lengths */
    Complex tilt, lift;
} Swing;

/* What is left of the solver's first stage once the edges are accounted for is a parabola. */
static inline Complex parabola_of(Complex tilt, const double *bend) {
    return add(cx(4.5 * bend[0], 4.5 * bend[1]), scale(1.0 / 12, tilt));
}

static inline double at_most(Complex x) { return absolute(x.re) + absolute(x.im); }

/* No point of `ripple_at` is longer. The terms are the peaks of the parabola, and of the answers to
 * the waveforms' next two Legendre parts; the last is the most that any waveform can add to them. */
static inline double ripple_bound(const Swing *s, const double *bend) {
    return 0.25 * at_most(parabola_of(s->tilt, bend)) + (1.0 / 128) * at_most(s->tilt) +
           1.875 * at_most(sub(s->lift, scale(1.0 / 72, s->tilt))) + 0.0108 * s->reach;
}

/* The voltage less the straight line between the step's ends, at eighths of the step. */
static inline void ripple_at(const Switch *s, size_t n, const double *bend, Complex *points) {
    static const double T[RIPPLE_POINTS + 1] = {0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1};
    double alpha[RIPPLE_POINTS + 1] = {0}, beta[RIPPLE_POINTS + 1] = {0};
    Complex tilt = {0, 0}, level = {0, 0};
    for (; n--; s++)
        for (int k = 0; k < MOST_RAMPS && k < s->n_pulses; k++) {
            Moments m = {0, 0, 0};
            add_moments(&m, s->on[k], s->off[k]);
            tilt = add(tilt, scale(tilt_of(m), s->bend));
            level = add(level, scale(m.m0, s->bend));
            for (int j = 0; j <= RIPPLE_POINTS; j++) {
                double p = larger(T[j] - s->on[k], 0), q = larger(T[j] - s->off[k], 0);
                double twice_integrated = 0.5 * (p * p - q * q);
                alpha[j] += twice_integrated * s->bend.re;
                beta[j] += twice_integrated * s->bend.im;
            }
        }
    Complex parabola = add(parabola_of(tilt, bend), scale(0.5, level));
    Complex chord = cx(alpha[RIPPLE_POINTS], beta[RIPPLE_POINTS]);
    for (int j = 0; j < RIPPLE_POINTS; j++)
        points[j] = add(cx(alpha[j], beta[j]), scale(T[j], sub(scale(1 - T[j], parabola), chord)));
}

/* The same for the inductor's current, which is straight between the edges. */
static inline void current_ripple_at(const Switch *s, size_t n, Complex *points) {
    for (int j = 0; j < RIPPLE_POINTS; j++) {
        double t = (j + 1.0) / (RIPPLE_POINTS + 1);
        points[j] = cx(0, 0);
        for (size_t k = 0; k < n; k++)
            points[j] = add(points[j], scale(time_on(s + k, t) - t * time_on(s + k, 1), s[k].push));
    }
}

#endif
