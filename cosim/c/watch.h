/* The observer's data. watch.py declares the same structs. */
#ifndef TUBEGRID_WATCH_H
#define TUBEGRID_WATCH_H

#include "master.h"

#define RIPPLE_POINTS 7

/* See epochs.py. An epoch holds for the steps that start in it; the last is never reached. */
typedef struct {
    double start, settling_from; /* the latter is negative for none */
    uint32_t outside, last_cycle;
} Epoch;

typedef struct {
    Extremes squares;
    double error, low, high;          /* their roots */
    double peak_time, violation_time; /* the latter is negative until a limit is passed */
} Records;

/* Sums of the error over the last cycle of the grid. */
typedef struct {
    double n, squares;
    Complex positive, negative; /* in frames that turn with and against the grid */
    double period_n, period_squares, period_steps, ripple_squares;
    Complex period_sum; /* over the present carrier period */
} Quality;

/* A bus under observation. One without an inverter has no phases, nominal voltage or tube. */
struct Watch {
    uint32_t voltage[3], nominal[2]; /* signals: three phases, or alpha and beta; d and q */
    uint32_t current[3], duty[3], has_tube;
    const Unit *ripple_unit; /* NULL if the plant does not give its ripple */
    size_t ripple_bound;     /* a signal */
    Complex frame, turn;     /* of the nominal voltage, at this step and per step */
    Complex v, z;            /* at the last step, in alpha-beta */
    const Epoch *epoch;
    double settled_low2, settled_high2, unsettled_time;
    double peak_current, current_squares, saturated_steps;
    double lost2; /* beyond this squared error, the run has diverged */
    Extremes window; /* since the last recorded row */
    Records now, other; /* of the epochs like the present one, and of the others */

    Extremes limit;
    const double *target; /* the voltage to settle on, for each epoch from the present one */
    double settling, steps_per_period;
    Quality quality;
    fmi2ValueReference ripple[2 * RIPPLE_POINTS];
};

#endif
