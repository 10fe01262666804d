/* Jacobi stepping through the standard FMI functions: every FMU takes its step from the outputs
 * that all of them had at the start of that step. */
#include "master.h"

static Outcome blame(Master *m, const Unit *unit) {
    m->culprit = (size_t)(unit - m->units);
    return UNIT_FAILED;
}

static inline int read_ports(const Unit *u, const Ports *ports, double *signals) {
    return !ports->n ||
           u->get(u->instance, ports->references, ports->n, signals + ports->signals[0]) <= fmi2Warning;
}

static inline int give_inputs(const Unit *u, const double *signals, double *scratch) {
    const Ports in = u->inputs;
    if (!in.adjacent)
        for (size_t k = 0; k < in.n; k++) scratch[k] = signals[in.signals[k]];
    return u->set(u->instance, in.references, in.n, in.adjacent ? signals + in.signals[0] : scratch) <= fmi2Warning;
}

/* A large system outgrows the caches. This is only a hint, so it is safe for any FMU; tubegrid's own
 * keep their data right behind the instance. */
static inline void fetch_ahead(const void *instance) {
    for (uintptr_t at = 0; at < 2048; at += 64) __builtin_prefetch((const void *)((uintptr_t)instance + at));
}

Outcome master_advance(Master *m, uint64_t n) {
    const int crowded = m->n_units > 100;
    for (; n; n--) {
        const double time = (double)m->steps * m->step;
        double *signals = m->signals, *fresh = m->fresh, *values = m->scratch;
        for (const Unit *u = m->units, *end = u + m->n_units; u < end; u++) {
            if (crowded && u + 2 < end) fetch_ahead(u[2].instance);
            if (!give_inputs(u, signals, values) ||
                u->step(u->instance, time, m->step, fmi2True) > fmi2Warning ||
                !read_ports(u, &u->outputs, fresh))
                return blame(m, u);
        }
        m->signals = fresh;
        m->fresh = signals;
        m->steps++;
        Outcome outcome = master_observe(m);
        if (outcome != RUNNING) return outcome;
    }
    return RUNNING;
}

Outcome master_record(Master *m, double *row, double (*windows)[3]) {
    for (size_t k = 0; k < m->n_signals; k++) row[k] = m->signals[k];
    for (const Unit *u = m->units; u < m->units + m->n_units; u++)
        if (!read_ports(u, &u->probes, row)) return blame(m, u);
    take_windows(m->observer, windows);
    return RUNNING;
}
