/* The interface does not tell a model the host's step. A host with a long step makes several calls
 * in a row, each with the time that the model expects, and with inputs that it interpolates or
 * holds. So the step is inferred from the inputs. Include this after the variables' names. */
#ifndef TUBEGRID_HOST_STEP_H
#define TUBEGRID_HOST_STEP_H

#include "maths.h"

enum {
    N_MEASURED = 6,
    MADE_UP_PROOF = 8,  /* so many runs of made-up inputs are no accident, */
    MADE_UP_GAP = 100,  /* if no more than so many calls lie between them */
    CHATTER_PROOF = 10, /* so many entries into saturation, each soon after the last, are chatter */
    RINGING_PROOF = 16  /* so many swings outside the tube are more than a step's answer has */
};

/* Events that each come within a twelfth of a grid period of the last. */
typedef struct {
    double count, last; /* the latter in periods of the grid */
} Streak;

/* Doubles, as it lies in the host's states. */
typedef struct {
    double last[N_MEASURED], rise[N_MEASURED];
    double made_up, measured; /* calls in a row of each kind */
    double runs, longest;     /* of made-up calls that ended in a measured one */
    double saturated;
    double voltage, slope, turned_at; /* of phase a, from sample to sample */
    Streak entries, swings;
} StepEvidence;

/* In a live circuit, every voltage and current bends between any three instants. Interpolated ones
 * all go straight on, and held ones all stand still. Quantized ones bend at random, some at a time.
 * Returns the least number of calls in a step of the host once it is evident, and else 0. */
static double calls_per_host_step(StepEvidence *e, const double *x, int is_sample) {
    int moved = 0, bent = 0;
    for (int k = 0; k < N_MEASURED; k++) {
        const double now = x[k < 3 ? VOLTAGE_A + k : CURRENT_A + k - 3], rise = now - e->last[k];
        moved += rise != 0;
        bent += absolute(rise - e->rise[k]) > 1e-7 * absolute(rise) + 1e-14 * absolute(now);
        e->last[k] = now;
        e->rise[k] = rise;
    }
    /* Inputs may well be held between samples. */
    if (!moved && !is_sample) return 0;
    if (!moved || !bent) {
        e->made_up += 1;
        e->measured = 0;
    } else if (moved < N_MEASURED || bent < N_MEASURED || e->measured > MADE_UP_GAP) {
        e->made_up = e->measured = e->runs = e->longest = 0;
    } else {
        e->runs += e->made_up > 0;
        e->longest = larger(e->longest, e->made_up);
        e->made_up = 0;
        e->measured += 1;
    }
    return e->runs >= MADE_UP_PROOF ? e->longest + 1 : 0;
}

static void extend(Streak *s, double periods) {
    *s = (Streak){periods - s->last < 1.0 / 12 ? s->count + 1 : 1, periods};
}

/* A step shorter than two calls leaves no trace in interpolated inputs. If it upsets the loop, the
 * bridge goes in and out of saturation. A low DC voltage does that only six times in a grid period. */
static int bridge_chatters(StepEvidence *e, const double *x, double time) {
    if (x[SATURATED] > e->saturated) extend(&e->entries, time * x[FREQUENCY]);
    e->saturated = x[SATURATED];
    return e->entries.count >= CHATTER_PROOF;
}

/* Or the current limit keeps the bridge from that, and the voltage swings outside its tube. Call
 * this at the samples, where a switched bridge's ripple does not show. */
static int voltage_rings(StepEvidence *e, const double *x, double time) {
    const double slope = x[VOLTAGE_A] - e->voltage;
    if (slope * e->slope < 0) {
        if (x[BARRIER] < 0 && absolute(e->voltage - e->turned_at) > x[TUBE_RADIUS])
            extend(&e->swings, time * x[FREQUENCY]);
        e->turned_at = e->voltage;
    }
    e->voltage = x[VOLTAGE_A];
    if (slope != 0) e->slope = slope;
    return e->swings.count >= RINGING_PROOF;
}

#endif
