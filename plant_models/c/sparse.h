/* LU factors of the network's complex matrix. The pattern is symmetric, and the unknowns come in
 * a good order. A passive network's matrix needs no pivoting. */
#ifndef TUBEGRID_SPARSE_H
#define TUBEGRID_SPARSE_H

#include <stddef.h>

#include "maths.h"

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
int pattern_create(Pattern *pattern, uint32_t size, const Place *links, size_t n_links);
void pattern_destroy(Pattern *pattern);

/* A matrix is its diagonal, then the entries at the places, then those mirrored to them. */
static inline size_t matrix_entries(const Pattern *p) { return p->size + 2 * (size_t)p->n_places; }
Complex *matrix_entry(const Pattern *pattern, Complex *matrix, uint32_t row, uint32_t column);

/* In place. Returns the first unknown whose pivot is unusable, or the size. */
uint32_t matrix_factor(const Pattern *pattern, Complex *matrix);
void matrix_solve(const Pattern *pattern, const Complex *factors, Complex *x);

#endif
