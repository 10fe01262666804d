/* A baseline: P-f and Q-V droop with a virtual impedance, over cascaded PI loops.
 * See docs/baselines.md. */
#include "pf_droop_variables.h"

#include "cascade.h"

typedef struct {
    Cascade loops;
    Complex excess; /* filtered power above the scheduled one, W and var */
    double rate;    /* of the frame, over the rated frequency, rad/s */
    Complex lead;   /* of the frame, over one that turns at the rated frequency */
    double origin;  /* of the droop lines: 0 at the schedule, where a run starts, and 1 at no load */
} Droop;

/* What the droop takes off the voltage, for this reactive power and current. */
static Complex voltage_drop(const double *x, double reactive, Complex i) {
    return add(cx(x[VOLTAGE_DROOP] * reactive, 0), mul(pair(x, VIRTUAL_RESISTANCE), i));
}

/* The voltage that the law holds at the scheduled power. Its error is measured from there. */
static Complex centre_of(const Droop *c, const double *x) {
    const double z = c->loops.z;
    const Complex i = scheduled_output(&c->loops);
    const Complex shift = sub(cx((x[NO_LOAD_RATIO] - 1) * z, 0), voltage_drop(x, -1.5 * z * i.im, i));
    return add(cx(z, 0), scale(c->origin, shift));
}

static void control(Model *m, const Sample *s) {
    Droop *c = m->work;
    Converter *converter = &c->loops.converter;
    const double *x = m->value, h = converter->h;
    const Complex scheduled = scheduled_output(&c->loops), centre = centre_of(c, x);
    const Complex scheduled_power = scale(1.5 * c->loops.z, conjugate(scheduled));

    /* There is no sensor on the output, so the capacitors' current at rest is taken off. */
    const Complex Y = scale(1 + c->rate / (2 * PI * x[FREQUENCY]), c->loops.node.Y);
    const Complex output = sub(s->i, mul(Y, s->v));
    const Complex excess = sub(scale(1.5, mul(s->v, conjugate(output))), scheduled_power);
    c->excess = add(c->excess, scale(h / (h + x[POWER_FILTER]), sub(excess, c->excess)));

    c->rate = -2 * PI * x[FREQUENCY_DROOP] * (c->excess.re + c->origin * scheduled_power.re);
    const double angle = c->rate * h;
    const Complex ahead = cx(1 - 0.5 * angle * angle, angle);
    c->lead = turn(c->lead, ahead);
    converter->frame = mul(converter->frame, ahead);

    const Complex drop = voltage_drop(x, c->excess.im, sub(output, scheduled));
    const Complex reference = follow(&c->loops, x, s, sub(centre, drop));
    c->origin += setpoint_blend(&c->loops, x) * (x[FROM_NO_LOAD] - c->origin);

    set_pair(converter->next, CURRENT_REFERENCE_D, mul(reference, c->lead));
    set_pair(converter->next, NOMINAL_VOLTAGE_D, mul(centre_of(c, x), c->lead));
    converter->next[BARRIER] = law_barrier(&c->loops.node, sub(s->v, centre));
}

Status model_initialize(Model *m) {
    ((Droop *)m->work)->lead = cx(1, 0);
    return start_cascade(m);
}

Status model_create(Model *m, size_t *n_work) { return create_cascade(m, n_work, sizeof(Droop)); }
