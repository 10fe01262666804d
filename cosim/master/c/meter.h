/* What is measured for the ratings and the supply. c_meter.py declares the same structs. */
#ifndef TUBEGRID_METER_H
#define TUBEGRID_METER_H

#include "lanes.h"
#include "master.h"
#include "phases.h"

enum { PEAK_CURRENT, RMS_CURRENT, ENVELOPE, FREQUENCY, N_CRITERIA };

/* Where a squared voltage stands among the levels: how many it exceeds, and the two around it. */
typedef struct {
    Lanes rank, floor, ceiling;
} Place;

/* One bus in each lane. Voltages are squared and per unit, unless they are complex. */
typedef struct {
    Lanes per_unit; /* 1 / rated², or 0 where no load is */
    Place magnitude;
    Lanes low, high;
    Lanes products[3]; /* of alpha and beta, summed over the present block */
    Lanes heat[3];     /* each phase's squared current, summed over the run */
    Lanes peak_current, peak_limit;
    Place lowest_phase, highest_phase;
    Lanes hottest, rms_limit; /* mean squares of a phase's current */
    Lanes frequency, slowest, fastest, frequency_limits[2]; /* less that of the fixed frame */
    Lanes live_nominal;                                     /* below this |z|², z has no angle */
    Complexes power;                                        /* v conj(i), summed over the last cycle */
    Lanes power_squares;                                    /* and |v|² */
    Lanes breach[N_CRITERIA][2]; /* the first time: within the assumptions, and outside them */
    Lanes past_products[BLOCKS / 2][3];
    Complexes past_nominal[BLOCKS];
} Meters;

/* One bus at one level. */
typedef struct {
    double since[2]; /* when the magnitude went beyond it, and when a phase's RMS value did */
    double longest;
} Excursion;

typedef struct {
    Meters *meters; /* first those of the nodes */
    size_t n_node_meters, n_meters;
    double step, steps_per_block;
    uint64_t blocks;
    double past_time[BLOCKS];

    size_t n_levels, n_low_levels;
    const double *levels;  /* rising, from -1 to infinity */
    const double *allowed; /* how long the voltage may stay beyond each */
    Excursion *excursions; /* by lane and level */

    /* The thermal window slides by a slot. */
    uint64_t blocks_per_slot, n_slots;
    Lanes (*past_heat)[3]; /* by meter and slot */

    const double (*disturbed)[2]; /* the spans outside the assumptions, up to an infinite one */
    double started;               /* the end of a black start; low voltages and frequency count from there */

    /* The tail is the run's last cycles, for the THD: the voltage summed over each `stride` steps. */
    uint64_t tail_after, stride, n_points, power_after;
    Complexes *tail; /* by time and meter */

    const Wires *wires; /* NULL on three wires */
} Metering;

/* A step's end. Currents and nominal voltages are those of nodes only. */
typedef struct {
    Complexes v, nominal; /* in alpha-beta, and in the fixed dq frame */
    Lanes current[3];
} Reading;

void pass_levels(Metering *g, size_t k, Place *place, const Lanes *x, double time);
void end_block(Metering *g, size_t k, const Reading *r, uint64_t steps, uint64_t block);
void note_breach(const Metering *g, Meters *m, unsigned l, int criterion, double since, double time);

static HOT double block_end(const Metering *g, uint64_t block) {
    return (double)(block + 1) * g->steps_per_block - 1e-6;
}

/* How many blocks are complete after `steps`. */
static HOT uint64_t blocks_after(const Metering *g, uint64_t steps) {
    uint64_t blocks = g->blocks;
    while (SELDOM(block_end(g, blocks) <= (double)steps)) blocks++;
    return blocks;
}

static HOT void follow_levels(Metering *g, size_t k, Place *place, Lanes x, double time) {
    if (SELDOM(any((x <= place->floor) | (x > place->ceiling)))) pass_levels(g, k, place, (Lanes[]){x}, time);
}

static HOT void meter_peak(const Metering *g, Meters *m, Lanes peak, double time) {
    if (!any((peak > m->peak_current) | (peak > m->peak_limit))) return;
    m->peak_current = larger_each(m->peak_current, peak);
    for (unsigned l = 0; l < LANES; l++)
        if (peak[l] > m->peak_limit[l]) note_breach(g, m, l, PEAK_CURRENT, time, time);
}

/* For each meter after each step, and at the start. `blocks` is from `blocks_after`. */
static HOT void meter_step(Metering *g, size_t k, int are_nodes, Reading r, uint64_t steps, uint64_t blocks) {
    Meters *m = g->meters + k;
    Lanes x = norm2_each(r.v) * m->per_unit, low = x, high = x;
    if (SELDOM(g->wires)) {
        Phases *p = g->wires->phases + k;
        const Lanes spike = instant_square(p) * m->per_unit;
        low = least_square(p, norm2_each(r.v)) * m->per_unit;
        high = largest_square(p, norm2_each(r.v)) * m->per_unit;
        /* One phase alone tells of a spike at once, but of a dip only by its RMS value. */
        x = pick(p->whole > 0, x, EACH(1.0));
        x = pick(spike > 1, larger_each(x, spike), x);
        if (steps) UNROLLED for (unsigned j = 0; j < 3; j++) p->sums[j] += p->now[j] * p->now[j];
    }
    *(volatile Lanes *)&m->low = smaller_each(m->low, low);
    *(volatile Lanes *)&m->high = larger_each(m->high, high);
    follow_levels(g, k, &m->magnitude, x, (double)steps * g->step);
    if (SELDOM(!steps)) {
        for (unsigned b = 0; b < BLOCKS; b++) m->past_nominal[b] = r.nominal;
        return;
    }
    m->products[0] += r.v.re * r.v.re;
    m->products[1] += r.v.im * r.v.im;
    m->products[2] += r.v.re * r.v.im;
    if (are_nodes) UNROLLED for (unsigned p = 0; p < 3; p++) m->heat[p] += r.current[p] * r.current[p];
    for (uint64_t b = g->blocks; SELDOM(b < blocks); b++) end_block(g, k, (Reading[]){r}, steps, b);
}

/* After all meters have taken a step. */
static HOT void end_metering_step(Metering *g, uint64_t steps, uint64_t blocks) {
    for (; SELDOM(g->blocks < blocks); g->blocks++) g->past_time[g->blocks % BLOCKS] = (double)steps * g->step;
}

/* For each step after `tail_after`: its mean voltage and current, or else those at its end. */
static HOT void meter_tail(Metering *g, size_t k, Complexes v, Complexes current, uint64_t steps) {
    const uint64_t point = (steps - g->tail_after - 1) / g->stride;
    if (point >= g->n_points) return;
    Complexes *sum = g->tail + point * g->n_meters + k;
    *sum = add_each(*sum, v);
    if (g->wires) g->wires->tail[point * g->n_meters + k] += g->wires->phases[k].zero;
    if (steps <= g->power_after) return;
    Meters *m = g->meters + k;
    m->power = add_each(m->power, mul_each(v, conjugate_each(current)));
    m->power_squares += norm2_each(v);
}

/* For a plant that the master does not step. `readings` are by step, from `first` on, and by meter. */
EXPORT void meter_feed(Metering *g, const Reading *readings, uint64_t first, uint64_t n);

/* Ends the excursions that still last. */
EXPORT void meter_finish(Metering *g, uint64_t steps);

#endif
