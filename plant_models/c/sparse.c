#include "sparse.h"

#include "platform.h"

typedef struct {
    const Place *links;
    uint32_t *latest, *earlier; /* each row's links as a chain, counted from 1 */
    uint32_t *parent, *seen;    /* the elimination tree; 0 is none */
} Tree;

/* A row's places are the paths from its links up the elimination tree. Without `places`, counts
 * each column into `next`. */
static void walk(const Tree *t, uint32_t size, uint32_t *next, Place *places) {
    for (uint32_t row = 0; row < size; row++) {
        t->seen[row] = row;
        for (uint32_t link = t->latest[row]; link; link = t->earlier[link - 1])
            for (uint32_t k = t->links[link - 1].column; t->seen[k] != row; k = t->parent[k]) {
                if (!t->parent[k]) t->parent[k] = row;
                t->seen[k] = row;
                if (places) places[next[k]] = (Place){row, k};
                next[k]++;
            }
    }
}

int pattern_create(Pattern *p, uint32_t size, const Place *links, size_t n_links) {
    uint32_t *next = allocate(4 * (size_t)size + n_links, sizeof(uint32_t));
    p->size = size;
    p->first = allocate(size + 1, sizeof(uint32_t));
    if (next && p->first) {
        Tree t = {links, next + size, next + 4 * size, next + 2 * size, next + 3 * size};
        for (uint32_t k = 0; k < n_links; k++) {
            t.earlier[k] = t.latest[links[k].row];
            t.latest[links[k].row] = k + 1;
        }
        walk(&t, size, p->first + 1, NULL);
        for (uint32_t k = 0; k < size; k++) p->first[k + 1] += next[k] = p->first[k];
        p->n_places = p->first[size];
        p->places = allocate(p->n_places, sizeof(Place));
        if (p->places) walk(&t, size, next, p->places);
    }
    release(next);
    return p->places != NULL;
}

void pattern_destroy(Pattern *p) {
    release(p->first);
    release(p->places);
}

Complex *matrix_entry(const Pattern *p, Complex *matrix, uint32_t row, uint32_t column) {
    if (row == column) return matrix + row;
    uint32_t low = row < column ? row : column, high = row + column - low, k = p->first[low];
    while (p->places[k].row != high) k++;
    return matrix + p->size + (row < column ? p->n_places : 0) + k;
}

uint32_t matrix_factor(const Pattern *p, Complex *matrix) {
    Complex *lower = matrix + p->size, *upper = lower + p->n_places;
    for (uint32_t k = 0; k < p->size; k++) {
        Complex by_pivot = matrix[k] = inverse(matrix[k]);
        if (!is_finite(norm2(by_pivot))) return k;
        for (uint32_t a = p->first[k]; a < p->first[k + 1]; a++) {
            lower[a] = mul(lower[a], by_pivot);
            for (uint32_t b = p->first[k]; b < p->first[k + 1]; b++) {
                Complex *entry = matrix_entry(p, matrix, p->places[a].row, p->places[b].row);
                *entry = sub(*entry, mul(lower[a], upper[b]));
            }
        }
        for (uint32_t a = p->first[k]; a < p->first[k + 1]; a++) upper[a] = mul(upper[a], by_pivot);
    }
    return p->size;
}

void matrix_solve(const Pattern *p, const Complex *factors, Complex *x) {
    const uint32_t size = p->size, n = p->n_places;
    const Complex *lower = factors + size, *upper = lower + n;
    const Place *at = p->places;
    for (uint32_t k = 0; k < n; k++) x[at[k].row] = sub(x[at[k].row], mul(lower[k], x[at[k].column]));
    for (uint32_t k = 0; k < size; k++) x[k] = mul(x[k], factors[k]);
    for (uint32_t k = n; k--;) x[at[k].column] = sub(x[at[k].column], mul(upper[k], x[at[k].row]));
}
