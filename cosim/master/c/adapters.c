/* What the loop needs for FMUs from other tools: FMI 3 behind the FMI 2 signatures, which keeps
 * the loop free of branches, and a logger that expands FMI 2's format strings. */
#include <stdarg.h>

#include "fmi3FunctionTypes.h"
#include "master.h"

/* Takes the place of the instance in a Unit. */
typedef struct {
    fmi3Instance instance;
    fmi3SetFloat64TYPE *set;
    fmi3DoStepTYPE *step;
    fmi3GetFloat64TYPE *get;
    fmi3Boolean wants_to_stop;
} Fmi3;

EXPORT fmi2Status adapt_set(fmi2Component c, const fmi2ValueReference *references, size_t n,
                            const double *values) {
    const Fmi3 *f = c;
    return (fmi2Status)f->set(f->instance, references, n, values, n);
}

EXPORT fmi2Status adapt_step(fmi2Component c, double time, double step, fmi2Boolean no_rollback) {
    Fmi3 *f = c;
    fmi3Boolean event, early;
    double reached;
    fmi3Status status = f->step(f->instance, time, step, no_rollback, &event, &f->wants_to_stop,
                                &early, &reached);
    return f->wants_to_stop ? fmi2Discard : (fmi2Status)status;
}

EXPORT fmi2Status adapt_get(fmi2Component c, const fmi2ValueReference *references, size_t n,
                            double *values) {
    const Fmi3 *f = c;
    return (fmi2Status)f->get(f->instance, references, n, values, n);
}

/* An FMI 2 instance's environment. `format` is vsnprintf, which this library cannot link on
 * every platform. */
typedef struct {
    int (*format)(char *, size_t, const char *, va_list);
    char text[1024];
} Log;

EXPORT void keep_message(fmi2ComponentEnvironment environment, fmi2String name, fmi2Status status,
                         fmi2String category, fmi2String message, ...) {
    Log *log = environment;
    if (!log || !message || status == fmi2OK) return;
    va_list arguments;
    va_start(arguments, message);
    log->format(log->text, sizeof log->text - 1, message, arguments);
    va_end(arguments);
}
