/* The baseline: P-V droop over cascaded PI loops. It knows all that the tube controller knows:
 * the nominal load and the scheduled line current are fed forward. */
#include "droop_variables.h"

#include "converter.h"
#include "law.h"

typedef struct {
    Law node;               /* only its load, admittance and radius */
    double z;               /* the filtered setpoint */
    Complex line;           /* scheduled, through the same filter */
    double excess;          /* filtered power above the scheduled one, W */
    Complex current, bridge; /* the integrators of the voltage and the current loop */
    Converter converter;
} Droop;

const uint32_t model_layout = LAYOUT;
const int model_needs_every_sample = 1;

static void control(Droop *c, const double *x, const Sample *s) {
    double h = c->converter.h, blend = smaller(h * x[SETPOINT_RATE], 1);
    Complex z = cx(c->z, 0), scheduled = add(law_demand(&c->node, z), c->line);
    double excess = 1.5 * (mul(s->v, conjugate(s->i)).re - c->z * scheduled.re);
    c->excess += (excess - c->excess) * h / (h + x[POWER_FILTER]);

    Complex v_error = sub(cx(c->z - x[DROOP] * c->excess, 0), s->v);
    Complex known = add(scheduled, mul(c->node.Y, sub(s->v, z)));
    known = add(known, scale(x[LOAD_FEED_FORWARD], sub(s->load, law_load(&c->node, z))));
    Complex wanted = add(add(known, c->current), scale(x[VOLTAGE_GAIN_P], v_error));
    Complex reference = limit_current(x, wanted), i_error = sub(reference, s->i);
    Complex Z = cx(x[RESISTANCE], 2 * PI * x[FREQUENCY] * x[INDUCTANCE]);
    Complex u = add(add(s->v, mul(Z, s->i)), add(c->bridge, scale(x[CURRENT_GAIN_P], i_error)));
    drive(&c->converter, x, u, reference, reference, s->v_dc);

    /* The integrators rest while a limit acts, so they do not wind up. */
    double *next = c->converter.next;
    if (!next[SATURATED]) {
        c->bridge = add(c->bridge, scale(h * x[CURRENT_GAIN_I], i_error));
        if (norm2(reference) == norm2(wanted))
            c->current = add(c->current, scale(h * x[VOLTAGE_GAIN_I], v_error));
    }
    c->z += blend * (clamp(s->setpoint, x[LOWEST_SETPOINT], x[HIGHEST_SETPOINT]) - c->z);
    c->line = add(c->line, scale(blend, sub(s->line, c->line)));
    set_pair(next, NOMINAL_VOLTAGE_D, cx(c->z, 0));
    next[BARRIER] = law_barrier(&c->node, sub(s->v, z));
}

static Status still_finite(Model *m) {
    if (is_finite(norm2(((Droop *)m->work)->bridge))) return OK;
    return fail(m, "The bridge voltage is no longer finite. Check the inputs and parameters.");
}

Status model_sample(Model *m) {
    Droop *c = m->work;
    Sample s = take_sample(&c->converter, m->value);
    control(c, m->value, &s);
    return still_finite(m);
}

Status model_advance(Model *m) {
    release_outputs(&((Droop *)m->work)->converter, m->value);
    return OK;
}

static void sample_at_rest(Model *m) {
    Droop *c = m->work;
    Complex z = cx(c->z, 0), i = add(law_demand(&c->node, z), c->line);
    Sample s = {z, i, law_load(&c->node, z), c->line, m->value[RATED_DC_VOLTAGE], c->z};
    control(c, m->value, &s);
}

Status model_initialize(Model *m) {
    Droop *c = m->work;
    const double *x = m->value;
    c->node = (Law){
        .S = pair(x, NOMINAL_ACTIVE_POWER),
        .Y = filter_admittance(x[FREQUENCY], x[CAPACITANCE], x[DAMPING_CAPACITANCE], x[DAMPING_RESISTANCE]),
        .r = x[TUBE_RADIUS],
    };
    c->z = x[INITIAL_VOLTAGE];
    c->line = pair(x, INITIAL_LINE_CURRENT_D);
    start_converter(&c->converter, m, sample_at_rest);
    return still_finite(m);
}

static Status retune(Model *m) {
    ((Droop *)m->work)->node.r = m->value[TUBE_RADIUS];
    return OK;
}

Status model_create(Model *m, size_t *n_work) {
    m->retune = retune;
    *n_work = sizeof(Droop) / sizeof(double);
    return m->resource.n_variables == N_VARIABLES ? OK : fail(m, "resources/model.bin is damaged.");
}
