/* The barrier on the current: the least change of the bridge voltage that keeps each phase's
 * current, with its ripple, within the limit. See docs/start-and-faults.md. */
#ifndef TUBEGRID_CURRENT_BARRIER_H
#define TUBEGRID_CURRENT_BARRIER_H

#include "converter.h"

#define BARRIER_FILTER 5e-3 /* s */
/* Of the rated voltage. A bridge that seems to lose more is blocked, and may be released at any time. */
#define MOST_LOSS 0.1
/* It is taken to be blocked once this share has driven next to no current for this long. */
#define BLOCKED_ABOVE 0.25
#define BLOCKED_TIME 1e-3
/* It stays wary for this long after it acts, which bridges the half cycles of an unbalanced fault. */
#define WARY_TIME 0.02
/* While wary, it keeps this share of the limit for its sensors' errors, and takes at most this
 * share of the way to the limit in a sample, which damps the filter's resonance. */
#define SENSOR_RESERVE 0.015
#define APPROACH 0.6
/* As shares of the rated voltage. After a fall of more than UNREST it allows for a further one of
 * SURPRISE that it cannot foresee, until the voltage has been calm for CALM_TIME. That margin then
 * fades over as long again, since a step would make the filter ring. */
#define UNREST 0.1
#define SURPRISE 0.15
#define CALM_TIME 0.011
/* Constant-power loads draw most on their way up from a sag, and a coarse ripple would leave the
 * voltage stuck there. So in a calm sag the ripple costs at most this share of the limit. */
#define STUCK_BELOW 0.7
#define RIPPLE_SHARE 0.05
/* The most of the ripple whose sign changes at every sample, in V_dc T_s^2/(L C), if a network raises it. */
#define MOST_SWING 0.05

typedef struct {
    Complex Z, per_volt, per_amp; /* the inductor's impedance; its current's change in a period */
    Complex expected;             /* the current at the next sample, were the capacitor at zero volts */
    Complex loss;                 /* of the bridge, as far as the modulator does not make up for it */
    Complex v, i;                 /* the voltage over the delay, and the current a sample from now */
    Complex beyond[2];            /* the last two of `foresee`'s differences, the later first */
    double level, room;           /* while wary: |v|, filtered; the recent least room for the current */
    double wary, calm;            /* for how much longer, and for how long; s */
    double unanswered;            /* for how long the bridge's voltage has driven no current, s */
    double share;                 /* of a change, that the filters take in a sample */
} CurrentBarrier;

/* The inductor's current a period later. */
static HOT Complex current_after(const CurrentBarrier *b, Complex i, Complex u, Complex v) {
    return add(i, mul(b->per_volt, sub(sub(u, v), mul(b->Z, i))));
}

static inline void start_barrier(CurrentBarrier *b, const double *x) {
    b->Z = cx(x[RESISTANCE], 2 * PI * x[FREQUENCY] * x[INDUCTANCE]);
    b->per_amp = add(cx(x[INDUCTANCE] / x[SAMPLE_TIME], 0), scale(0.5, b->Z));
    b->per_volt = inverse(b->per_amp);
    b->share = x[SAMPLE_TIME] / (x[SAMPLE_TIME] + BARRIER_FILTER);
}

/* Forgets the past, as if the sample were of a steady state. */
static inline void rest_barrier(CurrentBarrier *b, const Sample *s, Complex loss) {
    b->loss = b->beyond[0] = b->beyond[1] = loss;
    b->expected = add(s->i, mul(b->per_volt, add(s->v, loss)));
}

/* The current's last change tells the mean voltage of the last period. Its lasting difference from
 * the sample is the bridge's loss, and the rest is the voltage's trend. A trend from two voltage
 * samples would be older, and make the filter ring. `u` acts in the period that the sample opens. */
static HOT void foresee(CurrentBarrier *b, const double *x, const Sample *s, Complex u) {
    const double most = MOST_LOSS * x[RATED_VOLTAGE];
    const Complex beyond = sub(mul(b->per_amp, sub(b->expected, s->i)), s->v);
    const double blocked = BLOCKED_ABOVE * x[RATED_VOLTAGE];
    const int idle = SELDOM(norm2(beyond) > blocked * blocked) && 4 * norm2(mul(b->per_amp, s->i)) < norm2(beyond);
    b->unanswered = idle ? b->unanswered + x[SAMPLE_TIME] : 0;
    b->loss = add(b->loss, scale(b->share, sub(beyond, b->loss)));
    if (SELDOM(norm2(b->loss) > most * most)) b->loss = scale(most / magnitude(b->loss), b->loss);
    b->v = add(s->v, sub(scale(2, b->loss), beyond));
    /* A slow carrier's ripple would pass for a trend, and set the barrier off far below the limit. */
    const Complex swing = sub(b->beyond[0], b->beyond[1]);
    const double widest = 2 * MOST_SWING * x[RIPPLE_CORRECTION] * s->v_dc;
    if (b->wary <= 0 && norm2(swing) < widest * widest) b->v = sub(b->v, swing);
    b->beyond[1] = b->beyond[0];
    b->beyond[0] = beyond;
    b->expected = current_after(b, s->i, u, cx(0, 0));
    b->i = sub(b->expected, mul(b->per_volt, b->v));
}

static HOT int seems_blocked(const CurrentBarrier *b) { return b->unanswered > BLOCKED_TIME; }

/* Each phase's largest distance from its mean current, at the present duty cycles. */
static void ripple_of_phases(const Converter *c, const double *x, double v_dc, double *ripple) {
    const double unit = larger(v_dc, 0) * c->h / (x[INDUCTANCE] * (x[LEVELS] - 1));
    double d[3];
    for (int k = 0; k < 3; k++) {
        d[k] = c->next[DUTY_A + k];
        if (x[LEVELS] > 2.5) d[k] = 2 * d[k] - (d[k] > 0.5);
        ripple[k] = 0;
    }
    for (int edge = 0; edge < 3; edge++) {
        double leg[3];
        for (int k = 0; k < 3; k++) leg[k] = unit * (smaller(d[edge], d[k]) - d[edge] * d[k]);
        const double star = (leg[0] + leg[1] + leg[2]) / 3;
        for (int k = 0; k < 3; k++) ripple[k] = larger(ripple[k], absolute(leg[k] - star));
    }
}

/* The largest mean current in the direction `along` whose phases stay below `most`. */
static double room_along(const Converter *c, const double *x, double v_dc, Complex along, double most) {
    double ripple[3], share[3], room = most;
    ripple_of_phases(c, x, v_dc, ripple);
    to_phases(mul(along, mul(c->frame, c->to_middle)), share);
    for (int k = 0; k < 3; k++) room = smaller(room, (most - ripple[k]) / larger(absolute(share[k]), 0.5));
    return room;
}

/* `room` swings six times a cycle, and would distort the current. So its recent least counts. */
static double wary_room(CurrentBarrier *b, const double *x, double v, double room) {
    const double limit = x[CURRENT_LIMIT], rated = x[RATED_VOLTAGE], h = x[SAMPLE_TIME];
    b->level += b->share * (v - b->level);
    b->calm = v > b->level - UNREST * rated ? b->calm + h : 0;
    room = b->room = smaller(room, b->room + h / (h + WARY_TIME) * (room - b->room));
    room -= SENSOR_RESERVE * limit;
    const double restless = room - SURPRISE * rated * h / x[INDUCTANCE];
    if (b->level < STUCK_BELOW * rated) room = larger(room, (1 - RIPPLE_SHARE) * limit);
    room = restless + clamp(b->calm / CALM_TIME - 1, 0, 1) * (room - restless);
    return room - (1 - APPROACH) * larger(room - magnitude(b->i), 0);
}

static RARE int cut_current(CurrentBarrier *b, const Converter *c, const double *x, const Sample *s, Complex *i) {
    const double size = larger(magnitude(*i), 1e-9), v = magnitude(s->v);
    double room = room_along(c, x, s->v_dc, scale(1 / size, *i), x[CURRENT_LIMIT]);
    if (b->wary > 0) room = wary_room(b, x, v, room);
    else b->level = v, b->calm = 0, b->room = room;
    /* A limit that is small beside the ripple cannot be kept, and must not stop all current. */
    room = larger(room, 0.5 * x[CURRENT_LIMIT]);
    if (size > room) *i = scale(room / size, *i);
    b->wary = size > room ? WARY_TIME : b->wary - c->h;
    return size > room;
}

/* Cuts `i`, the current two samples from now, to what the limit allows. Returns whether it did. */
static HOT int bar_current(CurrentBarrier *b, const Converter *c, const double *x, const Sample *s, Complex *i) {
    /* No ripple passes a sixth of V_dc T_s/L. */
    const double safe = larger(x[CURRENT_LIMIT] - s->v_dc * c->h / (6 * x[INDUCTANCE]), 0);
    if (x[CURRENT_LIMIT] <= 0) return b->wary = 0;
    return SELDOM(b->wary > 0 || norm2(*i) > safe * safe) && cut_current(b, c, x, s, i);
}

#endif
