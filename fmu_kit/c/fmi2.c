/* The FMI 2.0 entry points. Every symbol of the standard is here, because many
 * hosts refuse a binary that lacks one, supported or not. */
#include "fmi2Functions.h"
#include "instance.h"
#include "platform.h"
#include "text.h"

typedef struct {
    Instance instance;
    char *name;
    fmi2CallbackLogger logger;
    fmi2ComponentEnvironment environment;
} Fmi2;

static fmi2Status fmi2_status(Status status) {
    return status == OK ? fmi2OK : status == WARNED ? fmi2Warning : fmi2Error;
}

static void report(Model *model, Status status, const char *message) {
    Fmi2 *self = (Fmi2 *)model;
    const char *category = instance_log_category(&self->instance, status);
    if (!self->logger || !category) return;
    /* The logger takes a format, and some hosts never expand it: send plain text, % doubled. */
    char plain[1024];
    size_t n = 0;
    for (; *message && n + 2 < sizeof plain; message++) {
        plain[n++] = *message;
        if (*message == '%' || *message == '#') plain[n++] = *message;
    }
    plain[n] = 0;
    self->logger(self->environment, self->name ? self->name : "", fmi2_status(status), category, plain);
}

/* `call` is evaluated only for a real component. */
#define RESULT(call) (c && (call) == OK ? fmi2OK : fmi2Error)

static fmi2Status unsupported(fmi2Component c, const char *what) {
    return RESULT(fail(c, "This FMU has no %s.", what));
}

static fmi2Status only_reals(fmi2Component c, size_t n) {
    return c && !n ? fmi2OK : unsupported(c, "variables of that type");
}

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }

const char *fmi2GetVersion(void) { return fmi2Version; }

fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean on, size_t n, const fmi2String names[]) {
    return RESULT(instance_set_logging(c, on, n, names));
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String location,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible,
                              fmi2Boolean logging) {
    Fmi2 draft = {.instance.model.report = report, .name = text_join(name ? name : "", "")};
    /* In FMI 2, `logging` is about debugging: a warning or an error promises a message regardless. */
    instance_set_logging(&draft.instance, 1, 0, NULL);
    if (callbacks) {
        draft.logger = callbacks->logger;
        draft.environment = callbacks->componentEnvironment;
    }
    char *folder = location ? uri_to_path(location) : NULL;
    Instance *self = instance_open(&draft.instance, sizeof draft, folder, guid, type != fmi2CoSimulation);
    release(folder);
    if (!self) release(draft.name);
    return self;
}

void fmi2FreeInstance(fmi2Component c) {
    if (!c) return;
    instance_close(c);
    release(((Fmi2 *)c)->name);
    release(c);
}

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance,
                               fmi2Real start, fmi2Boolean has_stop, fmi2Real stop) {
    return RESULT(instance_set_start_time(c, start));
}

fmi2Status fmi2EnterInitializationMode(fmi2Component c) {
    return RESULT(instance_enter_initialization(c));
}

fmi2Status fmi2ExitInitializationMode(fmi2Component c) {
    return RESULT(instance_exit_initialization(c));
}

fmi2Status fmi2Terminate(fmi2Component c) { return RESULT(instance_terminate(c)); }

fmi2Status fmi2Reset(fmi2Component c) { return RESULT((instance_reset(c), OK)); }

fmi2Status fmi2GetReal(fmi2Component c, const fmi2ValueReference vr[], size_t n, fmi2Real x[]) {
    return RESULT(instance_get(c, vr, n, x));
}

fmi2Status fmi2SetReal(fmi2Component c, const fmi2ValueReference vr[], size_t n, const fmi2Real x[]) {
    return RESULT(instance_set(c, vr, n, x));
}

#define NO_VARIABLES(Type)                                                                        \
    fmi2Status fmi2Get##Type(fmi2Component c, const fmi2ValueReference vr[], size_t n,            \
                             fmi2##Type x[]) {                                                    \
        return only_reals(c, n);                                                                  \
    }                                                                                             \
    fmi2Status fmi2Set##Type(fmi2Component c, const fmi2ValueReference vr[], size_t n,            \
                             const fmi2##Type x[]) {                                              \
        return only_reals(c, n);                                                                  \
    }

NO_VARIABLES(Integer)
NO_VARIABLES(Boolean)
NO_VARIABLES(String)

fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *state) {
    return RESULT(snapshot_take(c, state));
}

fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate state) {
    return RESULT(snapshot_restore(c, state));
}

fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *state) {
    if (state) {
        release(*state);
        *state = NULL;
    }
    return RESULT(OK);
}

fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate state, size_t *size) {
    if (!c || !size) return fmi2Error;
    *size = snapshot_size(c);
    return fmi2OK;
}

fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate state, fmi2Byte bytes[], size_t size) {
    return RESULT(snapshot_write(c, state, bytes, size));
}

fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte bytes[], size_t size,
                                   fmi2FMUstate *state) {
    return RESULT(snapshot_read(c, bytes, size, state));
}

fmi2Status fmi2GetDirectionalDerivative(fmi2Component c, const fmi2ValueReference unknowns[],
                                        size_t n_unknowns, const fmi2ValueReference knowns[],
                                        size_t n_knowns, const fmi2Real seed[], fmi2Real result[]) {
    return unsupported(c, "directional derivatives");
}

fmi2Status fmi2EnterEventMode(fmi2Component c) {
    return RESULT(exchange_move(c, AT_EVENT | INTEGRATING, AT_EVENT, "enter event mode"));
}

fmi2Status fmi2NewDiscreteStates(fmi2Component c, fmi2EventInfo *info) {
    if (info) *info = (fmi2EventInfo){0};
    return RESULT(exchange_move(c, AT_EVENT, AT_EVENT, "update discrete states"));
}

fmi2Status fmi2EnterContinuousTimeMode(fmi2Component c) {
    return RESULT(exchange_move(c, AT_EVENT, INTEGRATING, "enter continuous-time mode"));
}

fmi2Status fmi2CompletedIntegratorStep(fmi2Component c, fmi2Boolean no_rollback, fmi2Boolean *event,
                                       fmi2Boolean *terminate) {
    if (event) *event = fmi2False;
    if (terminate) *terminate = fmi2False;
    return RESULT(exchange_move(c, INTEGRATING, INTEGRATING, "complete a step"));
}

fmi2Status fmi2SetTime(fmi2Component c, fmi2Real time) { return RESULT(exchange_set_time(c, time)); }

fmi2Status fmi2SetContinuousStates(fmi2Component c, const fmi2Real x[], size_t n) {
    return RESULT(exchange_set_states(c, x, n));
}

fmi2Status fmi2GetContinuousStates(fmi2Component c, fmi2Real x[], size_t n) {
    return RESULT(exchange_get(c, KIND_STATE, x, n));
}

fmi2Status fmi2GetDerivatives(fmi2Component c, fmi2Real x[], size_t n) {
    return RESULT(exchange_get(c, KIND_DERIVATIVE, x, n));
}

fmi2Status fmi2GetNominalsOfContinuousStates(fmi2Component c, fmi2Real x[], size_t n) {
    return RESULT(exchange_get_nominals(c, x, n));
}

fmi2Status fmi2GetEventIndicators(fmi2Component c, fmi2Real x[], size_t n) {
    return c && !n ? fmi2OK : unsupported(c, "event indicators");
}

fmi2Status fmi2SetRealInputDerivatives(fmi2Component c, const fmi2ValueReference vr[], size_t n,
                                       const fmi2Integer order[], const fmi2Real x[]) {
    return c && !n ? fmi2OK : unsupported(c, "input derivatives");
}

fmi2Status fmi2GetRealOutputDerivatives(fmi2Component c, const fmi2ValueReference vr[], size_t n,
                                        const fmi2Integer order[], fmi2Real x[]) {
    return c && !n ? fmi2OK : unsupported(c, "output derivatives");
}

/* A warning goes to the log alone, since PyFMI ends its run in silence at that status. */
fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real step, fmi2Boolean no_rollback) {
    return c && instance_step(c, time, step) != FAILED ? fmi2OK : fmi2Error;
}

fmi2Status fmi2CancelStep(fmi2Component c) { return unsupported(c, "asynchronous steps"); }

/* fmi2Discard is the standard's answer for a status that is not available. */
fmi2Status fmi2GetStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Status *x) {
    return fmi2Discard;
}

fmi2Status fmi2GetRealStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Real *x) {
    if (!c || !x || kind != fmi2LastSuccessfulTime) return fmi2Discard;
    *x = ((Model *)c)->clock->time;
    return fmi2OK;
}

fmi2Status fmi2GetIntegerStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Integer *x) {
    return fmi2Discard;
}

fmi2Status fmi2GetBooleanStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Boolean *x) {
    if (!c || !x || kind != fmi2Terminated) return fmi2Discard;
    *x = fmi2False;
    return fmi2OK;
}

fmi2Status fmi2GetStringStatus(fmi2Component c, const fmi2StatusKind kind, fmi2String *x) {
    return fmi2Discard;
}
