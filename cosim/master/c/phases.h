/* What four wires add to the metering: each phase against the neutral, and the currents that
 * return through it. c_phases.py declares the same structs. */
#ifndef TUBEGRID_PHASES_H
#define TUBEGRID_PHASES_H

#include "lanes.h"

/* A cycle of the rated frequency has this many blocks. */
#define BLOCKS 16
#define MOST_TERMS 12

/* One bus in each lane. Squares are of amplitudes, in V². */
typedef struct {
    uint64_t signal[LANES];   /* of the zero axis */
    Lanes present[3], whole;  /* 1 for a phase that the bus has, and if it has all */
    Lanes zero, now[3];       /* at the end of the last step */
    Lanes sums[3], past[BLOCKS / 2][3];
    Lanes squares[3], lowest, highest; /* over the last half cycle */
} Phases;

/* A current into the neutral or the earth, as a weighted sum of signals. */
typedef struct {
    uint64_t n_terms, signal[MOST_TERMS];
    double weight[MOST_TERMS];
    double sum, past[BLOCKS];
    double square, largest_square, peak; /* mean squares over a cycle: the last, and the largest */
} Return;

typedef struct {
    Phases *phases; /* by meter */
    Lanes *tail;    /* the zero axis of Metering's */
    Return *returns;
    size_t n_returns;
} Wires;

static HOT void read_phases(Phases *p, const double *x, Complexes v) {
    p->zero = (Lanes){x[p->signal[0]], x[p->signal[1]], x[p->signal[2]], x[p->signal[3]]};
    const Lanes middle = p->zero - 0.5 * v.re, apart = (SQRT3 / 2) * v.im;
    p->now[0] = p->zero + v.re;
    p->now[1] = middle + apart;
    p->now[2] = middle - apart;
}

/* Of the least and the largest voltage that the bus has now. A space vector needs all phases. */
static HOT Lanes least_square(const Phases *p, Lanes v2) {
    return smaller_each(p->lowest, pick(p->whole > 0, v2, p->lowest));
}

static HOT Lanes instant_square(const Phases *p) {
    return larger_each(p->now[0] * p->now[0], larger_each(p->now[1] * p->now[1], p->now[2] * p->now[2]));
}

static HOT Lanes largest_square(const Phases *p, Lanes v2) {
    return larger_each(larger_each(p->highest, instant_square(p)), p->whole * v2);
}

/* `late` is the part of the step that belongs to the next block. */
static inline void end_phase_block(Phases *p, double late, uint64_t block, double steps_per_block) {
    Lanes lowest = EACH(DBL_MAX), highest = {0};
    for (unsigned j = 0; j < 3; j++) {
        const Lanes next = late * p->now[j] * p->now[j];
        Lanes total = {0};
        p->past[block % (BLOCKS / 2)][j] = p->sums[j] - next;
        p->sums[j] = next;
        for (unsigned b = 0; b < BLOCKS / 2; b++) total += p->past[b][j];
        if (block + 1 >= BLOCKS / 2) p->squares[j] = larger_each(total, EACH(0.0)) * (4 / (BLOCKS * steps_per_block));
        lowest = smaller_each(lowest, pick(p->present[j] > 0, p->squares[j], lowest));
        highest = larger_each(highest, p->squares[j]);
    }
    p->lowest = lowest;
    p->highest = highest;
}

/* After each step. It completes the blocks from `first` to before `end`. */
static HOT void follow_returns(const Wires *w, const double *x, uint64_t steps, uint64_t first, uint64_t end,
                               double steps_per_block) {
    for (Return *r = w->returns; r < w->returns + w->n_returns; r++) {
        double current = 0;
        for (uint64_t k = 0; k < r->n_terms; k++) current += r->weight[k] * x[r->signal[k]];
        if (!is_finite(current * current)) continue;
        r->peak = larger(r->peak, absolute(current));
        r->sum += steps ? current * current : 0;
        for (uint64_t block = first; SELDOM(block < end); block++) {
            const double next = ((double)steps - (double)(block + 1) * steps_per_block) * current * current;
            double total = 0;
            r->past[block % BLOCKS] = r->sum - next;
            r->sum = next;
            for (unsigned b = 0; b < BLOCKS; b++) total += r->past[b];
            if (block + 1 < BLOCKS) continue;
            r->square = larger(total, 0) / (BLOCKS * steps_per_block);
            r->largest_square = larger(r->largest_square, r->square);
        }
    }
}

#endif
