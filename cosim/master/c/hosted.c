/* The master's side of a hosted FMU. To the loop and the monitor it is an FMU that never waits or
 * fails: by the time that they step it, `master_step_hosts` has the host's answer. */
#include "hosting.h"

EXPORT void hosted_give_inputs(const Hosted *h) {
    for (size_t k = 0; k < h->n_inputs; k++)
        h->shared->values[h->taps[k].slot] = (h->signals[k] - h->taps[k].offset) / h->taps[k].factor;
}

EXPORT void hosted_take_outputs(Hosted *h) {
    for (size_t k = h->n_inputs; k < h->n_taps; k++) {
        const Tap tap = h->taps[k];
        const double scaled = tap.factor * h->shared->values[tap.slot];
        h->signals[k] = tap.offset != 0 ? scaled + tap.offset : scaled; /* keeps the sign of zero */
    }
}

static void ask_host(Hosted *h) {
    if (h->steps != h->next) return;
    hosted_give_inputs(h);
    h->next += h->every;
    give_turn(&h->shared->asked, &h->bell);
}

/* The host's first answer is to its start. */
static int host_has_answered(Hosted *h, double deadline) {
    return wait_for_turn(&h->shared->done, h->shared->asked.count + 1, &h->bell, deadline);
}

EXPORT int hosted_wait(Hosted *h, double seconds) { return host_has_answered(h, clock_s() + seconds); }

EXPORT void hosted_dismiss(Hosted *h) {
    h->shared->dismissed = 1;
    give_turn(&h->shared->asked, &h->bell);
}

EXPORT fmi2Status hosted_set(fmi2Component c, const fmi2ValueReference *references, size_t n,
                             const double *values) {
    for (size_t k = 0; k < n; k++) ((Hosted *)c)->signals[references[k]] = values[k];
    return fmi2OK;
}

/* The outputs show when the master reaches the end of the FMU's own step. */
EXPORT fmi2Status hosted_step(fmi2Component c, double time, double step, fmi2Boolean no_rollback) {
    Hosted *h = c;
    if (++h->steps == h->next) hosted_take_outputs(h);
    return fmi2OK;
}

EXPORT fmi2Status hosted_get(fmi2Component c, const fmi2ValueReference *references, size_t n,
                             double *values) {
    for (size_t k = 0; k < n; k++) values[k] = ((const Hosted *)c)->signals[references[k]];
    return fmi2OK;
}
