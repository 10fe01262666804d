/* What the droop laws share: a PI voltage loop over a PI current loop. They know all that the tube
 * controller knows: the nominal load and the scheduled line current are fed forward.
 * Include it after the variables' names. See docs/baselines.md. */
#ifndef TUBEGRID_CASCADE_H
#define TUBEGRID_CASCADE_H

#include "converter.h"
#include "law.h"

typedef struct {
    Law node;                /* only its load, admittance and radius */
    double z;                /* the filtered setpoint */
    Complex line;            /* scheduled, through the same filter */
    Complex current, bridge; /* the integrators of the voltage and the current loop */
    Complex v, i;            /* of the last sample */
    Converter converter;
} Cascade;

/* The inductor's current in the scheduled steady state. */
static inline Complex scheduled_current(const Cascade *c) {
    return add(law_demand(&c->node, cx(c->z, 0)), c->line);
}

/* Its part that passes the filter's capacitors. */
static inline Complex scheduled_output(const Cascade *c) {
    return add(law_load(&c->node, cx(c->z, 0)), c->line);
}

/* The mean output current since the last sample. It has no sensor, but the capacitor shows it. */
static inline Complex estimate_output(Cascade *c, const double *x, const Sample *s) {
    const Complex charging = scale(x[CAPACITANCE] / c->converter.h, sub(s->v, c->v));
    const Complex output = sub(sub(mean(s->i, c->i), mul(c->node.Y, mean(s->v, c->v))), charging);
    c->v = s->v;
    c->i = s->i;
    return output;
}

static inline double setpoint_blend(const Cascade *c, const double *x) {
    return smaller(c->converter.h * x[SETPOINT_RATE], 1);
}

/* Drives the bridge towards `v_reference`, and returns the current reference. Ends the sample. */
static inline Complex follow(Cascade *c, const double *x, const Sample *s, Complex v_reference) {
    const double h = c->converter.h, blend = setpoint_blend(c, x);
    Complex z = cx(c->z, 0), v_error = sub(v_reference, s->v);
    Complex known = add(scheduled_current(c), mul(c->node.Y, sub(s->v, z)));
    known = add(known, scale(x[LOAD_FEED_FORWARD], sub(s->load, law_load(&c->node, z))));
    known = add(known, scale(x[CURRENT_FEED_FORWARD], sub(estimate_output(c, x, s), scheduled_output(c))));
    Complex wanted = add(add(known, c->current), scale(x[VOLTAGE_GAIN_P], v_error));
    Complex reference = limit_current(x, wanted), i_error = sub(reference, s->i);
    Complex Z = cx(x[RESISTANCE], 2 * PI * x[FREQUENCY] * x[INDUCTANCE]);
    Complex v_ahead = sub(s->v, scale(1 - x[VOLTAGE_FEED_FORWARD], sub(s->v, z)));
    Complex u = add(add(v_ahead, mul(Z, s->i)), add(c->bridge, scale(x[CURRENT_GAIN_P], i_error)));
    drive(&c->converter, x, u, reference, reference, s->v_dc);

    /* The integrators rest while a limit acts, so they do not wind up. */
    if (!c->converter.next[SATURATED]) {
        c->bridge = add(c->bridge, scale(h * x[CURRENT_GAIN_I], i_error));
        if (norm2(reference) == norm2(wanted))
            c->current = add(c->current, scale(h * x[VOLTAGE_GAIN_I], v_error));
    }
    c->z += blend * (clamp(s->setpoint, x[LOWEST_SETPOINT], x[HIGHEST_SETPOINT]) - c->z);
    c->line = add(c->line, scale(blend, sub(s->line, c->line)));
    return reference;
}

/* Each law defines this, and has a state that starts with a Cascade. */
static void control(Model *m, const Sample *s);

const uint32_t model_layout = LAYOUT;
const int model_needs_every_sample = 1;

static Status still_finite(Model *m) {
    if (is_finite(norm2(((Cascade *)m->work)->bridge))) return OK;
    return fail(m, "The bridge voltage is no longer finite. Check the inputs and parameters.");
}

Status model_sample(Model *m) {
    Sample s = take_sample(&((Cascade *)m->work)->converter, m->value);
    control(m, &s);
    return still_finite(m);
}

Status model_advance(Model *m) {
    release_outputs(&((Cascade *)m->work)->converter, m->value);
    return OK;
}

static void sample_at_rest(Model *m) {
    Cascade *c = m->work;
    Complex z = cx(c->z, 0);
    Sample s = {z, scheduled_current(c), law_load(&c->node, z), c->line, m->value[RATED_DC_VOLTAGE], c->z};
    control(m, &s);
}

static Status start_cascade(Model *m) {
    Cascade *c = m->work;
    const double *x = m->value;
    c->node = (Law){
        .S = pair(x, NOMINAL_ACTIVE_POWER),
        .Y = filter_admittance(x[FREQUENCY], x[CAPACITANCE], x[DAMPING_CAPACITANCE], x[DAMPING_RESISTANCE]),
        .r = x[TUBE_RADIUS],
    };
    c->z = x[INITIAL_VOLTAGE];
    c->line = pair(x, INITIAL_LINE_CURRENT_D);
    c->v = cx(c->z, 0);
    c->i = scheduled_current(c);
    /* The integrator has long made up for the fundamental of the bridge's losses. */
    c->bridge = scale(x[INITIAL_BRIDGE_LOSS] / larger(magnitude(c->i), 1e-9), c->i);
    start_converter(&c->converter, m, sample_at_rest);
    return still_finite(m);
}

static Status retune(Model *m) {
    ((Cascade *)m->work)->node.r = m->value[TUBE_RADIUS];
    return OK;
}

static Status create_cascade(Model *m, size_t *n_work, size_t bytes) {
    m->retune = retune;
    *n_work = bytes / sizeof(double);
    return m->resource.n_variables == N_VARIABLES ? OK : fail(m, "resources/model.bin is damaged.");
}

#endif
