/* What the C that is generated from Modelica and the network solver know of each other.
 * A bus has two axes, alpha and beta. backend/radau.py explains "combined" values. */
#ifndef TUBEGRID_COMPONENT_H
#define TUBEGRID_COMPONENT_H

#include <stddef.h>

#include "maths.h"
#include "switching.h"

/* Each array has one entry per axis. */
typedef struct {
    double *voltage;
    double *start;     /* the voltage, lifted by a switched part for the length of this step */
    double *slope;     /* the voltage's change over the last step */
    double *bend;      /* its distance from that straight line, at a third of the step */
    Complex *combined; /* the injected current before the solve, the voltage after it */
    double time, step;
} Grid;

/* One instance of a Modelica model. The last three are where its numbers start. */
typedef struct {
    uint32_t kind, bus[2], variable, parameter, work;
} Part;

typedef void Batch(const Grid *grid, const Part *part, size_t n, double *value, double *work);

typedef struct {
    uint32_t n_plugs, n_parameters, n_modes, n_variables, n_switches, n_work;
    uint32_t pattern; /* bit 4*row + column: that entry of the admittance exists */
    /* Returns 0 if the step is too long for the carrier. */
    int (*setup)(const double *p, const double *x, double h, void *work, Complex admittance[4][4]);
    Batch *sample;  /* reads the inputs, and adds its currents to grid->combined */
    Batch *advance; /* from the solved voltages to the states at the end of the step */
    Batch *show;    /* from the states to the outputs */
} Kind;

#define SETUP(name)                                                                               \
    static inline int name##_fill(const double *p, const double *x, double h, Complex sigma,      \
                                  name##_Work *w, Complex admittance[4][4])
#define STAGE(name, stage)                                                                        \
    static inline void name##_##stage(const Grid *grid, const Part *part, name##_Work *w, double *x)
#define SAMPLE(name) STAGE(name, sample)
#define ADVANCE(name) STAGE(name, advance)
#define SHOW(name) STAGE(name, show)

#define BATCH(name, stage)                                                                        \
    static void name##_##stage##_all(const Grid *shared, const Part *part, size_t n,              \
                                     double *value, double *work) {                               \
        const Grid grid = *shared;                                                                \
        for (; n--; part++)                                                                       \
            name##_##stage(&grid, part, (name##_Work *)(work + part->work), value + part->variable); \
    }

#define KIND(name, ...)                                                                           \
    BATCH(name, sample)                                                                           \
    BATCH(name, advance)                                                                          \
    BATCH(name, show)                                                                             \
    static int name##_setup(const double *p, const double *x, double h, void *work,               \
                            Complex admittance[4][4]) {                                           \
        return name##_fill(p, x, h, cx(2 / h, SQRT2 / h), work, admittance);                      \
    }                                                                                             \
    static const Kind name = {__VA_ARGS__, .n_work = sizeof(name##_Work) / sizeof(double),        \
                              .setup = name##_setup, .sample = name##_sample_all,                 \
                              .advance = name##_advance_all, .show = name##_show_all}

#define SQRT2 1.41421356237309504880

/* The functions of backend/symbols.py that maths.h lacks. */
#define above(x) ((x) > 0 ? 1.0 : 0.0)
#define choose(condition, yes, no) ((condition) != 0 ? (yes) : (no))
#define sine(x) phasor(x).im
#define cosine(x) phasor(x).re

#endif
