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
#define RARE __attribute__((noinline))
#define SELDOM(x) __builtin_expect(!!(x), 0)
#define UNROLLED _Pragma("GCC unroll 8")
#else
#include <math.h>
#define square_root sqrt
#define absolute fabs
#define RARE
#define SELDOM(x) (x)
#define UNROLLED
#endif

/* Without optimization, inlining would only make the build slow. */
#if defined(__GNUC__) && defined(__OPTIMIZE__)
#define HOT inline __attribute__((always_inline))
#else
#define HOT inline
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

/* Once for one number, and once for lanes.h. */
#define COMPLEX_ARITHMETIC(Z, Real, _)                                                            \
    static HOT Z cx##_(Real re, Real im) { return (Z){re, im}; }                                  \
    static HOT Z add##_(Z a, Z b) { return cx##_(a.re + b.re, a.im + b.im); }                     \
    static HOT Z sub##_(Z a, Z b) { return cx##_(a.re - b.re, a.im - b.im); }                     \
    static HOT Z scale##_(Real k, Z a) { return cx##_(k * a.re, k * a.im); }                      \
    static HOT Z mean##_(Z a, Z b) { return cx##_(0.5 * (a.re + b.re), 0.5 * (a.im + b.im)); }    \
    static HOT Z conjugate##_(Z a) { return cx##_(a.re, -a.im); }                                 \
    static HOT Real norm2##_(Z a) { return a.re * a.re + a.im * a.im; }                           \
    static HOT Z mul##_(Z a, Z b) {                                                               \
        return cx##_(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re);                       \
    }                                                                                             \
    /* A unit phasor turned by `step`, with the rounding of its length taken out. */              \
    static HOT Z turn##_(Z frame, Z step) {                                                       \
        return scale##_(1.5 - 0.5 * norm2##_(frame), mul##_(frame, step));                        \
    }                                                                                             \
    /* The amplitude-invariant Clarke transform. */                                               \
    static HOT Z from_phases##_(const Real *abc) {                                                \
        return cx##_((2 * abc[0] - abc[1] - abc[2]) * (1.0 / 3), (abc[1] - abc[2]) * (1 / SQRT3)); \
    }

COMPLEX_ARITHMETIC(Complex, double, )

static inline double magnitude(Complex a) { return square_root(norm2(a)); }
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

static inline void to_phases(Complex x, double *abc) {
    abc[0] = x.re;
    abc[1] = -0.5 * x.re + (SQRT3 / 2) * x.im;
    abc[2] = -0.5 * x.re - (SQRT3 / 2) * x.im;
}

#endif
