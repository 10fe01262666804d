/* Jacobi stepping through the standard FMI functions: every FMU takes its step from the outputs
 * that all of them had at the start of that step. */
#include "master.h"

#include "hosting.h"
#include "turns.h"

static const double LONGEST_CALL_S = 0.1;
enum { CALLS_IN_A_ROW = 10 };

static Outcome blame(Master *m, const Unit *unit) {
    m->culprit = (size_t)(unit - m->units);
    return UNIT_FAILED;
}

static HOT int read_ports(const Unit *u, const Ports *ports, double *signals) {
    return !ports->n ||
           u->get(u->instance, ports->references, ports->n, signals + ports->first) <= fmi2Warning;
}

static HOT int give_inputs(const Unit *u, const double *signals, double *scratch) {
    const Ports in = u->inputs;
    if (!in.adjacent)
        for (size_t k = 0; k < in.n; k++) scratch[k] = signals[in.signals[k]];
    const double *values = in.adjacent ? signals + in.first : scratch;
    return u->set(u->instance, in.references, in.n, values) <= fmi2Warning;
}

/* A large system outgrows the caches. This is only a hint, so it is safe for any FMU; tubegrid's own
 * keep their data right behind the instance. */
static HOT void fetch_ahead(const void *instance) {
    for (uintptr_t at = 0; at < 2560; at += 64) __builtin_prefetch((const void *)((uintptr_t)instance + at));
}

/* A unit that has a period of several steps is called in the first, and in the last for all the others. */
typedef struct {
    const Unit *unit;
    int64_t behind; /* the steps that it has sat out */
    int ends_period;
} Call;

static HOT int catch_up(const Master *m, Call call) {
    const double from = (double)((int64_t)m->steps - call.behind) * m->step;
    return call.unit->step(call.unit->instance, from, (double)(call.behind + 1) * m->step, fmi2True) <= fmi2Warning;
}

static HOT int take_outputs(const Master *m, Call call) {
    const Ports *out = &call.unit->outputs;
    if (call.ends_period) return read_ports(call.unit, out, m->fresh);
    for (size_t k = out->first; k < out->first + out->n; k++) m->fresh[k] = m->signals[k];
    return 1;
}

/* A controller's step is one long chain of operations. With a few steps in a row, the processor
 * overlaps those chains. Returns the first unit that failed, or NULL. */
static const Unit *step_units(const Master *m, size_t first, size_t n, double *scratch) {
    uint64_t period = 1, since_start = 0; /* neighbours mostly share them, which spares a division */
    for (const Unit *u = m->units + first, *end = u + n; u < end;) {
        Call calls[CALLS_IN_A_ROW], *after = calls;
        for (; u < end && after < calls + CALLS_IN_A_ROW; u++) {
            if (u->period != period) since_start = (period = u->period) > 1 ? m->steps % period : 0;
            uint64_t gone = since_start + u->gone_at_start;
            if (gone >= period) gone -= period;
            if (!gone) {
                if (!give_inputs(u, m->signals, scratch)) return u;
                *after++ = (Call){u, 0, period == 1};
            } else if (gone + 1 == period) {
                *after++ = (Call){u, (int64_t)(gone <= m->steps ? gone - 1 : m->steps), 1};
            }
        }
        for (const Call *call = calls; call < after; call++) {
            if (n > 200 && end - call->unit > CALLS_IN_A_ROW) fetch_ahead(call->unit[CALLS_IN_A_ROW].instance);
            if (!catch_up(m, *call)) return call->unit;
        }
        for (const Call *call = calls; call < after; call++)
            if (!take_outputs(m, *call)) return call->unit;
    }
    return NULL;
}

static void end_step(Master *m) {
    double *old = m->signals;
    m->signals = m->fresh;
    m->fresh = old;
    m->steps++;
}

static Outcome advance_alone(Master *m, uint64_t n) {
    Outcome outcome = RUNNING;
    for (; n && outcome == RUNNING; n--) {
        const Unit *failed = step_units(m, 0, m->n_units, m->scratch);
        if (failed) return blame(m, failed);
        end_step(m);
        outcome = master_observe(m);
    }
    return outcome;
}

/* No unit reads what another writes in the same step, so the order does not matter. The helper
 * does not wait until the previous step is observed: if that ends the run, its work is dropped. */
static Outcome advance_with_helper(Master *m, uint64_t n) {
    Helper *helper = m->helper;
    for (uint64_t k = 0; k < n; k++) {
        const uint64_t turn = pass_turn(&helper->asked);
        Outcome outcome = k ? master_observe(m) : RUNNING;
        if (outcome == RUNNING && step_units(m, 0, 1, m->scratch)) outcome = blame(m, m->units);
        await_turn(&helper->done, turn);
        if (outcome != RUNNING) return outcome;
        if (helper->failed) return blame(m, helper->failed);
        end_step(m);
    }
    return n ? master_observe(m) : RUNNING;
}

void master_help(const Master *m, Helper *helper, double *scratch) {
    for (uint64_t turn = 1; await_turn(&helper->asked, turn), !helper->dismissed; turn++) {
        helper->failed = step_units(m, 1, m->n_units - 1, scratch);
        pass_turn(&helper->done);
    }
}

void master_dismiss(Helper *helper) {
    helper->dismissed = 1;
    pass_turn(&helper->asked);
}

static Outcome step_hosts(Master *m, double deadline) {
    for (size_t k = 0; k < m->n_hosted; k++) {
        const Unit *u = m->units + m->hosted[k];
        give_inputs(u, m->signals, m->scratch);
        ask_host(u->instance);
    }
    for (size_t k = 0; k < m->n_hosted; k++) {
        Hosted *hosted = m->units[m->culprit = m->hosted[k]].instance;
        if (!host_has_answered(hosted, deadline)) return WAITING;
        if (hosted->shared->status) return UNIT_FAILED;
    }
    return RUNNING;
}

Outcome master_step_hosts(Master *m) { return step_hosts(m, clock_s() + LONGEST_CALL_S); }

static Outcome advance_with_hosts(Master *m, uint64_t n) {
    Outcome outcome = RUNNING;
    for (const double deadline = clock_s() + LONGEST_CALL_S; n && outcome == RUNNING; n--) {
        outcome = step_hosts(m, deadline);
        if (outcome == RUNNING) outcome = advance_alone(m, 1);
        if (clock_s() > deadline) break;
    }
    return outcome;
}

Outcome master_advance(Master *m, uint64_t n) {
    if (m->n_hosted) return advance_with_hosts(m, n);
    return m->helper ? advance_with_helper(m, n) : advance_alone(m, n);
}

Outcome master_record(Master *m, double *row, double (*windows)[4]) {
    for (size_t k = 0; k < m->n_signals; k++) row[k] = m->signals[k];
    for (const Unit *u = m->units; u < m->units + m->n_units; u++)
        if (!read_ports(u, &u->probes, row)) return blame(m, u);
    take_windows(m->monitor, windows);
    return RUNNING;
}
