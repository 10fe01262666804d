/* Model exchange: the host integrates the states. No model here has events. */
#include "instance.h"
#include "maths.h"

static Status exchange_expect(Instance *in, unsigned modes, const char *call) {
    return instance_expect_interface(in, 1) ? FAILED : instance_expect(in, modes, call);
}

static Status exchange_check_array(Instance *in, const double *values, size_t n) {
    if (!values) return fail(&in->model, "The host passed a null array.");
    if (n == in->n_continuous) return OK;
    return fail(&in->model, "This FMU has %g states, not %g.", (double)in->n_continuous, (double)n);
}

Status exchange_move(Instance *in, unsigned from_modes, Mode to, const char *call) {
    if (exchange_expect(in, from_modes, call)) return FAILED;
    in->mode = to;
    return OK;
}

Status exchange_set_time(Instance *in, double time) {
    /* Before initialization ends, this is one more way to give the start time. */
    unsigned early = INSTANTIATED | INITIALIZING;
    if (exchange_expect(in, early | AT_EVENT | INTEGRATING, "set the time")) return FAILED;
    if (!is_finite(time)) return fail(&in->model, "Cannot set the time to %g.", time);
    in->model.clock->time = time;
    if (in->mode & early) in->stale = 1;
    return OK;
}

Status exchange_set_states(Instance *in, const double *values, size_t n) {
    Model *m = &in->model;
    if (exchange_expect(in, AT_EVENT | INTEGRATING, "set the states")) return FAILED;
    if (exchange_check_array(in, values, n)) return FAILED;
    for (unsigned r = 0; r < m->resource.n_variables; r++) {
        if (!(m->resource.kind[r] & KIND_STATE)) continue;
        if (!is_finite(*values))
            return fail(m, "Cannot set %s to %g.", variable_name(&m->resource, r), *values);
        m->value[slot_of(m, r)] = *values++;
    }
    return OK;
}

Status exchange_get(Instance *in, unsigned kind, double *values, size_t n) {
    Model *m = &in->model;
    if (instance_expect_interface(in, 1) || exchange_check_array(in, values, n)) return FAILED;
    for (unsigned r = 0; r < m->resource.n_variables; r++) {
        if (!(m->resource.kind[r] & kind)) continue;
        if (instance_get(in, &r, 1, values)) return FAILED;
        if (!is_finite(*values))
            return fail(m, "%s is %g. Check the inputs and the solver's step.",
                        variable_name(&m->resource, r), *values);
        values++;
    }
    return OK;
}

Status exchange_get_nominals(Instance *in, double *values, size_t n) {
    if (instance_expect_interface(in, 1) || exchange_check_array(in, values, n)) return FAILED;
    while (n--) values[n] = 1;
    return OK;
}
