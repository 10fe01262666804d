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

int pattern_create(Pattern *p, uint32_t size, uint32_t n_axes, const Place *links, size_t n_links) {
    uint32_t *next = allocate(4 * (size_t)size + n_links, sizeof(uint32_t));
    p->size = size;
    p->n_axes = n_axes;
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

static size_t entry_at(const Pattern *p, uint32_t row, uint32_t column) {
    if (row == column) return row;
    uint32_t low = row < column ? row : column, high = row + column - low, k = p->first[low];
    while (p->places[k].row != high) k++;
    return (size_t)p->size + (row < column ? p->n_places : 0) + k;
}

static Complex *on_axis(Axes *x, uint32_t axis) { return axis ? &x->beta : &x->alpha; }

Complex *matrix_number(const Pattern *p, Matrix *matrix, Place buses, Place axes) {
    const size_t k = entry_at(p, buses.row, buses.column);
    if (axes.row < 2 && axes.column < 2)
        return on_axis(axes.column ? &matrix->blocks[k].beta : &matrix->blocks[k].alpha, axes.row);
    Border *edge = borders_of(p, matrix) + k;
    if (axes.column < 2) return on_axis(&edge->row, axes.column);
    return axes.row < 2 ? on_axis(&edge->column.axes, axes.row) : &edge->column.zero;
}

/* A copy of what joins two buses. With two axes, its border stays zero. */
typedef struct {
    Block block;
    Border border;
} Entry;

static Entry entry_of(const Pattern *p, const Matrix *matrix, size_t k) {
    Entry x = {.block = matrix->blocks[k]};
    if (p->n_axes == 3) x.border = borders_of(p, matrix)[k];
    return x;
}

static void store_entry(const Pattern *p, Matrix *matrix, size_t k, Entry x) {
    matrix->blocks[k] = x.block;
    if (p->n_axes == 3) borders_of(p, matrix)[k] = x.border;
}

static Entry entry_product(const Pattern *p, Entry a, Entry b) {
    if (p->n_axes == 2)
        return (Entry){.block = {block_times(&a.block, &b.block.alpha), block_times(&a.block, &b.block.beta)}};
    const Triple alpha = bordered_times(&a.block, &a.border, &(Triple){b.block.alpha, b.border.row.alpha});
    const Triple beta = bordered_times(&a.block, &a.border, &(Triple){b.block.beta, b.border.row.beta});
    const Triple zero = bordered_times(&a.block, &a.border, &b.border.column);
    return (Entry){{alpha.axes, beta.axes}, {zero, {.alpha = alpha.zero, .beta = beta.zero}}};
}

static Entry entry_difference(Entry a, Entry b) {
    subtract_axes(&a.block.alpha, b.block.alpha);
    subtract_axes(&a.block.beta, b.block.beta);
    subtract_axes(&a.border.column.axes, b.border.column.axes);
    subtract_axes(&a.border.row, b.border.row);
    a.border.column.zero = sub(a.border.column.zero, b.border.column.zero);
    return a;
}

static Block block_inverse(const Block *b) {
    Complex by = inverse(sub(mul(b->alpha.alpha, b->beta.beta), mul(b->alpha.beta, b->beta.alpha)));
    Complex minus = scale(-1, by);
    return (Block){{.alpha = mul(by, b->beta.beta), .beta = mul(minus, b->alpha.beta)},
                   {.alpha = mul(minus, b->beta.alpha), .beta = mul(by, b->alpha.alpha)}};
}

static Complex dot(Axes a, Axes b) { return add(mul(a.alpha, b.alpha), mul(a.beta, b.beta)); }
static Axes times(Complex z, Axes x) { return (Axes){.alpha = mul(z, x.alpha), .beta = mul(z, x.beta)}; }

/* The zero axis is eliminated after the two others. */
static Entry entry_inverse(const Pattern *p, Entry x) {
    Entry by = {.block = block_inverse(&x.block)};
    if (p->n_axes == 2) return by;
    const Axes column = block_times(&by.block, &x.border.column.axes);
    const Axes row = {.alpha = dot(x.border.row, by.block.alpha), .beta = dot(x.border.row, by.block.beta)};
    /* A bus that only three-wire parts touch has no zero sequence. */
    const int untouched = norm2(x.border.column.zero) == 0;
    const Complex corner = untouched ? cx(0, 0) : inverse(sub(x.border.column.zero, dot(x.border.row, column)));
    by.border = (Border){{times(scale(-1, corner), column), corner}, times(scale(-1, corner), row)};
    subtract_axes(&by.block.alpha, times(by.border.row.alpha, column));
    subtract_axes(&by.block.beta, times(by.border.row.beta, column));
    return by;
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
    const size_t lower = p->size, upper = lower + p->n_places;
    for (uint32_t k = 0; k < p->size; k++) {
        const Entry by_pivot = entry_inverse(p, entry_of(p, matrix, k));
        store_entry(p, matrix, k, by_pivot);
        if (!is_finite(norm2(by_pivot.block.alpha.alpha) + norm2(by_pivot.block.beta.beta))) return k;
        for (uint32_t a = p->first[k]; a < p->first[k + 1]; a++) {
            const Entry factor = entry_product(p, entry_of(p, matrix, lower + a), by_pivot);
            store_entry(p, matrix, lower + a, factor);
            for (uint32_t b = p->first[k]; b < p->first[k + 1]; b++) {
                const size_t at = entry_at(p, p->places[a].row, p->places[b].row);
                const Entry product = entry_product(p, factor, entry_of(p, matrix, upper + b));
                store_entry(p, matrix, at, entry_difference(entry_of(p, matrix, at), product));
            }
        }
        for (uint32_t a = p->first[k]; a < p->first[k + 1]; a++)
            store_entry(p, matrix, upper + a, entry_product(p, by_pivot, entry_of(p, matrix, upper + a)));
    }
    if (p->n_axes == 2) shrink_if_alike(matrix, matrix_entries(p));
    return p->size;
}
