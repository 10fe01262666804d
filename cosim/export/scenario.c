/* The scenario: each output is a staircase over the steps of the master.
 *
 * Resource reals: the step, then rows of (step number, value), sorted within each output.
 * Resource integers: each output's first row, then the number of rows. */
#include "model.h"

typedef struct {
    double step, value;
} Row;

const uint32_t model_layout = 1; /* as in export/scenario.py */
const int model_needs_every_sample = 0;

Status model_create(Model *m, size_t *n_work) {
    const Resource *r = &m->resource;
    int sound = r->n_integers == r->n_variables + 1 && r->n_reals % 2 == 1 &&
                r->integers[r->n_variables] == r->n_reals / 2 && r->reals[0] > 0;
    for (uint32_t k = 0; sound && k < r->n_variables; k++) sound = r->integers[k] < r->integers[k + 1];
    *n_work = 1; /* the steps taken */
    return sound ? OK : fail(m, "resources/model.bin is damaged.");
}

void model_destroy(Model *m) {}

Status model_initialize(Model *m) {
    m->clock->period = m->resource.reals[0];
    return OK;
}

Status model_sample(Model *m) { return OK; }

Status model_advance(Model *m) {
    *(double *)m->work += 1;
    return OK;
}

/* The value for the step that starts now, so a Jacobi master passes it on in time. */
size_t model_compute(Model *m, const unsigned *references, size_t n, double *values) {
    const uint32_t *first = m->resource.integers + *references;
    const Row *row = (const Row *)(m->resource.reals + 1) + first[0];
    for (uint32_t left = first[1] - first[0]; left > 1; left -= left / 2)
        if (row[left / 2].step <= *(const double *)m->work) row += left / 2;
    *values = row->value;
    return 1;
}
