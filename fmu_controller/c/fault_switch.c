/* Ends each path of a fault at its own current zero, as an arc does. See docs/start-and-faults.md. */
#include "fault_switch_variables.h"

#include "maths.h"
#include "model.h"

typedef struct {
    double across[3]; /* the last sample's voltages. A path is a resistor, so its current is zero with them */
    double conducts[3];
} Paths;

const uint32_t model_layout = LAYOUT;
const int model_needs_every_sample = 0;

Status model_sample(Model *m) {
    Paths *p = m->work;
    double phases[3];
    to_phases(cx(m->value[BUS_ALPHA], m->value[BUS_BETA]), phases);
    for (int k = 0; k < 3; k++) {
        /* The path opens a sample from now, so a zero up to half a sample after that is the nearest. */
        const double now = phases[k] - phases[(k + 1) % 3], ahead = now + 1.5 * (now - p->across[k]);
        if (m->value[ACTIVE] > 0.5) p->conducts[k] = 1;
        else if (p->across[k] * ahead <= 0) p->conducts[k] = 0;
        p->across[k] = now;
    }
    return OK;
}

Status model_advance(Model *m) {
    for (int k = 0; k < 3; k++) m->value[CONDUCTS_AB + k] = ((Paths *)m->work)->conducts[k];
    return OK;
}

Status model_initialize(Model *m) {
    m->clock->period = m->value[SAMPLE_TIME];
    return model_advance(m);
}

Status model_create(Model *m, size_t *n_work) {
    *n_work = sizeof(Paths) / sizeof(double);
    return m->resource.n_variables == N_VARIABLES ? OK : fail(m, "resources/model.bin is damaged.");
}

void model_destroy(Model *m) {}

size_t model_compute(Model *m, const unsigned *references, size_t n, double *values) {
    *values = m->value[*references];
    return 1;
}
