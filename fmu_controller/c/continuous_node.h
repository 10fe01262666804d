/* What the tube laws share in continuous time, for model exchange: voltage in, current reference
 * out. Include it after the variables' names, and define the two functions that it declares. */
#ifndef TUBEGRID_CONTINUOUS_NODE_H
#define TUBEGRID_CONTINUOUS_NODE_H

#include "law_parameters.h"
#include "model.h"

typedef struct {
    Law law;
    double start_time; /* s */
} Continuous;

const uint32_t model_layout = LAYOUT;
const int model_needs_every_sample = 0;

/* In rad: how far the frame is ahead of one that turns at the grid frequency. */
static double frame_lead(const double *x);
/* The current to inject. It writes the derivatives of the feedback's own states into `y`. */
static Complex injection(const Law *law, const double *x, Complex nominal, Complex error, double *y);

static Complex pair(const double *value, int d) { return cx(value[d], value[d + 1]); }

static void set_pair(double *value, int d, Complex x) {
    value[d] = x.re;
    value[d + 1] = x.im;
}

size_t model_compute(Model *m, const unsigned *references, size_t count, double *values) {
    const Continuous *c = m->work;
    const Law *law = &c->law;
    const double *x = m->value;
    Nominal n = {pair(x, NOMINAL_VOLTAGE_D), pair(x, SIGMA_D), pair(x, FEED_FORWARD_D)};
    const double angle = x[FRAME_ANGLE] + 2 * PI * x[FREQUENCY] * (m->clock->time - c->start_time);
    Complex frame = phasor(angle + frame_lead(x));
    Complex error = sub(mul(from_phases(x + VOLTAGE_A), conjugate(frame)), n.z);
    Complex demand = law_demand(law, n.z), charging = law_charging(law, &n, demand);

    double y[N_VARIABLES] = {0};
    Complex current = injection(law, x, add(add(demand, charging), n.line), error, y);
    set_pair(y, DER_NOMINAL_VOLTAGE_D, scale(1 / law->C, charging));
    set_pair(y, DER_SIGMA_D, law_sigma_rate(law, &n, x[SETPOINT]));
    set_pair(y, DER_FEED_FORWARD_D, scale(law_blend_rate(law, &n), sub(pair(x, LINE_CURRENT_D), n.line)));
    set_pair(y, CURRENT_REFERENCE_D, current);
    to_phases(mul(current, frame), y + CURRENT_REFERENCE_A);
    y[BARRIER] = law_barrier(law, error);
    *values = y[*references];
    return 1;
}

Status model_initialize(Model *m) {
    Continuous *c = m->work;
    double *x = m->value;
    *c = (Continuous){law_from_parameters(x), m->clock->time};
    for (unsigned r = 0; r < N_VARIABLES; r++)
        if (m->resource.kind[r] & KIND_STATE) x[r] = 0;
    Nominal n = law_rest(&c->law, x[INITIAL_VOLTAGE], pair(x, INITIAL_LINE_CURRENT_D));
    set_pair(x, NOMINAL_VOLTAGE_D, n.z);
    set_pair(x, SIGMA_D, n.sigma);
    set_pair(x, FEED_FORWARD_D, n.line);
    if (is_finite(norm2(law_charging(&c->law, &n, law_demand(&c->law, n.z))))) return OK;
    return fail(m, "The parameters give no finite steady state.");
}

static Status retune(Model *m) {
    ((Continuous *)m->work)->law.r = m->value[TUBE_RADIUS];
    return OK;
}

Status model_create(Model *m, size_t *n_work) {
    m->retune = retune;
    *n_work = sizeof(Continuous) / sizeof(double);
    return m->resource.n_variables == N_VARIABLES ? OK : fail(m, "resources/model.bin is damaged.");
}

void model_destroy(Model *m) {}

Status model_sample(Model *m) { return fail(m, "The continuous law takes no samples."); }

Status model_advance(Model *m) { return model_sample(m); }

#endif
