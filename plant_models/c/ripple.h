/* What the edges of the last step did between its ends. */
#ifndef TUBEGRID_RIPPLE_H
#define TUBEGRID_RIPPLE_H

#include <stddef.h>

#include "switching.h"

#define RIPPLE_POINTS 7

/* Sums over the switches, each weighted with its bend. */
typedef struct {
    Lanes reach; /* of the bends' lengths */
    Complexes tilt, lift;
    Complexes parabola; /* what is left of the solver's first stage, the edges accounted for */
} RippleSums;

/* The start of a switched kind's work. */
typedef struct {
    RippleSums sums;
    Switch switches[];
} Switching;

/* Up to 8 % above the magnitude, and quicker. */
static HOT Lanes at_most(Complexes x) {
    Lanes a = absolute_each(x.re), b = absolute_each(x.im);
    return larger_each(a, b) + 0.4143 * smaller_each(a, b);
}

/* Returns a length that no point of `voltage_ripple` exceeds. The terms are the peaks of the
 * parabola, and of the answers to the waveforms' next two Legendre parts. The last is the most that
 * the other parts can add: of a single edge if the step has one ramp, and else of any waveform. */
static HOT Lanes ripple_bound(RippleSums *s, const Switch *first, Complexes bend) {
    s->parabola = add_each(scale_each(EACH(4.5), bend), scale_each(EACH(1.0 / 12), s->tilt));
    return 0.25 * at_most(s->parabola) + (1.0 / 128) * at_most(s->tilt) +
           1.875 * at_most(sub_each(s->lift, scale_each(EACH(1.0 / 72), s->tilt))) +
           pick(first->n_pulses > 1, EACH(0.0108), EACH(0.0044)) * s->reach;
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
