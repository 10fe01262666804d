/* LU factors of the network's complex matrix, in blocks of one bus's axes. The pattern is
 * symmetric, and the buses come in a good order. A passive network's matrix needs no pivoting. */
#ifndef TUBEGRID_SPARSE_H
#define TUBEGRID_SPARSE_H

#include <stddef.h>

#include "axes.h"
#include "linkage.h"

typedef struct {
    uint32_t row, column;
} Place;

/* The places below the diagonal, fill included, sorted by column and then by row. */
typedef struct {
    uint32_t size, n_places;
    uint32_t n_axes; /* 2, or 3 with the zero axis */
    uint32_t *first; /* of each column, and one more */
    Place *places;
} Pattern;

/* `links` are places below the diagonal, in any order, perhaps repeated. 0: out of memory. */
INTERNAL int pattern_create(Pattern *pattern, uint32_t size, uint32_t n_axes, const Place *links,
                            size_t n_links);
INTERNAL void pattern_destroy(Pattern *pattern);

/* The blocks are the diagonal, then those at the places, then those mirrored to them. */
static inline size_t matrix_entries(const Pattern *p) { return p->size + 2 * (size_t)p->n_places; }

typedef struct {
    /* 1 if every factor is a multiple of the identity, as without transformers, faults and remote
     * loads. The blocks then give way to one number each, a quarter of the memory to read. */
    Lanes alike;
    Block blocks[]; /* with three axes, a Border for each follows them */
} Matrix;

/* Where the matrix ends, counted in doubles from its first block. */
static inline size_t matrix_doubles(const Pattern *p) {
    return matrix_entries(p) * (sizeof(Block) + (p->n_axes == 3 ? sizeof(Border) : 0)) / sizeof(double);
}

static HOT Border *borders_of(const Pattern *p, const Matrix *matrix) {
    return (Border *)(matrix->blocks + matrix_entries(p));
}

/* The number at an axis of one bus's row, and an axis of another's column. */
INTERNAL Complex *matrix_number(const Pattern *pattern, Matrix *matrix, Place buses, Place axes);

/* In place. Returns the first bus whose pivot is unusable, or the size. */
INTERNAL uint32_t matrix_factor(const Pattern *pattern, Matrix *matrix);

/* Each form of the factors gets a loop of its own. */
typedef enum { ALIKE, TWO_AXES, THREE_AXES } Form;

/* A value for each bus. `zero` is used with three axes only. */
typedef struct {
    Axes *axes;
    Complex *zero;
} Vector;

static HOT Triple factor_times(const Matrix *matrix, const Border *borders, Form form, size_t k, Vector x,
                               size_t bus) {
    if (form == THREE_AXES)
        return bordered_times(matrix->blocks + k, borders + k, &(Triple){x.axes[bus], x.zero[bus]});
    return (Triple){.axes = form == ALIKE ? number_times((const double *)matrix->blocks + 2 * k, x.axes + bus)
                                          : block_times(matrix->blocks + k, x.axes + bus)};
}

static HOT void substitute(const Pattern *p, const Matrix *factors, Form form, Vector x) {
    const size_t size = p->size, n = p->n_places;
    const Place *at = p->places;
    const Border *borders = borders_of(p, factors);
    for (size_t k = 0; k < n; k++) {
        const size_t row = at[k].row;
        const Triple term = factor_times(factors, borders, form, size + k, x, at[k].column);
        subtract_axes(x.axes + row, term.axes);
        if (form == THREE_AXES) x.zero[row] = sub(x.zero[row], term.zero);
    }
    for (size_t column = size, k = n; column--;) {
        Triple sum = factor_times(factors, borders, form, column, x, column);
        for (const size_t first = p->first[column]; k > first;) {
            k--;
            const Triple term = factor_times(factors, borders, form, size + n + k, x, at[k].row);
            subtract_axes(&sum.axes, term.axes);
            sum.zero = sub(sum.zero, term.zero);
        }
        store_axes(x.axes + column, sum.axes);
        if (form == THREE_AXES) x.zero[column] = sum.zero;
    }
}

static HOT void matrix_solve(const Pattern *p, const Matrix *factors, Vector x) {
    if (LANE(factors->alike, 0) > 0) substitute(p, factors, ALIKE, x);
    else if (p->n_axes == 2) substitute(p, factors, TWO_AXES, x);
    else substitute(p, factors, THREE_AXES, x);
}

#endif
