/* The plant: compiled Modelica components, joined by nodal analysis. The network is data.
 *
 * Resource integers: the number of buses, then each part's kind and two buses, sorted by kind.
 * The switched kinds come first, since the others start from the voltages that those lift.
 * Resource reals: the step, then the parts' parameters.
 * Variables: each bus's alpha and beta voltage, then the parts' variables. */
#include "component.h"
#include "components.h" /* generated: KINDS, N_KINDS and LAYOUT */
#include "model.h"
#include "platform.h"
#include "sparse.h"

#define RIPPLE_VARIABLES (1 + 4 * RIPPLE_POINTS) /* the bound, the voltage, the current */

typedef struct {
    uint32_t n_axes, n_parts, n_modes, n_part_work;
    uint32_t first_part[N_KINDS + 1];
    Part *parts;
    uint32_t *modes; /* the Boolean inputs, which change the matrix */
    Pattern pattern;
} Circuit;

/* The start of `work`. The arrays of `View` follow it. */
typedef struct {
    double steps;
    double ripple_of; /* the first variable of the points below; 0 for none */
    Complex ripple[RIPPLE_POINTS];
} Head;

typedef struct {
    Head *head;
    Grid grid;
    Complex *matrix;
    double *modes; /* as they were when the matrix was factored */
    double *parts;
} View;

const uint32_t model_layout = LAYOUT;
const int model_needs_every_sample = 0;

static inline View view_of(const Model *m) {
    const Circuit *c = m->structure;
    Head *head = m->work;
    double *start = (double *)(head + 1), *slope = start + c->n_axes, *bend = slope + c->n_axes;
    double h = m->resource.reals[0];
    Complex *combined = (Complex *)(bend + c->n_axes), *matrix = combined + c->n_axes;
    double *modes = (double *)(matrix + matrix_entries(&c->pattern));
    Grid grid = {m->value, start, slope, bend, combined, head->steps * h, h};
    return (View){head, grid, matrix, modes, modes + c->n_modes};
}

#define RUN_PARTS(c, view, stage)                                                                 \
    for (uint32_t kind = 0, *at = c->first_part; kind < N_KINDS; kind++, at++)                    \
        if (at[1] > at[0])                                                                        \
    KINDS[kind]->stage(&view.grid, c->parts + at[0], at[1] - at[0], m->value, view.parts)

/* The place in the network's matrix of a part's admittance entry 4*row + column. */
static Place place_of(const Part *part, unsigned entry) {
    unsigned row = entry / 4, column = entry % 4;
    return (Place){2 * part->bus[row / 2] + row % 2, 2 * part->bus[column / 2] + column % 2};
}

static Status factor(Model *m) {
    const Circuit *c = m->structure;
    View view = view_of(m);
    for (size_t k = 0; k < matrix_entries(&c->pattern); k++) view.matrix[k] = cx(0, 0);
    for (uint32_t k = 0; k < c->n_modes; k++) view.modes[k] = m->value[c->modes[k]];
    for (const Part *part = c->parts; part < c->parts + c->n_parts; part++) {
        const Kind *kind = KINDS[part->kind];
        Complex admittance[4][4];
        if (!kind->setup(m->resource.reals + part->parameter, m->value + part->variable,
                         view.grid.step, view.parts + part->work, admittance))
            return fail(m, "The step is longer than the carrier period of %s.",
                        variable_name(&m->resource, part->variable));
        for (unsigned k = 0; k < 16; k++) {
            if (!(kind->pattern >> k & 1)) continue;
            Place at = place_of(part, k);
            Complex *entry = matrix_entry(&c->pattern, view.matrix, at.row, at.column);
            *entry = add(*entry, admittance[k / 4][k % 4]);
        }
    }
    uint32_t axis = matrix_factor(&c->pattern, view.matrix);
    if (axis == c->n_axes) return OK;
    return fail(m, "The network does not determine %s.", variable_name(&m->resource, axis));
}

Status model_initialize(Model *m) {
    Circuit *c = m->structure;
    View view = view_of(m);
    m->clock->period = view.grid.step;
    if (factor(m)) return FAILED;
    RUN_PARTS(c, view, show);
    return OK;
}

Status model_sample(Model *m) {
    Circuit *c = m->structure;
    View view = view_of(m);
    for (uint32_t k = 0; k < c->n_modes; k++)
        if (view.modes[k] != m->value[c->modes[k]] && factor(m)) return FAILED;
    for (uint32_t k = 0; k < c->n_axes; k++) {
        view.grid.start[k] = view.grid.voltage[k];
        view.grid.combined[k] = cx(0, 0);
    }
    RUN_PARTS(c, view, sample);
    return OK;
}

Status model_advance(Model *m) {
    Circuit *c = m->structure;
    View view = view_of(m);
    const Grid *g = &view.grid;
    matrix_solve(&c->pattern, view.matrix, g->combined);
    for (uint32_t k = 0; k < c->n_axes; k++) {
        double start = g->voltage[k], lift = g->start[k] - start;
        double third = g->combined[k].re - lift, end = third - 2 * SQRT2 * g->combined[k].im;
        g->voltage[k] = end;
        g->slope[k] = end - start;
        g->bend[k] = third - start - (end - start) * (1.0 / 3);
    }
    RUN_PARTS(c, view, advance);
    view.head->steps += 1;
    view.head->ripple_of = 0;
    return OK;
}

/* Computes the ripple that holds `reference`. Returns its first variable, or 0 if there is none. */
static RARE size_t find_ripple(Model *m, size_t reference) {
    const Circuit *c = m->structure;
    const Part *part = c->parts;
    for (uint32_t n = c->n_parts; n > 1; n -= n / 2)
        if (part[n / 2].variable <= reference) part += n / 2;
    const Kind *kind = KINDS[part->kind];
    size_t first = part->variable + kind->n_variables + 1;
    if (!kind->n_switches || reference - first >= 4 * RIPPLE_POINTS) return 0;
    View view = view_of(m);
    const Switch *switches = (const Switch *)(view.parts + part->work);
    if (reference - first < 2 * RIPPLE_POINTS) {
        ripple_at(switches, kind->n_switches, view.grid.bend + 2 * part->bus[0], view.head->ripple);
    } else {
        current_ripple_at(switches, kind->n_switches, view.head->ripple);
        first += 2 * RIPPLE_POINTS;
    }
    view.head->ripple_of = (double)first;
    return first;
}

/* A point of the ripple. A host that asks for one asks for all, so they are kept. */
double model_compute(Model *m, size_t reference) {
    const Head *head = m->work;
    if (m->clock->sampled) return 0; /* the next step has overwritten the edges */
    size_t first = (uint32_t)head->ripple_of;
    if (!first || reference - first >= 2 * RIPPLE_POINTS) first = find_ripple(m, reference);
    return first ? ((const double *)head->ripple)[reference - first] : 0;
}

/* Returns 0 unless the parts use exactly the resource's variables and reals. */
static int read_parts(Circuit *c, const Resource *r) {
    uint64_t variable = c->n_axes, parameter = 1;
    for (uint32_t k = 0; k < c->n_parts; k++) {
        const uint32_t *row = r->integers + 1 + 3 * k;
        if (row[0] >= N_KINDS || (k && row[0] < row[-3])) return 0;
        if (row[1] >= c->n_axes / 2 || row[2] >= c->n_axes / 2) return 0;
        const Kind *kind = KINDS[row[0]];
        c->parts[k] = (Part){row[0], {row[1], row[2]}, (uint32_t)variable, (uint32_t)parameter,
                             c->n_part_work};
        variable += kind->n_variables + (kind->n_switches ? RIPPLE_VARIABLES : 0);
        parameter += kind->n_parameters;
        if (variable > r->n_variables) return 0;
        for (uint32_t j = 0; j < kind->n_modes; j++) c->modes[c->n_modes++] = c->parts[k].variable + j;
        for (uint32_t j = row[0] + 1; j <= N_KINDS; j++) c->first_part[j] = k + 1;
        c->n_part_work += kind->n_work;
    }
    return variable == r->n_variables && parameter == r->n_reals && r->reals[0] > 0;
}

static int find_pattern(Circuit *c) {
    Place *links = allocate(16 * (size_t)c->n_parts, sizeof(Place));
    size_t n = 0;
    if (!links) return 0;
    for (const Part *part = c->parts; part < c->parts + c->n_parts; part++)
        for (unsigned k = 0; k < 16; k++) {
            Place at = place_of(part, k);
            if (KINDS[part->kind]->pattern >> k & 1 && at.row != at.column)
                links[n++] = at.row > at.column ? at : (Place){at.column, at.row};
        }
    int found = pattern_create(&c->pattern, c->n_axes, links, n);
    release(links);
    return found;
}

Status model_create(Model *m, size_t *n_work) {
    const Resource *r = &m->resource;
    if (r->n_integers % 3 != 1 || r->integers[0] > r->n_variables / 2)
        return fail(m, "resources/model.bin is damaged.");
    Circuit *c = m->structure = allocate(1, sizeof(Circuit));
    if (!c) return fail(m, "Out of memory.");
    c->n_axes = 2 * r->integers[0];
    c->n_parts = r->n_integers / 3;
    c->parts = allocate(c->n_parts, sizeof(Part));
    c->modes = allocate(r->n_variables, sizeof(uint32_t));
    if (!c->parts || !c->modes) return fail(m, "Out of memory.");
    if (!read_parts(c, r)) return fail(m, "resources/model.bin is damaged.");
    if (!find_pattern(c)) return fail(m, "Out of memory.");
    *n_work = sizeof(Head) / sizeof(double) + 5 * (size_t)c->n_axes +
              2 * matrix_entries(&c->pattern) + c->n_modes + c->n_part_work;
    return OK;
}

void model_destroy(Model *m) {
    Circuit *c = m->structure;
    if (!c) return;
    pattern_destroy(&c->pattern);
    release(c->parts);
    release(c->modes);
    release(c);
}
