/* The sampled tube controller with the paper's static feedback: the law, and a predictive current loop.
 * What is computed from the sample at k acts from k + 1 to k + 2. */
#include "variables.h"

#include "nominal_node.h"
#include "processor.h"

typedef struct {
    NominalNode node;
    double observer;   /* A per V of prediction error */
    Complex Z;         /* the inductor's impedance */
    Complex per_volt;  /* 1/(L/h + Z/2): its current's change in a period */
    Complex per_amp;   /* the same for the voltage that a capacitor current adds meanwhile */
    Complex deadbeat;  /* the bridge voltage for a change of the current within a period */

    Complex u;          /* bridge voltage of the period that the next sample opens */
    Complex v_expected; /* at the next sample */
    Complex surplus;    /* estimated current that leaves the node beyond the nominal one */
    Converter converter;
} Controller;

const uint32_t model_layout = LAYOUT;
const int model_needs_every_sample = 1;

static HOT void control(Controller *c, const double *x, const Sample *s) {
    NominalNode *node = &c->node;
    const Law *law = &node->law;
    const Complex v = s->v, i = s->i, z = node->state.z;
    const Complex charging = advance_nominal(node, s->line, s->setpoint);
    const Complex taken = known_current(node, x, z, s->load), nominal = add(taken, charging);

    /* Predict over the delay. Without the estimate of the surplus, the prediction would be off
     * by h/C times the load's deviation, and the error with it. */
    c->surplus = add(c->surplus, scale(c->observer, sub(c->v_expected, v)));
    Complex net = sub(sub(sub(i, taken), scale(1 - node->main_share, charging)), c->surplus);
    Complex rise = sub(mul(c->per_volt, sub(sub(c->u, v), mul(c->Z, i))), mul(c->per_amp, net));
    Complex i1 = add(i, rise), v1 = add(add(v, scale(node->h_by_C, net)), scale(0.5 * node->h_by_C, rise));

    /* Deadbeat: the voltage that keeps the current at i1, and what brings it to the law's value. */
    Complex i2 = limit_current(x, law_injection(law, nominal, sub(v1, node->state.z)));
    Complex keeping = add(add(v1, scale(0.5 * node->h_by_C, add(net, rise))), mul(c->Z, i1));
    Complex u = add(keeping, mul(c->deadbeat, sub(i2, i1)));
    Complex reference = limit_current(x, law_injection(law, nominal, sub(v, z)));
    c->v_expected = v1;

    double *next = c->converter.next;
    set_pair(next, NOMINAL_VOLTAGE_D, node->state.z);
    set_pair(next, SIGMA_D, node->state.sigma);
    next[BARRIER] = law_barrier(law, sub(v, z));
    prepare_nominal(node);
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
    c->observer = x[OBSERVER_GAIN] * C / h;
    c->Z = cx(x[RESISTANCE], omega * L);
    Complex ahead = add(cx(L / h, 0), scale(0.5, c->Z));
    c->per_volt = inverse(ahead);
    c->per_amp = scale(0.5 * (h / C), c->per_volt);
    /* A ramp of current raises the capacitor's mean voltage, too. */
    c->deadbeat = add(ahead, cx(h / C / 6, 0));
}

/* Runs a sample on the measurements of the steady state. */
static void sample_at_rest(Model *m) {
    Controller *c = m->work;
    Sample s = nominal_sample(&c->node, m->value);
    c->v_expected = s.v;
    c->u = add(s.v, mul(c->Z, s.i));
    control(c, m->value, &s);
}

Status model_initialize(Model *m) {
    Controller *c = m->work;
    const double *x = m->value;
    configure(c, x);
    start_nominal(&c->node, x, x[INITIAL_VOLTAGE]);
    start_converter(&c->converter, m, sample_at_rest);
    return is_finite(norm2(c->u)) ? OK : fail(m, "The parameters give no finite steady state.");
}

static Status retune(Model *m) {
    ((Controller *)m->work)->node.law.r = m->value[TUBE_RADIUS];
    return OK;
}

Status model_create(Model *m, size_t *n_work) {
    m->retune = retune;
    *n_work = sizeof(Controller) / sizeof(double);
    return m->resource.n_variables == N_VARIABLES ? OK : fail(m, "resources/model.bin is damaged.");
}
