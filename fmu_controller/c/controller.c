/* The sampled controller: the tube law, a predictive current loop and the modulator.
 * What is computed from the sample at k acts from k + 1 to k + 2. */
#include "law.h"
#include "model.h"
#include "modulator.h"
#include "variables.h"

#include "law_parameters.h"

typedef struct {
    Law law;
    double h;                 /* sample time, s */
    double h_by_C;            /* of the main capacitor, which alone acts within a sample */
    double observer;          /* A per V of prediction error */
    double main_share;        /* of the whole capacitance */
    Complex implicit;         /* backward Euler's factors on the d and q charging currents */
    Complex ahead, behind;    /* L/h + Z/2 and L/h - Z/2, with Z the inductor's impedance */
    Complex by_ahead;
    Complex step, to_middle;  /* the frame's turn in one sample, and in one and a half */

    Complex frame;            /* at the next sample */
    Nominal nominal;
    Complex u;                /* bridge voltage of the period that the next sample opens */
    Complex v_expected;       /* at the next sample */
    Complex surplus;          /* estimated current that leaves the node beyond the nominal one */

    double next[N_VARIABLES]; /* outputs, held back until the period ends */
} Controller;

const uint32_t model_layout = LAYOUT;
const int model_needs_every_sample = 1;

static Complex pair(const double *value, int d) { return cx(value[d], value[d + 1]); }

static void set_pair(double *value, int d, Complex x) {
    value[d] = x.re;
    value[d + 1] = x.im;
}

/* Advances the nominal node by a sample. K_d/C may be far above the sample rate, so z is
 * integrated implicitly. Returns the current that charged it. */
static Complex advance_nominal(Controller *c, Complex demand, double setpoint, Complex line) {
    const Law *law = &c->law;
    Nominal *n = &c->nominal;
    Complex charging = law_charging(law, n, demand);
    charging = cx(charging.re * c->implicit.re, charging.im * c->implicit.im);
    double blend = smaller(c->h * law_blend_rate(law, n), 1);
    n->line = add(n->line, scale(blend, sub(line, n->line)));
    n->sigma = add(n->sigma, scale(c->h, law_sigma_rate(law, n, setpoint)));
    n->sigma.re = clamp(n->sigma.re, -SIGMA_LIMIT, SIGMA_LIMIT);
    n->z = add(n->z, scale(c->h_by_C * c->main_share, charging));
    return charging;
}

static void control(Controller *c, Complex v, Complex i, double v_dc, double setpoint, Complex line,
                    int space_vector) {
    const Law *law = &c->law;
    Complex error = sub(v, c->nominal.z), demand = law_demand(law, c->nominal.z);
    Complex charging = advance_nominal(c, demand, setpoint, line);
    Complex nominal = add(add(demand, charging), c->nominal.line);

    /* Predict over the delay. Without the estimate of the surplus, the prediction would be off
     * by h/C times the load's deviation, and the error with it. */
    c->surplus = add(c->surplus, scale(c->observer, sub(c->v_expected, v)));
    Complex outflow = add(sub(nominal, scale(c->main_share, charging)), c->surplus);
    Complex v_mean = add(v, scale(0.5 * c->h_by_C, sub(i, outflow)));
    Complex i1 = mul(c->by_ahead, add(mul(c->behind, i), sub(c->u, v_mean)));
    Complex v1 = add(v, scale(c->h_by_C, sub(mean(i, i1), outflow)));

    /* Deadbeat: the voltage that brings the current to the law's value in one period. */
    Complex i2 = law_injection(law, nominal, sub(v1, c->nominal.z));
    Complex rise = add(scale(0.5, sub(i1, outflow)), scale(1.0 / 6, sub(i2, i1)));
    Complex u = add(add(v1, scale(c->h_by_C, rise)), sub(mul(c->ahead, i2), mul(c->behind, i1)));
    double share = modulate(mul(u, mul(c->frame, c->to_middle)), v_dc, space_vector, c->next + DUTY_A);
    c->u = scale(share, u);
    c->v_expected = v1;

    Complex reference = law_injection(law, nominal, error);
    set_pair(c->next, CURRENT_REFERENCE_D, reference);
    to_phases(mul(reference, mul(c->frame, c->to_middle)), c->next + CURRENT_REFERENCE_A);
    set_pair(c->next, NOMINAL_VOLTAGE_D, c->nominal.z);
    set_pair(c->next, SIGMA_D, c->nominal.sigma);
    c->next[BARRIER] = law_barrier(law, error);
    c->next[SATURATED] = share < 1;
    c->frame = turn(c->frame, c->step);
}

Status model_sample(Model *m) {
    Controller *c = m->work;
    const double *x = m->value;
    Complex back = conjugate(c->frame);
    control(c, mul(from_phases(x + VOLTAGE_A), back), mul(from_phases(x + CURRENT_A), back),
            x[DC_VOLTAGE], x[SETPOINT], pair(x, LINE_CURRENT_D), x[SPACE_VECTOR] > 0.5);
    if (is_finite(norm2(c->u))) return OK;
    return fail(m, "The bridge voltage is no longer finite. Check the inputs and parameters.");
}

Status model_advance(Model *m) {
    const Controller *c = m->work;
    for (int k = DUTY_A; k <= SATURATED; k++) m->value[k] = c->next[k];
    return OK;
}

static void configure(Controller *c, const double *x) {
    double h = x[SAMPLE_TIME], omega = 2 * PI * x[FREQUENCY];
    double C = x[CAPACITANCE], L = x[INDUCTANCE];
    c->law = law_from_parameters(x);
    c->h = h;
    c->h_by_C = h / C;
    c->observer = x[OBSERVER_GAIN] * C / h;
    c->main_share = C / c->law.C;
    c->implicit = cx(1 / (1 + h * c->law.K_d / c->law.C), 1 / (1 + h * c->law.K_q / c->law.C));
    Complex half_Z = cx(0.5 * x[RESISTANCE], 0.5 * omega * L);
    c->ahead = add(cx(L / h, 0), half_Z);
    c->behind = sub(cx(L / h, 0), half_Z);
    c->by_ahead = inverse(c->ahead);
    c->step = phasor(omega * h);
    c->to_middle = phasor(1.5 * omega * h);
}

/* Runs a sample on the measurements of the steady state. */
static void sample_at_rest(Controller *c, const double *x) {
    Complex z = c->nominal.z, i = add(law_demand(&c->law, z), c->nominal.line);
    c->v_expected = z;
    c->u = add(z, mul(sub(c->ahead, c->behind), i));
    control(c, z, i, x[RATED_DC_VOLTAGE], z.re, c->nominal.line, x[SPACE_VECTOR] > 0.5);
}

Status model_initialize(Model *m) {
    Controller *c = m->work;
    const double *x = m->value;
    configure(c, x);
    c->nominal = law_rest(&c->law, x[INITIAL_VOLTAGE], pair(x, INITIAL_LINE_CURRENT_D));

    /* The start may fall inside a period. The samples before it are taken at rest. */
    double offset = x[SAMPLE_OFFSET] / c->h, gone = -offset - round_down(-offset);
    if (gone < 1e-6 || gone > 1 - 1e-6) gone = 0;
    c->frame = phasor(x[FRAME_ANGLE] - 2 * PI * x[FREQUENCY] * c->h * (gone + 1));
    sample_at_rest(c, x);
    model_advance(m);
    if (gone > 0) sample_at_rest(c, x);
    m->clock->period = c->h;
    m->clock->phase = gone;
    m->clock->sampled = gone > 0;
    return is_finite(norm2(c->u)) ? OK : fail(m, "The parameters give no finite steady state.");
}

Status model_create(Model *m, size_t *n_work) {
    *n_work = sizeof(Controller) / sizeof(double);
    return m->resource.n_variables == N_VARIABLES ? OK : fail(m, "resources/model.bin is damaged.");
}

void model_destroy(Model *m) {}

double model_compute(Model *m, size_t reference) { return m->value[reference]; }
