/* The plant: compiled Modelica components, joined by nodal analysis. The network is data. */
#include "circuit.h"
#include "model.h"
#include "platform.h"

/* The start of `work`. The arrays of `View` follow it. */
typedef union {
    double steps;
    Lanes alignment;
} Head;

/* `value` starts with the buses, and then has their zero axes. */
typedef struct {
    Head *head;
    Grid grid;
    Lanes *parts;
    Matrix *matrix;
    double *modes; /* as they were when the matrix was factored */
} View;

const uint32_t model_layout = LAYOUT;
const int model_needs_every_sample = 0;

static HOT View view_of(const Model *m) {
    const Circuit *c = m->structure;
    Head *head = m->work;
    const double h = m->resource.reals[0];
    Bus *buses = (Bus *)m->value;
    Axes *combined = (Axes *)(head + 1);
    Grid grid = {buses, combined, head->steps * h, h, (Complex *)(buses + c->n_buses + 1),
                 (Complex *)(combined + c->n_buses + 1)};
    Lanes *parts = (Lanes *)(grid.combined_zero + n_zeros(c));
    Matrix *matrix = (Matrix *)(parts + c->n_work_lanes);
    return (View){head, grid, parts, matrix, (double *)matrix->blocks + matrix_doubles(&c->pattern)};
}

#define RUN_PARTS(c, view, stage)                                                                 \
    for (const KindGroups *alike = c->kinds; alike < c->kinds + c->n_kinds; alike++)                       \
    alike->kind->stage(&view.grid, alike->groups, alike->n, (Lanes *)m->value, view.parts)

static void add_admittance(const Circuit *c, Matrix *matrix, const Part *part, Complex admittance[6][6]) {
    const uint32_t n = part->kind->n_axes;
    for (uint32_t row = 0; row < n * part->kind->n_plugs; row++)
        for (uint32_t column = 0; column < n * part->kind->n_plugs; column++) {
            const Place buses = {bus_of(part, row / n), bus_of(part, column / n)};
            Complex *entry = matrix_number(&c->pattern, matrix, buses, (Place){row % n, column % n});
            *entry = add(*entry, admittance[row][column]);
        }
}

static RARE Status factor(Model *m) {
    const Circuit *c = m->structure;
    View view = view_of(m);
    for (double *x = (double *)view.matrix; x < view.modes; x++) *x = 0;
    for (uint32_t k = 0; k < c->n_modes; k++) view.modes[k] = m->value[c->modes[k]];
    for (const Part *part = c->parts; part < c->parts + c->n_parts; part++) {
        Complex admittance[6][6] = {{{0, 0}}};
        if (!part->kind->setup(m->resource.reals + part->parameter, (Lanes *)m->value + part->group->value,
                               part->lane, view.grid.step, view.parts + part->group->work, admittance))
            return fail(m, "The step is longer than the carrier period of %s.",
                        variable_name(&m->resource, part->variable));
        add_admittance(c, view.matrix, part, admittance);
        /* Lanes that are left over take the same parameters, to stay finite. Nothing reads them. */
        if (part + 1 < c->parts + c->n_parts && part[1].group == part->group) continue;
        for (unsigned l = part->lane + 1; l < LANES; l++)
            part->kind->setup(m->resource.reals + part->parameter, (Lanes *)m->value + part->group->value,
                              l, view.grid.step, view.parts + part->group->work, admittance);
    }
    uint32_t bus = matrix_factor(&c->pattern, view.matrix);
    if (bus == c->n_buses) return OK;
    return fail(m, "The network does not determine %s.", variable_name(&m->resource, c->n_axes * bus));
}

Status model_initialize(Model *m) {
    const Circuit *c = m->structure;
    View view = view_of(m);
    m->clock->period = view.grid.step;
    for (Bus *bus = view.grid.buses; bus < view.grid.buses + c->n_buses; bus++) bus->start = bus->voltage;
    if (factor(m)) return FAILED;
    RUN_PARTS(c, view, show);
    return OK;
}

Status model_sample(Model *m) {
    const Circuit *c = m->structure;
    View view = view_of(m);
    for (uint32_t k = 0; k < c->n_modes; k++)
        if (view.modes[k] != m->value[c->modes[k]] && factor(m)) return FAILED;
    for (uint32_t k = 0; k < c->n_buses; k++) view.grid.combined[k] = (Axes){.all = {EACH(0.0)}};
    for (size_t k = 0, n = n_zeros(c); k < n; k++) view.grid.combined_zero[k] = cx(0, 0);
    RUN_PARTS(c, view, sample[m->processor]);
    return OK;
}

/* Nothing lifts the zero axis, and it has no ripple. */
static HOT void end_zeros(const Circuit *c, const Grid *grid) {
    Complex *zero = grid->zeros, *x = grid->combined_zero;
    for (uint32_t n = c->n_buses; n--; zero++, x++) {
        const double end = x->re - 2 * SQRT2 * x->im;
        *zero = cx(end, end - zero->re);
    }
    *x = cx(0, 0);
}

static HOT void solve_network(const Circuit *c, const Matrix *matrix, const Grid *grid) {
    Bus *bus = grid->buses;
    Axes *x = grid->combined;
    matrix_solve(&c->pattern, matrix, (Vector){x, grid->combined_zero});
    if (c->n_axes == 3) end_zeros(c, grid);
    for (uint32_t n = c->n_buses; n--; bus++, x++) {
        const Complex before = bus->voltage, lift = sub(bus->start, before);
        const Complex third = sub(cx(x->alpha.re, x->beta.re), lift);
        const Complex end = sub(third, scale(2 * SQRT2, cx(x->alpha.im, x->beta.im)));
        const Complex slope = sub(end, before);
        *bus = (Bus){end, sub(sub(third, before), scale(1.0 / 3, slope)), end, slope};
    }
    /* The spare bus. */
    *bus = (Bus){0};
    *x = (Axes){.all = {EACH(0.0)}};
}

FOR_EACH_PROCESSOR(solve_network, (const Circuit *c, const Matrix *matrix, const Grid *grid),
                   (c, matrix, grid));

Status model_advance(Model *m) {
    const Circuit *c = m->structure;
    View view = view_of(m);
    solve_network_for[m->processor](c, view.matrix, &view.grid);
    RUN_PARTS(c, view, advance[m->processor]);
    view.head->steps += 1;
    return OK;
}

/* Gives the points of one part's voltage or current, for as long as the references name those. */
static HOT void give_ripple(const Model *m, const unsigned *references, size_t *n, double *values) {
    static const uint8_t PLACE[2 * RIPPLE_POINTS] = {0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14};
    const Circuit *c = m->structure;
    const Part *part = c->parts + c->slot[*references];
    const Switching *work = (const Switching *)(view_of(m).parts + part->group->work);
    uint32_t first = part->variable + part->kind->n_variables + 1;
    Ripple ripple;
    if (*references - first < 2 * RIPPLE_POINTS) {
        voltage_ripple(work, part->kind->n_switches, part->lane, &ripple);
    } else {
        current_ripple(work, part->kind->n_switches, part->lane, &ripple);
        first += 2 * RIPPLE_POINTS;
    }
    /* The monitor asks for all of alpha and then all of beta, at many steps. */
    unsigned otherwise = *n != 2 * RIPPLE_POINTS;
    if (!otherwise)
        for (unsigned j = 0; j < 2 * RIPPLE_POINTS; j++)
            otherwise |= (references[j] - first) ^ (2 * (j % RIPPLE_POINTS) + j / RIPPLE_POINTS);
    if (!otherwise) {
        UNROLLED for (unsigned j = 0; j < RIPPLE_POINTS; j++) {
            values[j] = LANE(ripple.alpha[j / LANES], j % LANES);
            values[RIPPLE_POINTS + j] = LANE(ripple.beta[j / LANES], j % LANES);
        }
        return;
    }
    size_t k = 0;
    for (const size_t most = *n; k < most && references[k] - first < 2 * RIPPLE_POINTS; k++)
        values[k] = ((const double *)&ripple)[PLACE[references[k] - first]];
    *n = k;
}

FOR_EACH_PROCESSOR(give_ripple, (const Model *m, const unsigned *references, size_t *n, double *values),
                   (m, references, n, values));

size_t model_compute(Model *m, const unsigned *references, size_t n, double *values) {
    if (m->clock->sampled) return *values = 0, 1; /* the next step has overwritten the edges */
    give_ripple_for[m->processor](m, references, &n, values);
    return n;
}

Status model_create(Model *m, size_t *n_work) {
    Circuit *c = m->structure = allocate(1, sizeof(Circuit));
    const char *problem = c ? circuit_read(c, &m->resource) : "Out of memory.";
    if (problem) return fail(m, "%s", problem);
    m->slot = c->slot;
    m->n_values = LANES * c->n_value_lanes;
    const size_t combined = (c->n_buses + 1) * sizeof(Axes) + n_zeros(c) * sizeof(Complex);
    *n_work = (sizeof(Head) + combined + c->n_work_lanes * sizeof(Lanes) + sizeof(Matrix)) / sizeof(double) +
              matrix_doubles(&c->pattern) + c->n_modes;
    return OK;
}

void model_destroy(Model *m) {
    if (m->structure) circuit_destroy(m->structure);
    release(m->structure);
}
