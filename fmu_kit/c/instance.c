#include "instance.h"

#include "maths.h"
#include "platform.h"
#include "processor.h"
#include "text.h"

#define CLOCK_DOUBLES (sizeof(Clock) / sizeof(double))

/* A vector that straddles two cache lines is slow. */
#define VECTOR_BYTES 32

static Status tell(Model *model, Status status, const char *format, va_list arguments) {
    char message[512];
    text_format(message, sizeof message, format, arguments);
    model->report(model, status, message);
    return status;
}

Status fail(Model *model, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    tell(model, FAILED, format, arguments);
    va_end(arguments);
    return FAILED;
}

Status instance_warn_once(Instance *in, const char *format, ...) {
    if (in->warned) return OK;
    in->warned = 1;
    va_list arguments;
    va_start(arguments, format);
    tell(&in->model, WARNED, format, arguments);
    va_end(arguments);
    return WARNED;
}

static const char *const LOG_CATEGORIES[] = {[FAILED] = "logStatusError", [WARNED] = "logStatusWarning"};

Status instance_set_logging(Instance *in, int on, size_t n, const char *const *categories) {
    unsigned chosen = n ? 0 : 1 << FAILED | 1 << WARNED;
    for (size_t k = 0; k < n; k++) {
        const char *name = categories && categories[k] ? categories[k] : "";
        if (text_equal(name, LOG_CATEGORIES[FAILED])) chosen |= 1 << FAILED;
        else if (text_equal(name, LOG_CATEGORIES[WARNED])) chosen |= 1 << WARNED;
        else if (text_equal(name, "logAll")) chosen |= 1 << FAILED | 1 << WARNED;
    }
    in->logged = on ? in->logged | chosen : in->logged & ~chosen;
    return OK;
}

const char *instance_log_category(const Instance *in, Status status) {
    return in->logged & 1u << status ? LOG_CATEGORIES[status] : NULL;
}

static Status load_resource(Model *m, const char *folder, const char *token) {
    size_t size = 0;
    size_t length = text_length(folder);
    int closed = length && (folder[length - 1] == '/' || folder[length - 1] == '\\');
    char *path = text_join(folder, closed ? "model.bin" : "/model.bin");
    void *bytes = path ? read_file(path, &size) : NULL;
    release(path);
    if (!bytes) return fail(m, "Cannot read model.bin in \"%s\". Unpack the whole FMU.", folder);
    if (!resource_parse(&m->resource, bytes, size) || m->resource.layout != model_layout)
        return fail(m, "resources/model.bin is damaged or from another FMU. Export the FMU again.");
    if (!token || !text_equal(token, m->resource.token))
        return fail(m, "The GUID does not match resources/model.bin, which is for %s.",
                    m->resource.token);
    return OK;
}

/* All that a step touches lies in one block. With a thousand instances, scattered pieces would
 * cost more in cache misses than the model does in arithmetic. */
static Instance *in_one_block(Instance *draft, size_t size, size_t n_work) {
    const size_t n = draft->model.resource.n_variables;
    if (!draft->model.slot) draft->model.n_values = n;
    draft->n_state = CLOCK_DOUBLES + draft->model.n_values + n_work;
    size_t head = size + n, state = draft->n_state * sizeof(double);
    char *block = allocate(head + VECTOR_BYTES + state + n * sizeof(Range), 1);
    if (!block) return NULL;
    head += VECTOR_BYTES - (uintptr_t)(block + head) % VECTOR_BYTES;
    copy_bytes(block, draft, size);
    Model *m = (Model *)block;
    copy_bytes(block + size, m->resource.kind, n);
    copy_bytes(block + head + state, m->resource.range, n * sizeof(Range));
    m->resource.kind = (const uint8_t *)block + size;
    m->resource.range = (const Range *)(block + head + state);
    m->clock = (Clock *)(block + head);
    m->value = (double *)m->clock + CLOCK_DOUBLES;
    m->work = m->value + m->n_values;
    return (Instance *)block;
}

Status instance_expect_interface(Instance *in, int model_exchange) {
    if (!model_exchange == !in->n_continuous) return OK;
    return fail(&in->model, "This FMU is for %s.", model_exchange ? "co-simulation" : "model exchange");
}

Instance *instance_open(Instance *draft, size_t size, const char *resource_folder, const char *token,
                        int model_exchange) {
    Model *m = &draft->model;
    Instance *in = NULL;
    size_t n_work = 0;
    m->processor = has_avx2();
    if (!resource_folder) {
        fail(m, "The host gave no resource location.");
    } else if (!load_resource(m, resource_folder, token) && !model_create(m, &n_work)) {
        for (size_t r = 0; r < m->resource.n_variables; r++)
            draft->n_continuous += (m->resource.kind[r] & KIND_STATE) != 0;
        if (!instance_expect_interface(draft, model_exchange) && !(in = in_one_block(draft, size, n_work)))
            fail(m, "Out of memory.");
    }
    if (in) instance_reset(in);
    else instance_close(draft);
    return in;
}

void instance_close(Instance *in) {
    model_destroy(&in->model);
    release(in->model.resource.bytes);
}

void instance_reset(Instance *in) {
    Model *m = &in->model;
    *m->clock = (Clock){0, 0, 0, 0};
    for (size_t k = 0; k < m->n_values; k++) m->value[k] = 0;
    for (size_t r = 0; r < m->resource.n_variables; r++)
        if (!(m->resource.kind[r] & KIND_ON_DEMAND)) m->value[slot_of(m, r)] = m->resource.start[r];
    in->mode = INSTANTIATED;
    in->warned = 0;
    in->stale = 1;
}

Status instance_expect(Instance *in, unsigned modes, const char *call) {
    if (in->mode & modes) return OK;
    return fail(&in->model, "Cannot %s %s.", call,
                in->mode == INSTANTIATED   ? "before initialization"
                : in->mode == INITIALIZING ? "during initialization"
                : in->mode == RUNNING      ? "after initialization"
                : in->mode == AT_EVENT     ? "in event mode"
                : in->mode == INTEGRATING  ? "in continuous-time mode"
                : in->mode == TERMINATED   ? "after termination; reset the FMU"
                                           : "after a failure; reset the FMU");
}

static Status refresh(Instance *in) {
    if (!in->stale) return OK;
    Model *m = &in->model;
    for (double *x = m->work; x < (double *)m->clock + in->n_state; x++) *x = 0;
    m->clock->phase = m->clock->sampled = 0;
    in->stale = model_initialize(m) != OK;
    return in->stale ? FAILED : OK;
}

Status instance_set_start_time(Instance *in, double time) {
    if (instance_expect(in, INSTANTIATED, "set up the experiment")) return FAILED;
    if (!is_finite(time)) return fail(&in->model, "The start time is %g.", time);
    in->model.clock->time = time;
    in->stale = 1;
    return OK;
}

Status instance_enter_initialization(Instance *in) {
    if (instance_expect(in, INSTANTIATED, "enter initialization")) return FAILED;
    in->mode = INITIALIZING;
    return OK;
}

Status instance_exit_initialization(Instance *in) {
    if (instance_expect(in, INITIALIZING, "exit initialization") || refresh(in)) return FAILED;
    in->mode = in->n_continuous ? AT_EVENT : RUNNING;
    return OK;
}

Status instance_terminate(Instance *in) {
    if (instance_expect(in, RUNNING | AT_EVENT | INTEGRATING | BROKEN, "terminate")) return FAILED;
    in->mode = TERMINATED;
    return OK;
}

static Status unknown_reference(Model *m, unsigned reference) {
    return fail(m, "No variable has the value reference %g.", (double)reference);
}

/* Copies stored values, and returns how many there were before the first other one. */
static HOT size_t get_stored(const Model *m, const uint32_t *slot, const unsigned *references, size_t n,
                             double *values) {
    const Resource known = m->resource;
    const double *value = m->value;
    size_t k = 0;
    for (; k < n; k++) {
        const size_t r = references[k];
        if (r >= known.n_variables || known.kind[r] & KIND_ON_DEMAND) break;
        values[k] = value[slot ? slot[r] : r];
    }
    return k;
}

static RARE Status get_slowly(Instance *in, const unsigned *references, size_t n, double *values) {
    Model *m = &in->model;
    if (n && (!references || !values)) return fail(m, "The host passed a null array.");
    if (in->stale && refresh(in)) return FAILED;
    for (size_t k = 0; k < n;) {
        const unsigned r = references[k];
        if (r == m->resource.n_variables && in->shows_time) values[k++] = m->clock->time;
        else if (r >= m->resource.n_variables) return unknown_reference(m, r);
        else if (m->resource.kind[r] & KIND_ON_DEMAND)
            k += model_compute(m, references + k, n - k, values + k);
        else values[k++] = m->value[slot_of(m, r)];
    }
    return OK;
}

/* A host gets, sets and steps millions of times. So each of these has a short path with no call
 * in it, and leaves all else to a general one. */
Status instance_get(Instance *in, const unsigned *references, size_t n, double *values) {
    const Model *m = &in->model;
    if (in->stale || !references || !values) return get_slowly(in, references, n, values);
    size_t k = m->slot ? get_stored(m, m->slot, references, n, values)
                       : get_stored(m, NULL, references, n, values);
    return k < n ? get_slowly(in, references + k, n - k, values + k) : OK;
}

static RARE Status refuse(Instance *in, unsigned reference, double value, unsigned settable) {
    Model *m = &in->model;
    if (reference == m->resource.n_variables && in->shows_time)
        return fail(m, "Cannot set the time as a variable.");
    if (reference >= m->resource.n_variables) return unknown_reference(m, reference);
    const char *name = variable_name(&m->resource, reference);
    Range range = m->resource.range[reference];
    unsigned kind = m->resource.kind[reference];
    if (!(kind & settable))
        return fail(m, "Cannot set %s: %s.", name,
                    kind & KIND_TUNABLE     ? "enter event mode first"
                    : kind & KIND_PARAMETER ? "this parameter is fixed after initialization"
                                            : "the model computes it");
    if (!is_finite(value)) return fail(m, "Cannot set %s to %g.", name, value);
    return fail(m, "Cannot set %s to %g: the %s is %g.", name, value,
                value < range.low ? "minimum" : "maximum",
                value < range.low ? range.low : range.high);
}

/* Returns how many values it took before the first that it must refuse. */
static HOT size_t set_valid(Model *m, const uint32_t *slot, unsigned settable, const unsigned *references,
                            size_t n, const double *values) {
    const Resource known = m->resource;
    double *value = m->value;
    size_t k = 0;
    for (; k < n; k++) {
        const size_t r = references[k];
        const double x = values[k];
        if (r >= known.n_variables || !(known.kind[r] & settable)) break;
        if (!(x >= known.range[r].low && x <= known.range[r].high)) break;
        value[slot ? slot[r] : r] = x;
    }
    return k;
}

static int changes_tunable(const Model *m, const unsigned *references, size_t n, const double *values) {
    for (size_t k = 0; k < n; k++) {
        const size_t r = references[k];
        if (r >= m->resource.n_variables) break;
        if (m->resource.kind[r] & KIND_TUNABLE && m->value[slot_of(m, r)] != values[k]) return 1;
    }
    return 0;
}

static RARE Status set_slowly(Instance *in, const unsigned *references, size_t n, const double *values) {
    Model *m = &in->model;
    const int may_tune = in->mode & (RUNNING | AT_EVENT);
    unsigned settable = may_tune ? KIND_INPUT | KIND_TUNABLE : KIND_INPUT;
    if (!may_tune && in->mode != INTEGRATING) {
        if (instance_expect(in, INSTANTIATED | INITIALIZING, "set a variable")) return FAILED;
        settable |= KIND_PARAMETER;
        in->stale = 1;
    }
    if (n && (!references || !values)) return fail(m, "The host passed a null array.");
    const int retunes = may_tune && m->retune && changes_tunable(m, references, n, values);
    size_t k = set_valid(m, m->slot, settable, references, n, values);
    /* Also if a later value is refused, since the earlier ones stay. */
    if (retunes && m->retune(m)) {
        in->mode = BROKEN;
        return FAILED;
    }
    return k < n ? refuse(in, references[k], values[k], settable) : OK;
}

Status instance_set(Instance *in, const unsigned *references, size_t n, const double *values) {
    Model *m = &in->model;
    if (in->mode != RUNNING || !references || !values) return set_slowly(in, references, n, values);
    size_t k = m->slot ? set_valid(m, m->slot, KIND_INPUT, references, n, values)
                       : set_valid(m, NULL, KIND_INPUT, references, n, values);
    return k < n ? set_slowly(in, references, n, values) : OK;
}

/* Whether the sample that a step has passed by `phase` should wait for the next step's inputs,
 * because those are nearer to it in time. */
static int sample_waits(double phase, double periods) {
    return model_needs_every_sample && phase < 1 - ROUNDING && phase <= larger(MOST_LATE + ROUNDING, periods / 2);
}

static Status run_clock(Model *m, double phase, double periods) {
    Clock *clock = m->clock;
    do {
        if (!clock->sampled && model_sample(m)) return FAILED;
        clock->sampled = 1;
        if (phase < 1 - ROUNDING) break;
        if (model_advance(m)) return FAILED;
        clock->sampled = 0;
        phase -= 1;
        /* Long steps lock the clock to the host. Short ones can meet any sample in time, so
         * they keep the remainder, and the clock does not drift. */
        if (phase < ROUNDING && periods > MOST_LATE) phase = 0;
    } while (phase >= ROUNDING && !sample_waits(phase, periods));
    clock->phase = phase;
    return OK;
}

static RARE Status step_slowly(Instance *in, double time, double step) {
    Model *m = &in->model;
    Clock *clock = m->clock;
    if (in->mode != RUNNING) return instance_expect(in, RUNNING, "step");
    if (!(step > 0 && step < 1e12 * clock->period))
        return fail(m, "Cannot take a step of %g s.", step);
    if (!(absolute(time - clock->time) <= 0.5 * clock->period))
        return fail(m, "The step starts at %g s, but the FMU is at %g s.", time, clock->time);
    double periods = step == clock->period ? 1 : step / clock->period, phase = clock->phase + periods;
    const double next_sample = time + (1 - clock->phase) * clock->period;
    clock->time = time + step;
    if (run_clock(m, phase, periods)) {
        in->mode = BROKEN;
        return FAILED;
    }
    if (!model_needs_every_sample || phase <= 1 + MOST_LATE + ROUNDING) return OK;
    return instance_warn_once(
        in, "The step of %g s passes over a sample at %g s, so the controller works on held inputs, and a "
            "closed loop will be wrong. The sample time is %g s: use steps that end on every sample, or are "
            "a tenth of it or less. Or design for your step: " HOST_STEP_CURE,
        step, next_sample, clock->period);
}

Status instance_step(Instance *in, double time, double step) {
    Model *m = &in->model;
    Clock *clock = m->clock;
    if (in->mode != RUNNING || step != clock->period || clock->phase != 0 || clock->sampled != 0 ||
        !(absolute(time - clock->time) <= 0.5 * step))
        return step_slowly(in, time, step);
    clock->time = time + step;
    if (model_sample(m) == OK && model_advance(m) == OK) return OK;
    in->mode = BROKEN;
    return FAILED;
}
