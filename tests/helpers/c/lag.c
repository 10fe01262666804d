/* A first-order lag. Unlike the controller it has on-demand variables, memory of its own and data
 * in the resource, and it takes steps of many periods. */
#include "model.h"
#include "platform.h"

enum { INPUT, OUTPUT, HELD, GAP, TIME_CONSTANT };

const uint32_t model_layout = 7;
const int model_needs_every_sample = 0;

static Status retune(Model *m) { return m->value[TIME_CONSTANT] < 100 ? OK : fail(m, "Too slow a lag."); }

Status model_create(Model *m, size_t *n_work) {
    m->retune = retune;
    /* A frame of several pages, which Windows code must probe. */
    volatile double deep[4000];
    deep[m->resource.n_reals] = m->resource.reals[0];
    double *period = m->structure = allocate(1, sizeof(double));
    if (!period) return fail(m, "Out of memory.");
    *period = deep[m->resource.n_reals];
    *n_work = 1;
    return OK;
}

void model_destroy(Model *m) { release(m->structure); }

Status model_initialize(Model *m) {
    m->clock->period = *(const double *)m->structure;
    m->value[OUTPUT] = m->value[HELD] = 0;
    return OK;
}

Status model_sample(Model *m) {
    *(double *)m->work = m->value[INPUT];
    return OK;
}

Status model_advance(Model *m) {
    double *x = m->value;
    x[HELD] = *(double *)m->work;
    x[OUTPUT] += m->clock->period / x[TIME_CONSTANT] * (x[HELD] - x[OUTPUT]);
    return OK;
}

size_t model_compute(Model *m, const unsigned *references, size_t n, double *values) {
    *values = m->value[INPUT] - m->value[OUTPUT];
    return 1;
}
