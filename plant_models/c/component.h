/* What the C that is generated from Modelica and the network solver know of each other.
 * A bus has the axes alpha and beta, and with four wires also zero.
 * compiler/radau.py explains "combined" values. */
#ifndef TUBEGRID_COMPONENT_H
#define TUBEGRID_COMPONENT_H

#include <stddef.h>

#include "lanes.h"
#include "processor.h"
#include "sparse.h"
#include "ripple.h"

/* Each member holds alpha and beta. */
typedef struct {
    Complex voltage;
    Complex bend;  /* its distance from the line between the last step's ends, at a third of it */
    Complex start; /* the voltage, lifted by a switched part for the length of this step */
    Complex slope; /* the voltage's change over the last step */
} Bus;

typedef struct {
    Bus *buses;
    Axes *combined; /* the injected current before the solve, the voltage after it */
    double time, step;
    Complex *zeros, *combined_zero; /* of the zero axis: its voltage with its slope, and as `combined` */
} Grid;

/* Instances of one Modelica model, one in each lane. A lane that is left over has a spare bus. */
typedef struct {
    uint32_t bus[2][LANES];
    uint32_t value, work; /* where its numbers start, counted in Lanes */
} Group;

/* A group's view of the buses at one of its plugs. */
typedef struct {
    Complexes voltage, bend, start, slope, combined[3];
    Lanes zero, zero_slope;
    Complexes lift, current[3]; /* what `sample` gives back */
} Plug;

/* The compiler drops whatever a stage does not read. */
static HOT void connect_plug(Plug *plug, const Grid *grid, const uint32_t *bus, unsigned n_axes) {
#define GATHER(member) plug->member = gather(&grid->buses->member, sizeof(Bus), bus)
    GATHER(voltage), GATHER(bend), GATHER(start), GATHER(slope);
#undef GATHER
    plug->combined[0] = gather(&grid->combined->alpha, sizeof(Axes), bus);
    plug->combined[1] = gather(&grid->combined->beta, sizeof(Axes), bus);
    if (n_axes == 2) return;
    const Complexes zero = gather(grid->zeros, sizeof(Complex), bus);
    plug->zero = zero.re;
    plug->zero_slope = zero.im;
    plug->combined[2] = gather(grid->combined_zero, sizeof(Complex), bus);
}

/* Part by part, so that a bus's sum has the same order whatever the lanes. */
static HOT void draw_currents(const Grid *grid, const Group *group, const Plug *plug, unsigned n_plugs,
                              unsigned n_axes, int lifts) {
    UNROLLED for (unsigned l = 0; l < LANES; l++) {
        Complex *start = &grid->buses[group->bus[0][l]].start;
        if (lifts) *start = add(*start, complex_in_lane(&plug->lift, l));
        UNROLLED for (unsigned k = 0; k < n_plugs; k++) {
            const uint32_t bus = group->bus[k][l];
            subtract_axes(grid->combined + bus, axes_in_lane(plug[k].current, l));
            if (n_axes == 3)
                grid->combined_zero[bus] = sub(grid->combined_zero[bus], complex_in_lane(plug[k].current + 2, l));
        }
    }
}

typedef void Batch(const Grid *grid, const Group *group, size_t n, Lanes *value, Lanes *work);

typedef struct {
    uint32_t n_plugs, n_axes, n_parameters, n_modes, n_variables, n_switches, n_work;
    /* Sets up lane `l`. Returns 0 if the step is too long for the carrier. */
    int (*setup)(const double *p, const Lanes *x, unsigned l, double h, void *work,
                 Complex admittance[6][6]);
    /* By processor. */
    Batch *const *sample;  /* reads the inputs, and takes its currents from grid->combined */
    Batch *const *advance; /* from the solved voltages to the states at the end of the step */
    Batch *show;           /* from the states to the outputs */
} Kind;

#define SETUP(name)                                                                               \
    static inline int name##_fill(const double *p, const Lanes *x, unsigned l, double h,          \
                                  Complex sigma, name##_Work *w, Complex admittance[6][6])
#define STAGE(name, stage)                                                                        \
    static HOT void name##_##stage(const Grid *grid, Plug *plug, name##_Work *w, Lanes *x, int most_ramps)
#define SAMPLE(name) STAGE(name, sample)
#define ADVANCE(name) STAGE(name, advance)
#define SHOW(name) STAGE(name, show)

#define GROUP_PARAMETERS const Grid *grid, const Group *group, Lanes *value, Lanes *work
#define FOR_GROUP(name, stage, n_drawing, axes, lifts)                                            \
    static HOT void name##_##stage##_group(GROUP_PARAMETERS, int most_ramps) {                    \
        Plug plug[2];                                                                             \
        connect_plug(plug, grid, group->bus[0], axes);                                            \
        connect_plug(plug + 1, grid, group->bus[1], axes);                                        \
        name##_##stage(grid, plug, (name##_Work *)(work + group->work), value + group->value, most_ramps);\
        draw_currents(grid, group, plug, n_drawing, axes, lifts);                                 \
    }

/* A run's steps end on the carriers' peaks. So a step with more ramps than one has code of its own. */
#define BATCH_PARAMETERS (const Grid *shared, const Group *group, size_t n, Lanes *value, Lanes *work)
#define BATCH_ARGUMENTS (shared, group, n, value, work)
#define BATCH(name, stage, n_drawing, axes, switched)                                             \
    FOR_GROUP(name, stage, n_drawing, axes, switched)                                             \
    static RARE void name##_##stage##_ramps(GROUP_PARAMETERS) {                                   \
        if (switched) name##_##stage##_group(grid, group, value, work, MOST_RAMPS);               \
    }                                                                                             \
    static HOT void name##_##stage##_all BATCH_PARAMETERS {                                       \
        const Grid grid = *shared;                                                                \
        for (; n--; group++)                                                                      \
            if (switched && SELDOM(has_more_ramps(&((Switching *)(work + group->work))->carrier, grid.time)))\
                name##_##stage##_ramps(shared, group, value, work);                               \
            else                                                                                  \
                name##_##stage##_group(&grid, group, value, work, 1);                             \
    }

#define KIND(name, plugs, axes, parameters, modes, variables, switches)                           \
    BATCH(name, sample, plugs, axes, switches)                                                    \
    BATCH(name, advance, 0, axes, 0)                                                              \
    BATCH(name, show, 0, axes, 0)                                                                 \
    FOR_EACH_PROCESSOR(name##_sample_all, BATCH_PARAMETERS, BATCH_ARGUMENTS);                     \
    FOR_EACH_PROCESSOR(name##_advance_all, BATCH_PARAMETERS, BATCH_ARGUMENTS);                    \
    static int name##_setup(const double *p, const Lanes *x, unsigned l, double h, void *work,    \
                            Complex admittance[6][6]) {                                           \
        return name##_fill(p, x, l, h, cx(2 / h, SQRT2 / h), work, admittance);                   \
    }                                                                                             \
    static const Kind name = {plugs, axes, parameters, modes, variables, switches,                \
                              sizeof(name##_Work) / sizeof(Lanes), name##_setup,                  \
                              name##_sample_all_for, name##_advance_all_for, name##_show_all}

#define SQRT2 1.41421356237309504880

/* The functions of compiler/symbols.py that maths.h and lanes.h lack. */
#define above(x) ((x) > 0 ? 1.0 : 0.0)
#define choose(condition, yes, no) ((condition) != 0 ? (yes) : (no))
#define sine(x) phasor(x).im
#define cosine(x) phasor(x).re
#define above_each(x) pick((x) > 0, EACH(1.0), EACH(0.0))
#define choose_each(condition, yes, no) pick((condition) != 0, yes, no)
#define sine_each(x) phasor_each(x).im
#define cosine_each(x) phasor_each(x).re

static HOT Complexes phasor_each(Lanes angle) {
    Complexes x = {angle, angle};
    for (unsigned l = 0; l < LANES; l++) {
        Complex one = phasor(LANE(angle, l));
        LANE(x.re, l) = one.re;
        LANE(x.im, l) = one.im;
    }
    return x;
}

#endif
