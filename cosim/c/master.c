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

Outcome master_advance(Master *m, uint64_t n) {
    for (; n; n--) {
        const double time = (double)m->steps * m->step;
        double *signals = m->signals, *fresh = m->fresh, *values = m->scratch;
        for (const Unit *u = m->units, *end = u + m->n_units; u < end; u++) {
            const Ports in = u->inputs;
            for (size_t k = 0; k < in.n; k++) values[k] = signals[in.signals[k]];
            if (u->set(u->instance, in.references, in.n, values) > fmi2Warning ||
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

Outcome master_record(Master *m, double *row, Extremes *windows) {
    for (size_t k = 0; k < m->n_signals; k++) row[k] = m->signals[k];
    for (const Unit *u = m->units; u < m->units + m->n_units; u++)
        if (!read_ports(u, &u->probes, row)) return blame(m, u);
    take_windows(m, windows);
    return RUNNING;
}
