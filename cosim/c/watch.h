/* The observer's data. watch.py declares the same struct. */
#ifndef TUBEGRID_WATCH_H
#define TUBEGRID_WATCH_H

#include "master.h"

#define RIPPLE_POINTS 7

/* A bus under observation. One without an inverter has no phases, nominal voltage or tube. */
struct Watch {
    uint32_t voltage[3], nominal[2]; /* signals: three phases, or alpha and beta; d and q */
    uint32_t has_tube;
    const Unit *ripple_unit;         /* NULL if the plant does not give its ripple */
    size_t ripple_bound;             /* a signal */
    fmi2ValueReference ripple[2 * RIPPLE_POINTS];
    Complex frame, turn;             /* of the nominal voltage, at this step and per step */
    Extremes limit;
    double lost2;                    /* beyond this squared error, the run has diverged */

    Complex v, z;                    /* at the last step, in alpha-beta */
    Extremes run, window;            /* since the start, and since the last recorded row */
    double error, low, high;         /* the roots of `run` */
    double peak_time, violation_time; /* the latter is negative until a limit is passed */
};

#endif
