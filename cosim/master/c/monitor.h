/* The monitor's data. c_monitor.py declares the same structs. */
#ifndef TUBEGRID_MONITOR_H
#define TUBEGRID_MONITOR_H

#include "meter.h"

_Static_assert(LANES == 4, "as in c_monitor.py");

/* See intervals.py. An interval holds for the steps that start in it; the last is never reached. */
typedef struct {
    double start, settling_from; /* the latter is negative for none */
    uint32_t outside, last_cycle, starting;
} Interval;

/* The squares of the largest error, and of the least and largest voltage. */
typedef struct {
    Lanes error2, low2, high2;
} Extremes;

typedef struct {
    Extremes squares;
    Lanes error, low, high;          /* their roots */
    Lanes peak_time, violation_time; /* the latter is negative until a limit is passed */
} Records;

/* A position among the master's signals, for each lane. */
typedef uint64_t Signal[LANES];

/* Buses under observation, one in each lane. Those without an inverter have no phases, nominal
 * voltage or tube. */
typedef struct {
    Signal voltage[3], nominal[2]; /* three phases, or alpha and beta; d and q */
    Signal current[3], duty[3], ripple_bound, dc_voltage, given_up;
    Lanes has_ripple;                            /* 1 if the plant gives it */
    Lanes ripple_scale, duty_offset, least_duty; /* see current_ripple_bound */
    Complexes frame, turn; /* of the nominal voltage, at this step and per step */
    Complexes v, z;        /* at the last step, in alpha-beta */
    Lanes last_current[3], last_peak, last_depth;
    Lanes notable_current; /* a smaller one is neither a record nor a first breach */
    Lanes settled_low2, settled_high2, unsettled_time;
    Lanes peak_current, saturated_steps;
    Lanes tells_given_up, given_up_steps; /* the former is 1 if the controller has that output */
    Lanes was_keeping, given_up_time;     /* of the first change, but for starts and events; or infinite */
    Lanes lost2;        /* beyond this squared error, the run has diverged */
    Extremes window;    /* of the steps' ends since the last recorded row */
    Records now, other; /* of the intervals like the present one, and of the others */
    Extremes limit, judged; /* in a black start, only the highest voltage is judged */
    Lanes settling, start_high;
} Watches;

/* Sums of the error over the last cycle of the grid. */
typedef struct {
    double n, squares;
    Complex positive, negative; /* in frames that turn with and against the grid */
    double period_n, period_squares, period_steps, ripple_squares;
    Complex period_sum; /* over the present carrier period */
    double steps_per_period;
} Quality;

/* One node between the ends of its steps. Here the lanes are points in time. */
typedef struct {
    fmi2ValueReference ripple[2][RIPPLE_POINTS], current_ripple[2][RIPPLE_POINTS]; /* alpha and beta */
    Extremes window;
    Quality quality;
} Inside;

struct Monitor {
    Watches *watches; /* first those of the nodes */
    size_t n_node_watches, n_watches;
    Inside *insides; /* for each lane of the nodes' watches */
    const Unit *plant;
    const Interval *interval;
    const Lanes *target; /* the voltage to settle on: by interval from the present one, and by watch */
    Lanes *peaks;        /* likewise, the largest current in a fault; infinite at other times */
    Metering *metering;  /* with a meter for each watch */
    int dc_varies;       /* if not, `ripple_scale` includes the DC voltage */
    int processor;
};

#endif
