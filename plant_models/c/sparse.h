/* LU factors of the network's complex matrix, in blocks of one bus's two axes. The pattern is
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
    uint32_t *first; /* of each column, and one more */
    Place *places;
} Pattern;

/* `links` are places below the diagonal, in any order, perhaps repeated. 0: out of memory. */
INTERNAL int pattern_create(Pattern *pattern, uint32_t size, const Place *links, size_t n_links);
INTERNAL void pattern_destroy(Pattern *pattern);

/* The blocks are the diagonal, then those at the places, then those mirrored to them. */
static inline size_t matrix_entries(const Pattern *p) { return p->size + 2 * (size_t)p->n_places; }

typedef struct {
    /* 1 if every factor is a multiple of the identity, as without transformers, faults and remote
     * loads. The blocks then give way to one number each, a quarter of the memory to read. */
    Lanes alike;
    Block blocks[];
} Matrix;

INTERNAL Block *matrix_entry(const Pattern *pattern, Matrix *matrix, uint32_t row, uint32_t column);

/* In place. Returns the first bus whose pivot is unusable, or the size. */
INTERNAL uint32_t matrix_factor(const Pattern *pattern, Matrix *matrix);

static HOT Axes factor_times(const Matrix *matrix, int alike, size_t k, const Axes *x) {
    return alike ? number_times((const double *)matrix->blocks + 2 * k, x)
                 : block_times(matrix->blocks + k, x);
}

static HOT void substitute(const Pattern *p, const Matrix *factors, int alike, Axes *x) {
    const size_t size = p->size, n = p->n_places;
    const Place *at = p->places;
    for (size_t k = 0; k < n; k++)
        subtract_axes(x + at[k].row, factor_times(factors, alike, size + k, x + at[k].column));
    for (size_t column = size, k = n; column--;) {
        Axes sum = factor_times(factors, alike, column, x + column);
        for (const size_t first = p->first[column]; k > first;) {
            k--;
            subtract_axes(&sum, factor_times(factors, alike, size + n + k, x + at[k].row));
        }
        store_axes(x + column, sum);
    }
}

static HOT void matrix_solve(const Pattern *p, const Matrix *factors, Axes *x) {
    if (LANE(factors->alike, 0) > 0) substitute(p, factors, 1, x);
    else substitute(p, factors, 0, x);
}

#endif
