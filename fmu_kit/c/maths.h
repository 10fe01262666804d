/* Complex numbers, space vectors and the few elementary functions that the models need.
 * None of it calls libm, so results are the same bits on every platform. */
#ifndef TUBEGRID_MATHS_H
#define TUBEGRID_MATHS_H

#include <float.h>
#include <stdint.h>

#define PI 3.14159265358979323846
#define SQRT3 1.73205080756887729353

#ifdef __GNUC__
#define square_root __builtin_sqrt
#define absolute __builtin_fabs
#define HOT inline __attribute__((always_inline))
#define RARE __attribute__((noinline))
#else
#include <math.h>
#define square_root sqrt
#define absolute fabs
#define HOT inline
#define RARE
#endif

static inline double larger(double a, double b) { return a > b ? a : b; }
static inline double smaller(double a, double b) { return a < b ? a : b; }
static inline double clamp(double x, double low, double high) {
    return smaller(larger(x, low), high);
}
static inline int is_finite(double x) { return absolute(x) <= DBL_MAX; }

static inline double round_down(double x) {
    if (!(absolute(x) < 4e15)) return x; /* already whole, or not a number */
    double whole = (double)(int64_t)x;
    return whole > x ? whole - 1 : whole;
}

typedef struct {
    double re, im;
} Complex;

static inline Complex cx(double re, double im) { return (Complex){re, im}; }
static inline Complex add(Complex a, Complex b) { return cx(a.re + b.re, a.im + b.im); }
static inline Complex sub(Complex a, Complex b) { return cx(a.re - b.re, a.im - b.im); }
static inline Complex scale(double k, Complex a) { return cx(k * a.re, k * a.im); }
static inline Complex mean(Complex a, Complex b) { return scale(0.5, add(a, b)); }
static inline Complex conjugate(Complex a) { return cx(a.re, -a.im); }
static inline double norm2(Complex a) { return a.re * a.re + a.im * a.im; }
static inline double magnitude(Complex a) { return square_root(norm2(a)); }
static inline Complex mul(Complex a, Complex b) {
    return cx(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re);
}
static inline Complex inverse(Complex a) { return scale(1 / norm2(a), conjugate(a)); }

/* exp(j angle), by its series on a quarter turn. */
static inline Complex phasor(double angle) {
    double quarters = round_down(angle * (2 / PI) + 0.5);
    double x = angle - quarters * (PI / 2);
    Complex sum = {1, 0};
    for (int n = 18; n > 0; n--) sum = cx(1 - sum.im * x / n, sum.re * x / n);
    double quadrant = quarters - 4 * round_down(quarters / 4);
    if (quadrant >= 2) sum = scale(-1, sum);
    return quadrant == 1 || quadrant == 3 ? cx(-sum.im, sum.re) : sum;
}

/* A unit phasor turned by `step`, with the rounding of its length taken out. */
static inline Complex turn(Complex frame, Complex step) {
    return scale(1.5 - 0.5 * norm2(frame), mul(frame, step));
}

/* The amplitude-invariant Clarke transform, and back. */
static inline Complex from_phases(const double *abc) {
    return cx((2 * abc[0] - abc[1] - abc[2]) * (1.0 / 3), (abc[1] - abc[2]) * (1 / SQRT3));
}
static inline void to_phases(Complex x, double *abc) {
    abc[0] = x.re;
    abc[1] = -0.5 * x.re + (SQRT3 / 2) * x.im;
    abc[2] = -0.5 * x.re - (SQRT3 / 2) * x.im;
}

#endif
