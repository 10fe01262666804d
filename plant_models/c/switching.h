/* PWM edges inside a step. The step does not stop at them: it takes the first three moments of
 * the exact waveform. Times are shares of the step, from 0 to 1. */
#ifndef TUBEGRID_SWITCHING_H
#define TUBEGRID_SWITCHING_H

#include "lanes.h"

#define MOST_RAMPS 3
/* In ramps. Rounding must not add a sliver of a ramp to a step that is aligned with the carrier. */
#define SLIVER 1e-6

static inline int carrier_fits(double ramps_per_step) {
    return ramps_per_step > 0 && ramps_per_step <= MOST_RAMPS - 1;
}

/* `rate * time + offset` is the number of the ramp, plus the share of it that has gone. */
typedef struct {
    Lanes rate, offset;
    Lanes length; /* of a ramp */
} Carrier;

/* The part of a carrier ramp that lies in the step. A lane with no ramp left has an empty one. */
typedef struct {
    Lanes number;
    Lanes origin, length; /* when the whole ramp starts, and how long it is */
    Lanes begin, end;
    int index;
} Ramp;

static HOT Lanes ramp_end(const Ramp *r) {
    Lanes end = r->origin + r->length;
    return pick(end > 1 - SLIVER * r->length, EACH(1.0), end);
}

static HOT Ramp first_ramp(const Carrier *c, double time) {
    const Lanes position = time * c->rate + c->offset, length = c->length;
    Lanes number = round_down_each(position + SLIVER);
    Ramp r = {number, (number - position) * length, length, EACH(0.0), EACH(0.0), 0};
    r.end = ramp_end(&r);
    return r;
}

static HOT int has_more_ramps(const Carrier *c, double time) { return any(first_ramp(c, time).end < 1); }

/* `most_ramps` is a constant: 1 if the step is known to have no more, so that the loops vanish. */
static HOT int next_ramp(Ramp *r, int most_ramps) {
    if (++r->index == most_ramps || !any(r->end < 1)) return 0;
    r->number += 1;
    r->origin += r->length;
    r->begin = r->end;
    r->end = ramp_end(r);
    return 1;
}

/* Integrals of the waveform times 1, 2 (1 - t) and 3 (1 - t)^2. */
typedef struct {
    Lanes m0, m1, m2;
} Moments;

/* The last step's waveform, kept for the ripple. */
typedef struct {
    Complexes bend; /* second derivative of the plug's voltage while the switch is on */
    Complexes push; /* first derivative of the inductor's current, likewise */
    Lanes edge, n_pulses, on[MOST_RAMPS], off[MOST_RAMPS];
} Switch;

/* The switch is on while value + slope * (share of the ramp gone) is positive. */
static HOT void add_pulse(Switch *s, Moments *m, const Ramp *r, Lanes value, Lanes slope,
                          Lanes minus_inverse_slope) {
    Lanes edge = r->origin + value * minus_inverse_slope * r->length;
    edge = smaller_each(larger_each(edge, r->begin), r->end);
    if (SELDOM(any(slope == 0))) edge = pick(slope == 0, pick(value > 0, r->end, r->begin), edge);
    Lanes on = pick(slope > 0, edge, r->begin), off = pick(slope > 0, r->end, edge);
    s->edge = r->index ? pick((edge > r->begin) & (edge < r->end), edge, s->edge) : edge;
    s->on[r->index] = on;
    s->off[r->index] = off;
    s->n_pulses = r->index ? s->n_pulses + pick(r->begin < 1, EACH(1.0), EACH(0.0)) : EACH(1.0);
    Lanes p = 1 - on, q = 1 - off;
    Moments own = {p - q, p * p - q * q, p * p * p - q * q * q};
    *m = r->index ? (Moments){m->m0 + own.m0, m->m1 + own.m1, m->m2 + own.m2} : own;
}

static HOT Lanes time_on(const Switch *s, Lanes until, int most_ramps) {
    Lanes sum = smaller_each(s->off[0], until) - smaller_each(s->on[0], until);
    for (int k = 1; k < most_ramps && any(s->n_pulses > (double)k); k++)
        sum += smaller_each(s->off[k], until) - smaller_each(s->on[k], until);
    return sum;
}

/* The straight line with the waveform's first two moments, at the two stages; and how far the
 * integrator's answer to that line falls short of the waveform's third moment. */
typedef struct {
    Lanes third, end, missed;
} Shape;

static HOT Shape shape_of(Moments m) {
    Lanes tilt = 6 * (m.m0 - m.m1);
    return (Shape){m.m1, m.m0 + 0.5 * tilt, (m.m2 - m.m0) * (1.0 / 6) + tilt * (1.0 / 18)};
}

#endif
