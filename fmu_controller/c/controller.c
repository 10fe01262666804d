/* The sampled tube controller: the law, and a predictive current loop.
 * What is computed from the sample at k acts from k + 1 to k + 2. */
#include "variables.h"

#include "converter.h"
#include "law_parameters.h"
#include "processor.h"

typedef struct {
    Law law;
    double h_by_C;     /* of the main capacitor, which alone acts within a sample */
    double observer;   /* A per V of prediction error */
    double main_share; /* of the whole capacitance */
    Complex implicit;  /* backward Euler's factors on the d and q charging currents */
    Complex Z;         /* the inductor's impedance */
    Complex per_volt;  /* 1/(L/h + Z/2): its current's change in a period */
    Complex per_amp;   /* the same for the voltage that a capacitor current adds meanwhile */
    Complex deadbeat;  /* the bridge voltage for a change of the current within a period */

    Nominal nominal;
    Complex demand;     /* at its z */
    double blend;       /* the share of the scheduled line current that the next sample takes on */
    Complex u;          /* bridge voltage of the period that the next sample opens */
    Complex v_expected; /* at the next sample */
    Complex surplus;    /* estimated current that leaves the node beyond the nominal one */
    Converter converter;
} Controller;

const uint32_t model_layout = LAYOUT;
const int model_needs_every_sample = 1;

/* A sample's time is that of its longest chain of operations. So what depends on the nominal
 * state alone is ready beforehand, and the newest value enters each sum last. */
static HOT void prepare_sample(Controller *c) {
    c->demand = law_demand(&c->law, c->nominal.z);
    c->blend = smaller(c->converter.h * law_blend_rate(&c->law, &c->nominal), 1);
}

/* Advances the nominal node by a sample. K_d/C may be far above the sample rate, so z is
 * integrated implicitly. Returns the current that charged it. */
static HOT Complex advance_nominal(Controller *c, const Sample *s) {
    const Law *law = &c->law;
    Nominal *n = &c->nominal;
    n->line = law->networked > 0 ? s->line : add(n->line, scale(c->blend, sub(s->line, n->line)));
    Complex charging = law_charging(law, n, c->demand);
    charging = cx(charging.re * c->implicit.re, charging.im * c->implicit.im);
    n->sigma = add(n->sigma, scale(c->converter.h, law_sigma_rate(law, n, s->setpoint)));
    n->sigma.re = clamp(n->sigma.re, -SIGMA_LIMIT, SIGMA_LIMIT);
    n->z = add(n->z, scale(c->h_by_C * c->main_share, charging));
    return charging;
}

static HOT void control(Controller *c, const double *x, const Sample *s) {
    const Law *law = &c->law;
    const Complex v = s->v, i = s->i, z = c->nominal.z, charging = advance_nominal(c, s);
    Complex taken = add(c->demand, c->nominal.line);
    if (SELDOM(x[LOAD_FEED_FORWARD] > 0))
        taken = add(taken, scale(x[LOAD_FEED_FORWARD], sub(s->load, law_load(law, z))));
    const Complex nominal = add(taken, charging);

    /* Predict over the delay. Without the estimate of the surplus, the prediction would be off
     * by h/C times the load's deviation, and the error with it. */
    c->surplus = add(c->surplus, scale(c->observer, sub(c->v_expected, v)));
    Complex net = sub(sub(sub(i, taken), scale(1 - c->main_share, charging)), c->surplus);
    Complex rise = sub(mul(c->per_volt, sub(sub(c->u, v), mul(c->Z, i))), mul(c->per_amp, net));
    Complex i1 = add(i, rise), v1 = add(add(v, scale(c->h_by_C, net)), scale(0.5 * c->h_by_C, rise));

    /* Deadbeat: the voltage that keeps the current at i1, and what brings it to the law's value. */
    Complex i2 = limit_current(x, law_injection(law, nominal, sub(v1, c->nominal.z)));
    Complex keeping = add(add(v1, scale(0.5 * c->h_by_C, add(net, rise))), mul(c->Z, i1));
    Complex u = add(keeping, mul(c->deadbeat, sub(i2, i1)));
    Complex reference = limit_current(x, law_injection(law, nominal, sub(v, z)));
    c->v_expected = v1;

    double *next = c->converter.next;
    set_pair(next, NOMINAL_VOLTAGE_D, c->nominal.z);
    set_pair(next, SIGMA_D, c->nominal.sigma);
    next[BARRIER] = law_barrier(law, sub(v, z));
    prepare_sample(c);
    c->u = drive(&c->converter, x, u, mean(i1, i2), reference, s->v_dc);
}

static HOT void run_sample(Controller *restrict c, const double *restrict x) {
    Sample s = take_sample(&c->converter, x);
    control(c, x, &s);
}

FOR_EACH_PROCESSOR(run_sample, (Controller *c, const double *x), (c, x));

Status model_sample(Model *m) {
    Controller *c = m->work;
    run_sample_for[m->processor](c, m->value);
    if (is_finite(norm2(c->u))) return OK;
    return fail(m, "The bridge voltage is no longer finite. Check the inputs and parameters.");
}

Status model_advance(Model *m) {
    release_outputs(&((Controller *)m->work)->converter, m->value);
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
    c->Z = cx(x[RESISTANCE], omega * L);
    Complex ahead = add(cx(L / h, 0), scale(0.5, c->Z));
    c->per_volt = inverse(ahead);
    c->per_amp = scale(0.5 * c->h_by_C, c->per_volt);
    /* A ramp of current raises the capacitor's mean voltage, too. */
    c->deadbeat = add(ahead, cx(c->h_by_C / 6, 0));
}

/* Runs a sample on the measurements of the steady state. */
static void sample_at_rest(Model *m) {
    Controller *c = m->work;
    prepare_sample(c);
    Complex z = c->nominal.z, line = c->nominal.line, i = add(c->demand, line);
    Sample s = {z, i, law_load(&c->law, z), line, m->value[RATED_DC_VOLTAGE], z.re};
    c->v_expected = z;
    c->u = add(z, mul(c->Z, i));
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

static Status retune(Model *m) {
    ((Controller *)m->work)->law.r = m->value[TUBE_RADIUS];
    return OK;
}

Status model_create(Model *m, size_t *n_work) {
    m->retune = retune;
    *n_work = sizeof(Controller) / sizeof(double);
    return m->resource.n_variables == N_VARIABLES ? OK : fail(m, "resources/model.bin is damaged.");
}
