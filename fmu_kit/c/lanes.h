/* Arithmetic on several independent numbers at once. Each lane gets the operations that it would
 * get alone and in the same order, so neither the lanes nor the processor change a result's bits.
 * There is one lane without GNU C's vectors, with x87 arithmetic, or with -DTUBEGRID_ONE_LANE. */
#ifndef TUBEGRID_LANES_H
#define TUBEGRID_LANES_H

#include <stddef.h>

#include "maths.h"

#if defined(__GNUC__) && FLT_EVAL_METHOD == 0 && !defined(TUBEGRID_ONE_LANE)
/* No call passes lanes between code with and without AVX, so their conventions may differ. */
#pragma GCC diagnostic ignored "-Wpsabi"
#define LANES 4
typedef double Lanes __attribute__((vector_size(8 * LANES), aligned(8)));
typedef __typeof__((Lanes){0} > (Lanes){0}) Mask;
#define LANE(x, l) (x)[l]
#define FROM_EACH(f) ((Lanes){f(0), f(1), f(2), f(3)})

static HOT Lanes pick(Mask where, Lanes yes, Lanes no) {
    return (Lanes)((where & (Mask)yes) | (~where & (Mask)no));
}
static HOT int any(Mask where) { return (where[0] | where[1] | where[2] | where[3]) != 0; }
static HOT Lanes absolute_each(Lanes x) { return (Lanes)((Mask)x & INT64_MAX); }
#else
#define LANES 1
typedef double Lanes;
typedef int Mask;
#define LANE(x, l) (x)
#define FROM_EACH(f) f(0)

static HOT Lanes pick(Mask where, Lanes yes, Lanes no) { return where ? yes : no; }
static HOT int any(Mask where) { return where; }
static HOT Lanes absolute_each(Lanes x) { return absolute(x); }
#endif

/* A number in every lane. Lanes stay as they are. */
#define EACH(x) ((x) - (Lanes){0})

static HOT Lanes larger_each(Lanes a, Lanes b) { return pick(a > b, a, b); }
static HOT Lanes smaller_each(Lanes a, Lanes b) { return pick(a < b, a, b); }

static HOT Lanes round_down_each(Lanes x) {
#if LANES == 4
    /* Below 2e15 the sum has no room for a fraction. It is positive: taking its absolute value only
     * keeps -ffast-math from cancelling the constant. */
    Lanes nearest = absolute_each(x + 0x1.8p52) - 0x1.8p52;
    return nearest - pick(nearest > x, EACH(1.0), EACH(0.0));
#else
    return round_down(x);
#endif
}

static HOT Lanes square_root_each(Lanes x) {
#define ROOT(l) square_root(LANE(x, l))
    return FROM_EACH(ROOT);
#undef ROOT
}

typedef struct {
    Lanes re, im;
} Complexes;

COMPLEX_ARITHMETIC(Complexes, Lanes, _each)

static HOT Complexes complex_in_each(Complex x) { return cx_each(EACH(x.re), EACH(x.im)); }
static HOT Complex complex_in_lane(const Complexes *x, unsigned l) {
    return cx(LANE(x->re, l), LANE(x->im, l));
}

/* One member of the records that `index` names, each of `size` bytes. */
static HOT Complexes gather(const Complex *first, size_t size, const uint32_t *index) {
#define RE(l) ((const Complex *)((const char *)first + size * index[l]))->re
#define IM(l) ((const Complex *)((const char *)first + size * index[l]))->im
    return cx_each(FROM_EACH(RE), FROM_EACH(IM));
#undef RE
#undef IM
}

/* The eighths inside a step, at which the plant gives its ripple and the monitor reads it. */
#define RIPPLE_POINTS 7

/* The `j`th lanes of 1/8, 2/8, ... 1. */
static HOT Lanes eighths(unsigned j) {
#define SHARE(l) ((LANES * j + l + 1) / 8.0)
    return FROM_EACH(SHARE);
#undef SHARE
}

#endif
