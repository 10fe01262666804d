/* How a controller gets from whatever it finds on its bus to its tube. See docs/start-and-faults.md. */
#ifndef TUBEGRID_START_UP_H
#define TUBEGRID_START_UP_H

#include "converter.h"

/* The values of the output `stage`. UNSEEN lasts until the first sample. */
enum { STOPPED, LOCKING, RAMPING, HOLDING, UNSEEN };

/* As shares of the rated voltage. */
#define DEAD_BELOW 0.1
#define OWN_STATE_WITHIN 0.05
/* The most that a corrected sample holds of the ripple, in V_dc T_s^2/(L C). */
#define RIPPLE_PEAK 0.042

#define LOCK_RATE 200.0   /* of the frame towards the bus, 1/s */
#define LOCK_FILTER 5e-3  /* s; it takes out ripple and unbalance */
#define LOCK_WITHIN 0.05  /* rad */
#define LOCK_TIME 0.02    /* s */
#define DC_RESERVE 1.05   /* over the bus voltage, for the bridge to drive */
#define DC_LOST_BELOW 0.1 /* of the rated DC voltage */

typedef struct {
    double stage;
    double locked;    /* for how long, s */
    double ramp;      /* 0 at the voltage that it found, 1 at the nominal one */
    Complex found;
} StartUp;

static inline int bridge_reaches(const double *x, double v_dc, Complex v) {
    const double most = larger(v_dc, 0) * (x[SPACE_VECTOR] > 0.5 ? 1 / SQRT3 : 0.5);
    return most * most > DC_RESERVE * DC_RESERVE * norm2(v);
}

/* The centre of the tube, on its way to `z`. */
static inline Complex ramped(const StartUp *u, Complex z) {
    return add(u->found, scale(u->ramp, sub(z, u->found)));
}

/* The angle from the frame to `v`, as its sine, but at full size beyond a quarter turn. */
static inline double angle_to(Complex v) {
    if (v.re > 0) return v.im / magnitude(v);
    return v.im < 0 ? -1 : 1;
}

static inline int is_dead(const double *x, Complex v) {
    return norm2(v) < DEAD_BELOW * DEAD_BELOW * x[RATED_VOLTAGE] * x[RATED_VOLTAGE];
}

/* For every sample but those of a controller that is enabled, able, and holding its tube.
 * One that is `unable` to drive starts afresh, so that it has not wound up when it can again. */
static RARE void next_stage(StartUp *u, const double *x, const Sample *s, Complex z, int unable) {
    const double ripple = RIPPLE_PEAK * x[RIPPLE_CORRECTION] * x[RATED_DC_VOLTAGE];
    const double h = x[SAMPLE_TIME], near = OWN_STATE_WITHIN * x[RATED_VOLTAGE] + ripple;
    const int enabled = x[ENABLE] > 0.5;
    if (u->stage == UNSEEN) {
        const int at_home = norm2(sub(s->v, z)) <= near * near && bridge_reaches(x, s->v_dc, s->v);
        if (enabled && at_home) {
            *u = (StartUp){HOLDING, 0, 1, z};
            return;
        }
        *u = (StartUp){STOPPED, 0, 0, s->v};
    }
    if (u->stage >= RAMPING ? unable || !enabled : !enabled && u->stage != STOPPED) *u = (StartUp){STOPPED, 0, 0, s->v};
    if (u->stage == RAMPING) {
        /* A DC link that is still charging sets the pace. */
        if (bridge_reaches(x, s->v_dc, ramped(u, z))) u->ramp += h / larger(x[RAMP_TIME], h);
        if (u->ramp >= 1) *u = (StartUp){HOLDING, 0, 1, z};
        return;
    }
    u->found = add(u->found, scale(h / (h + LOCK_FILTER), sub(s->v, u->found)));
    u->locked = absolute(angle_to(u->found)) < LOCK_WITHIN ? u->locked + h : 0;
    if (!enabled) return;
    const int dead = is_dead(x, s->v) && is_dead(x, u->found);
    if (dead) u->found = s->v;
    const int ready = !unable && (dead || u->locked >= LOCK_TIME);
    u->stage = ready && bridge_reaches(x, s->v_dc, u->found) ? RAMPING : LOCKING;
}

#endif
