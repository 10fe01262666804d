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

Block *matrix_entry(const Pattern *p, Matrix *matrix, uint32_t row, uint32_t column) {
    if (row == column) return matrix->blocks + row;
    uint32_t low = row < column ? row : column, high = row + column - low, k = p->first[low];
    while (p->places[k].row != high) k++;
    return matrix->blocks + p->size + (row < column ? p->n_places : 0) + k;
}

static Block block_product(const Block *a, const Block *b) {
    return (Block){block_times(a, &b->alpha), block_times(a, &b->beta)};
}

static Block block_inverse(const Block *b) {
    Complex by = inverse(sub(mul(b->alpha.alpha, b->beta.beta), mul(b->alpha.beta, b->beta.alpha)));
    Complex minus = scale(-1, by);
    return (Block){{.alpha = mul(by, b->beta.beta), .beta = mul(minus, b->alpha.beta)},
                   {.alpha = mul(minus, b->beta.alpha), .beta = mul(by, b->alpha.alpha)}};
}

static void shrink_if_alike(Matrix *matrix, size_t n) {
    for (const Block *b = matrix->blocks; b < matrix->blocks + n; b++)
        if (norm2(b->alpha.beta) + norm2(b->beta.alpha) + norm2(sub(b->alpha.alpha, b->beta.beta)) > 0)
            return;
    double *numbers = (double *)matrix->blocks;
    for (size_t k = 0; k < 2 * n; k++) numbers[k] = numbers[k / 2 * 8 + k % 2];
    matrix->alike = EACH(1.0);
}

uint32_t matrix_factor(const Pattern *p, Matrix *matrix) {
    Block *lower = matrix->blocks + p->size, *upper = lower + p->n_places;
    for (uint32_t k = 0; k < p->size; k++) {
        const Block by_pivot = matrix->blocks[k] = block_inverse(matrix->blocks + k);
        if (!is_finite(norm2(by_pivot.alpha.alpha) + norm2(by_pivot.beta.beta))) return k;
        for (uint32_t a = p->first[k]; a < p->first[k + 1]; a++) {
            lower[a] = block_product(lower + a, &by_pivot);
            for (uint32_t b = p->first[k]; b < p->first[k + 1]; b++) {
                Block *entry = matrix_entry(p, matrix, p->places[a].row, p->places[b].row);
                Block product = block_product(lower + a, upper + b);
                subtract_axes(&entry->alpha, product.alpha);
                subtract_axes(&entry->beta, product.beta);
            }
        }
        for (uint32_t a = p->first[k]; a < p->first[k + 1]; a++)
            upper[a] = block_product(&by_pivot, upper + a);
    }
    shrink_if_alike(matrix, matrix_entries(p));
    return p->size;
}
