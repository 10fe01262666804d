/* The sampled tube controller: the law, and a predictive current loop.
 * What is computed from the sample at k acts from k + 1 to k + 2. */
#include "variables.h"

#include "converter.h"
#include "law_parameters.h"

typedef struct {
    Law law;
    double h_by_C;         /* of the main capacitor, which alone acts within a sample */
    double observer;       /* A per V of prediction error */
    double main_share;     /* of the whole capacitance */
    Complex implicit;      /* backward Euler's factors on the d and q charging currents */
    Complex ahead, behind; /* L/h + Z/2 and L/h - Z/2, with Z the inductor's impedance */
    Complex by_ahead;

    Nominal nominal;
    Complex u;             /* bridge voltage of the period that the next sample opens */
    Complex v_expected;    /* at the next sample */
    Complex surplus;       /* estimated current that leaves the node beyond the nominal one */
    Converter converter;
} Controller;

const uint32_t model_layout = LAYOUT;
const int model_needs_every_sample = 1;

/* Advances the nominal node by a sample. K_d/C may be far above the sample rate, so z is
 * integrated implicitly. Returns the current that charged it. */
static HOT Complex advance_nominal(Controller *c, Complex demand, const Sample *s) {
    const Law *law = &c->law;
    Nominal *n = &c->nominal;
    double h = c->converter.h, blend = smaller(h * law_blend_rate(law, n), 1);
    n->line = law->networked ? s->line : add(n->line, scale(blend, sub(s->line, n->line)));
    Complex charging = law_charging(law, n, demand);
    charging = cx(charging.re * c->implicit.re, charging.im * c->implicit.im);
    n->sigma = add(n->sigma, scale(h, law_sigma_rate(law, n, s->setpoint)));
    n->sigma.re = clamp(n->sigma.re, -SIGMA_LIMIT, SIGMA_LIMIT);
    n->z = add(n->z, scale(c->h_by_C * c->main_share, charging));
    return charging;
}

static HOT void control(Controller *c, const double *x, const Sample *s) {
    const Law *law = &c->law;
    Complex v = s->v, i = s->i, z = c->nominal.z, demand = law_demand(law, z);
    Complex charging = advance_nominal(c, demand, s);
    Complex nominal = add(add(demand, charging), c->nominal.line);
    if (x[LOAD_FEED_FORWARD] > 0)
        nominal = add(nominal, scale(x[LOAD_FEED_FORWARD], sub(s->load, law_load(law, z))));

    /* Predict over the delay. Without the estimate of the surplus, the prediction would be off
     * by h/C times the load's deviation, and the error with it. */
    c->surplus = add(c->surplus, scale(c->observer, sub(c->v_expected, v)));
    Complex outflow = add(sub(nominal, scale(c->main_share, charging)), c->surplus);
    Complex v_mean = add(v, scale(0.5 * c->h_by_C, sub(i, outflow)));
    Complex i1 = mul(c->by_ahead, add(mul(c->behind, i), sub(c->u, v_mean)));
    Complex v1 = add(v, scale(c->h_by_C, sub(mean(i, i1), outflow)));

    /* Deadbeat: the voltage that brings the current to the law's value in one period. */
    Complex i2 = limit_current(x, law_injection(law, nominal, sub(v1, c->nominal.z)));
    Complex rise = add(scale(0.5, sub(i1, outflow)), scale(1.0 / 6, sub(i2, i1)));
    Complex u = add(add(v1, scale(c->h_by_C, rise)), sub(mul(c->ahead, i2), mul(c->behind, i1)));
    Complex reference = limit_current(x, law_injection(law, nominal, sub(v, z)));
    c->u = drive(&c->converter, x, u, mean(i1, i2), reference, s->v_dc);
    c->v_expected = v1;

    double *next = c->converter.next;
    set_pair(next, NOMINAL_VOLTAGE_D, c->nominal.z);
    set_pair(next, SIGMA_D, c->nominal.sigma);
    next[BARRIER] = law_barrier(law, sub(v, z));
}

Status model_sample(Model *m) {
    Controller *c = m->work;
    Sample s = take_sample(&c->converter, m->value);
    control(c, m->value, &s);
    if (is_finite(norm2(c->u))) return OK;
    return fail(m, "The bridge voltage is no longer finite. Check the inputs and parameters.");
}

Status model_advance(Model *m) {
    release_outputs(&((Controller *)m->work)->converter, m);
    return OK;
}

static void configure(Controller *c, const double *x) {
    double h = x[SAMPLE_TIME], omega = 2 * PI * x[FREQUENCY];
    double C = x[CAPACITANCE], L = x[INDUCTANCE];
    c->law = law_from_parameters(x);
    c->law.networked = x[NETWORKED] > 0.5;
    if (c->law.networked) c->law.I0 += x[RATED_LINE_CURRENT];
    c->h_by_C = h / C;
    c->observer = x[OBSERVER_GAIN] * C / h;
    c->main_share = C / c->law.C;
    c->implicit = cx(1 / (1 + h * c->law.K_d / c->law.C), 1 / (1 + h * c->law.K_q / c->law.C));
    Complex half_Z = cx(0.5 * x[RESISTANCE], 0.5 * omega * L);
    c->ahead = add(cx(L / h, 0), half_Z);
    c->behind = sub(cx(L / h, 0), half_Z);
    c->by_ahead = inverse(c->ahead);
}

/* Runs a sample on the measurements of the steady state. */
static void sample_at_rest(Model *m) {
    Controller *c = m->work;
    Complex z = c->nominal.z, line = c->nominal.line, i = add(law_demand(&c->law, z), line);
    Sample s = {z, i, law_load(&c->law, z), line, m->value[RATED_DC_VOLTAGE], z.re};
    c->v_expected = z;
    c->u = add(z, mul(sub(c->ahead, c->behind), i));
    control(c, m->value, &s);
}

Status model_initialize(Model *m) {
    Controller *c = m->work;
    const double *x = m->value;
    configure(c, x);
    c->nominal = law_rest(&c->law, x[INITIAL_VOLTAGE], pair(x, INITIAL_LINE_CURRENT_D));
    start_converter(&c->converter, m, sample_at_rest);
    return is_finite(norm2(c->u)) ? OK : fail(m, "The parameters give no finite steady state.");
}

Status model_create(Model *m, size_t *n_work) {
    *n_work = sizeof(Controller) / sizeof(double);
    return m->resource.n_variables == N_VARIABLES ? OK : fail(m, "resources/model.bin is damaged.");
}

void model_destroy(Model *m) {}

double model_compute(Model *m, size_t reference) { return m->value[reference]; }
