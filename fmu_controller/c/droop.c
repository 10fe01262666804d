/* A baseline: P-V droop over cascaded PI loops, on a common clock. See docs/baselines.md. */
#include "droop_variables.h"

#include "cascade.h"

typedef struct {
    Cascade loops;
    double excess; /* filtered power above the scheduled one, W */
} Droop;

static void control(Model *m, const Sample *s) {
    Droop *c = m->work;
    const double *x = m->value, h = c->loops.converter.h, z = c->loops.z;
    double excess = 1.5 * (mul(s->v, conjugate(s->i)).re - z * scheduled_current(&c->loops).re);
    c->excess += (excess - c->excess) * h / (h + x[POWER_FILTER]);
    follow(&c->loops, x, s, cx(z - x[DROOP] * c->excess, 0));

    double *next = c->loops.converter.next;
    set_pair(next, NOMINAL_VOLTAGE_D, cx(c->loops.z, 0));
    next[BARRIER] = law_barrier(&c->loops.node, sub(s->v, cx(z, 0)));
}

Status model_initialize(Model *m) { return start_cascade(m); }

Status model_create(Model *m, size_t *n_work) { return create_cascade(m, n_work, sizeof(Droop)); }
