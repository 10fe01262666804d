/* The host's side: it steps a user's FMU of either FMI version, and keeps what that logs. */
#include <stdarg.h>

#include "fmi3FunctionTypes.h"
#include "hosting.h"

typedef void (*AnyFunction)(void);

/* Variables of one type that are set, or read, in one call. */
typedef struct {
    AnyFunction function;
    const fmi2ValueReference *references;
    size_t n, first_slot, n_values;
    float *singles; /* room for the values, if they are Float32 */
} Batch;

typedef struct {
    Shared *shared;
    Bell bell;
    int (*format)(char *, size_t, const char *, va_list); /* vsnprintf, which Windows builds lack */
    void *instance;
    AnyFunction step;
    Batch inputs[2], outputs[2];
    double period;
    uint64_t steps_per_turn;
    int fmi, has_logged;
} Host;

/* Not every FMU hands its environment back to the logger. */
static Host *the_host;

static int same_text(const char *a, const char *b) {
    while (*a && *a == *b) a++, b++;
    return *a == *b;
}

static void keep(int status, const char *text) {
    Shared *s = the_host->shared;
    Message *message = status == fmi2Warning ? &s->last_warning : &s->error;
    /* The cause of an error often comes first, and its consequences after. */
    size_t n = 0;
    while (message == &s->error && message->text[n]) n++;
    if (n && n < MESSAGE_BYTES - 1) message->text[n++] = '\n';
    while (*text && n < MESSAGE_BYTES - 1) message->text[n++] = *text++;
    message->text[n] = 0;
    message->time = s->time;
    the_host->has_logged = 1;
    if (status != fmi2Warning) return;
    s->n_warnings++;
    if (s->n_kept >= KEPT_WARNINGS) return;
    for (size_t k = 0; k < s->n_kept; k++)
        if (same_text(s->warnings[k].text, message->text)) return;
    s->warnings[s->n_kept++] = *message;
}

EXPORT void host_log_fmi3(void *environment, int status, const char *category, const char *message) {
    if (message && status != fmi3OK) keep(status, message);
}

EXPORT void host_log_fmi2(void *environment, const char *name, int status, const char *category,
                          const char *message, ...) {
    if (!message || status == fmi2OK) return;
    char text[MESSAGE_BYTES] = {0};
    va_list arguments;
    va_start(arguments, message);
    the_host->format(text, sizeof text - 1, message, arguments);
    va_end(arguments);
    keep(status, text);
}

/* Takes the status of each call. Whether the FMU can go on. */
EXPORT int host_accepts(int status) {
    Shared *s = the_host->shared;
    if (status == fmi2Warning && !the_host->has_logged) keep(status, "");
    if (status != fmi2OK && status != fmi2Warning) {
        s->status = status > 0 ? status : fmi2Error;
    } else if (s->error.text[0]) {
        /* An error that it logs and then survives is a warning. */
        keep(fmi2Warning, s->error.text);
        s->error.text[0] = 0;
    }
    the_host->has_logged = 0;
    return status == fmi2OK || status == fmi2Warning;
}

static int set_batch(const Host *h, const Batch *b) {
    const double *x = h->shared->values + b->first_slot;
    if (h->fmi == 2) return ((fmi2SetRealTYPE *)b->function)(h->instance, b->references, b->n, x);
    if (!b->singles)
        return ((fmi3SetFloat64TYPE *)b->function)(h->instance, b->references, b->n, x, b->n_values);
    for (size_t k = 0; k < b->n_values; k++) b->singles[k] = (float)x[k];
    return ((fmi3SetFloat32TYPE *)b->function)(h->instance, b->references, b->n, b->singles, b->n_values);
}

static int get_batch(const Host *h, const Batch *b) {
    double *x = h->shared->values + b->first_slot;
    if (h->fmi == 2) return ((fmi2GetRealTYPE *)b->function)(h->instance, b->references, b->n, x);
    if (!b->singles)
        return ((fmi3GetFloat64TYPE *)b->function)(h->instance, b->references, b->n, x, b->n_values);
    const int status =
        ((fmi3GetFloat32TYPE *)b->function)(h->instance, b->references, b->n, b->singles, b->n_values);
    for (size_t k = 0; k < b->n_values; k++) x[k] = b->singles[k];
    return status;
}

EXPORT int host_set_inputs(const Host *h) {
    for (const Batch *b = h->inputs; b < h->inputs + 2; b++)
        if (b->n && !host_accepts(set_batch(h, b))) return 0;
    return 1;
}

EXPORT int host_get_outputs(const Host *h) {
    for (const Batch *b = h->outputs; b < h->outputs + 2; b++)
        if (b->n && !host_accepts(get_batch(h, b))) return 0;
    return 1;
}

static int do_step(const Host *h, double time) {
    if (h->fmi == 2) return ((fmi2DoStepTYPE *)h->step)(h->instance, time, h->period, fmi2True);
    fmi3Boolean event = 0, stop = 0, early = 0;
    double reached;
    const int status =
        ((fmi3DoStepTYPE *)h->step)(h->instance, time, h->period, fmi3True, &event, &stop, &early, &reached);
    if (status > fmi3Discard || !stop) return status;
    h->shared->wants_to_stop = 1;
    return fmi3Discard;
}

static int take_turn(const Host *h, uint64_t first) {
    h->shared->time = (double)first * h->period;
    if (!host_set_inputs(h)) return 0;
    for (uint64_t k = first; k < first + h->steps_per_turn; k++)
        if (!host_accepts(do_step(h, (double)k * h->period))) return 0;
    return host_get_outputs(h);
}

EXPORT void host_open(Host *h) { the_host = h; }

EXPORT void host_answer(Host *h) { give_turn(&h->shared->done, &h->bell); }

/* Waits to be asked. False if that is to end. */
EXPORT int host_is_asked(Host *h) {
    Shared *s = h->shared;
    return wait_for_turn(&s->asked, s->done.count, &h->bell, FOREVER) && !s->dismissed;
}

/* Answers until it is dismissed, or the FMU fails. That last turn is left to answer. */
EXPORT void host_serve(Host *h) {
    for (uint64_t k = 0; host_is_asked(h) && take_turn(h, k); k += h->steps_per_turn) host_answer(h);
}

/* For a thread of its own, which needs nothing that a hanging FMU could hold. */
EXPORT void host_end_with(intptr_t lifeline) { end_with(lifeline); }
