/* A complex number for each of a bus's axes. With four lanes, alpha and beta are one vector. */
#ifndef TUBEGRID_AXES_H
#define TUBEGRID_AXES_H

#include "lanes.h"

typedef union {
    struct {
        Complex alpha, beta;
    };
    Lanes all[4 / LANES];
} Axes;

/* Two columns: the answers to each axis. */
typedef struct {
    Axes alpha, beta;
} Block;

/* With the zero axis, which only a network of four wires has. */
typedef struct {
    Axes axes;
    Complex zero;
} Triple;

/* What the zero axis adds to a block: a third column, and the rest of a third row. */
typedef struct {
    Triple column;
    Axes row;
} Border;

#define EACH_PART(k) UNROLLED for (unsigned k = 0; k < 4 / LANES; k++)

static HOT void store_axes(Axes *to, Axes x) { EACH_PART(k) to->all[k] = x.all[k]; }
static HOT void subtract_axes(Axes *from, Axes x) { EACH_PART(k) from->all[k] -= x.all[k]; }

/* a + j b */
static HOT Axes plus_j_times(Axes a, Axes b) {
#if LANES == 4
    const Lanes x = b.all[0], swapped = {x[1], x[0], x[3], x[2]};
    const Lanes less = a.all[0] - swapped, more = a.all[0] + swapped;
    return (Axes){.all = {{less[0], more[1], less[2], more[3]}}};
#else
    return (Axes){.alpha = {a.alpha.re - b.alpha.im, a.alpha.im + b.alpha.re},
                  .beta = {a.beta.re - b.beta.im, a.beta.im + b.beta.re}};
#endif
}

static HOT Axes number_times(const double z[2], const Axes *x) {
    Axes re, im;
    EACH_PART(k) {
        re.all[k] = z[0] * x->all[k];
        im.all[k] = z[1] * x->all[k];
    }
    return plus_j_times(re, im);
}

static HOT Axes block_times(const Block *b, const Axes *x) {
    Axes re, im;
    EACH_PART(k) {
        re.all[k] = x->alpha.re * b->alpha.all[k] + x->beta.re * b->beta.all[k];
        im.all[k] = x->alpha.im * b->alpha.all[k] + x->beta.im * b->beta.all[k];
    }
    return plus_j_times(re, im);
}

static HOT Triple bordered_times(const Block *b, const Border *edge, const Triple *x) {
    Axes re, im;
    EACH_PART(k) {
        re.all[k] = x->axes.alpha.re * b->alpha.all[k] + x->axes.beta.re * b->beta.all[k] +
                    x->zero.re * edge->column.axes.all[k];
        im.all[k] = x->axes.alpha.im * b->alpha.all[k] + x->axes.beta.im * b->beta.all[k] +
                    x->zero.im * edge->column.axes.all[k];
    }
    const Complex across = add(mul(edge->row.alpha, x->axes.alpha), mul(edge->row.beta, x->axes.beta));
    return (Triple){plus_j_times(re, im), add(across, mul(edge->column.zero, x->zero))};
}

static HOT Axes axes_in_lane(const Complexes x[2], unsigned l) {
#if LANES == 4
    return (Axes){.all = {{x[0].re[l], x[0].im[l], x[1].re[l], x[1].im[l]}}};
#else
    return (Axes){.alpha = complex_in_lane(x, l), .beta = complex_in_lane(x + 1, l)};
#endif
}

#endif
