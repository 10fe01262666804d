/* The FMI 3.0 entry points. The standard wants every symbol, supported or not. */
#include "fmi3Functions.h"
#include "instance.h"
#include "platform.h"

typedef struct {
    Instance instance;
    fmi3LogMessageCallback logger;
    fmi3InstanceEnvironment environment;
} Fmi3;

static fmi3Status fmi3_status(Status status) {
    return status == OK ? fmi3OK : status == WARNED ? fmi3Warning : fmi3Error;
}

static void fmi3_report(Model *model, Status status, const char *message) {
    Fmi3 *self = (Fmi3 *)model;
    const char *category = instance_log_category(&self->instance, status);
    if (self->logger && category) self->logger(self->environment, fmi3_status(status), category, message);
}

/* `call` is evaluated only for a real instance. */
#define RESULT3(call) (c && (call) == OK ? fmi3OK : fmi3Error)
#define LACKS(what) RESULT3(fail(c, "This FMU has no %s.", what))
/* Asking for none of something that the FMU lacks is no error. */
#define LACKS_ANY(n, what) (c && !(n) ? fmi3OK : LACKS(what))

const char *fmi3GetVersion(void) { return fmi3Version; }

fmi3Status fmi3SetDebugLogging(fmi3Instance c, fmi3Boolean on, size_t n, const fmi3String names[]) {
    return RESULT3(instance_set_logging(c, on, n, names));
}

/* `lacking` names what the host asked for and cannot have, if anything. */
static fmi3Instance fmi3_open(fmi3String token, fmi3String folder, int model_exchange,
                              const char *lacking, int logging, fmi3InstanceEnvironment environment,
                              fmi3LogMessageCallback logger) {
    Fmi3 draft = {.instance = {.model.report = fmi3_report, .shows_time = 1}, .logger = logger,
                  .environment = environment};
    instance_set_logging(&draft.instance, logging, 0, NULL);
    if (!lacking) return instance_open(&draft.instance, sizeof draft, folder, token, model_exchange);
    fail(&draft.instance.model, "This FMU has no %s.", lacking);
    return NULL;
}

fmi3Instance fmi3InstantiateModelExchange(fmi3String name, fmi3String token, fmi3String folder,
                                          fmi3Boolean visible, fmi3Boolean logging,
                                          fmi3InstanceEnvironment environment,
                                          fmi3LogMessageCallback logger) {
    return fmi3_open(token, folder, 1, NULL, logging, environment, logger);
}

fmi3Instance fmi3InstantiateCoSimulation(
    fmi3String name, fmi3String token, fmi3String folder, fmi3Boolean visible, fmi3Boolean logging,
    fmi3Boolean event_mode, fmi3Boolean early_return, const fmi3ValueReference intermediate[],
    size_t n_intermediate, fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger,
    fmi3IntermediateUpdateCallback update) {
    return fmi3_open(token, folder, 0, event_mode ? "event mode" : NULL, logging, environment, logger);
}

fmi3Instance fmi3InstantiateScheduledExecution(
    fmi3String name, fmi3String token, fmi3String folder, fmi3Boolean visible, fmi3Boolean logging,
    fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger,
    fmi3ClockUpdateCallback update, fmi3LockPreemptionCallback lock,
    fmi3UnlockPreemptionCallback unlock) {
    return fmi3_open(token, folder, 0, "scheduled execution", logging, environment, logger);
}

void fmi3FreeInstance(fmi3Instance c) {
    if (!c) return;
    instance_close(c);
    release(c);
}

fmi3Status fmi3EnterInitializationMode(fmi3Instance c, fmi3Boolean has_tolerance,
                                       fmi3Float64 tolerance, fmi3Float64 start,
                                       fmi3Boolean has_stop, fmi3Float64 stop) {
    if (!c || instance_expect(c, INSTANTIATED, "enter initialization")) return fmi3Error;
    return instance_set_start_time(c, start) ? fmi3Error : RESULT3(instance_enter_initialization(c));
}

fmi3Status fmi3ExitInitializationMode(fmi3Instance c) {
    return RESULT3(instance_exit_initialization(c));
}

fmi3Status fmi3Terminate(fmi3Instance c) { return RESULT3(instance_terminate(c)); }

fmi3Status fmi3Reset(fmi3Instance c) { return RESULT3((instance_reset(c), OK)); }

static Status fmi3_not_scalar(Model *model, size_t n, size_t n_values) {
    return fail(model, "Every variable is a scalar, but %g references come with %g values.",
                (double)n, (double)n_values);
}

fmi3Status fmi3GetFloat64(fmi3Instance c, const fmi3ValueReference vr[], size_t n, fmi3Float64 x[],
                          size_t n_values) {
    return RESULT3(n == n_values ? instance_get(c, vr, n, x) : fmi3_not_scalar(c, n, n_values));
}

fmi3Status fmi3SetFloat64(fmi3Instance c, const fmi3ValueReference vr[], size_t n,
                          const fmi3Float64 x[], size_t n_values) {
    return RESULT3(n == n_values ? instance_set(c, vr, n, x) : fmi3_not_scalar(c, n, n_values));
}

fmi3Status fmi3GetFMUState(fmi3Instance c, fmi3FMUState *state) {
    return RESULT3(snapshot_take(c, state));
}

fmi3Status fmi3SetFMUState(fmi3Instance c, fmi3FMUState state) {
    return RESULT3(snapshot_restore(c, state));
}

fmi3Status fmi3FreeFMUState(fmi3Instance c, fmi3FMUState *state) {
    if (state) {
        release(*state);
        *state = NULL;
    }
    return RESULT3(OK);
}

fmi3Status fmi3SerializedFMUStateSize(fmi3Instance c, fmi3FMUState state, size_t *size) {
    if (!c || !size) return fmi3Error;
    *size = snapshot_size(c);
    return fmi3OK;
}

fmi3Status fmi3SerializeFMUState(fmi3Instance c, fmi3FMUState state, fmi3Byte bytes[], size_t size) {
    return RESULT3(snapshot_write(c, state, bytes, size));
}

fmi3Status fmi3DeserializeFMUState(fmi3Instance c, const fmi3Byte bytes[], size_t size,
                                   fmi3FMUState *state) {
    return RESULT3(snapshot_read(c, bytes, size, state));
}

fmi3Status fmi3DoStep(fmi3Instance c, fmi3Float64 time, fmi3Float64 step, fmi3Boolean no_rollback,
                      fmi3Boolean *event, fmi3Boolean *terminate, fmi3Boolean *early,
                      fmi3Float64 *reached) {
    if (!c) return fmi3Error;
    Status status = instance_step(c, time, step);
    if (event) *event = fmi3False;
    if (terminate) *terminate = fmi3False;
    if (early) *early = fmi3False;
    if (reached) *reached = ((Model *)c)->clock->time;
    return fmi3_status(status);
}

/* Model exchange */

fmi3Status fmi3EnterEventMode(fmi3Instance c) {
    return RESULT3(exchange_move(c, AT_EVENT | INTEGRATING, AT_EVENT, "enter event mode"));
}

fmi3Status fmi3UpdateDiscreteStates(fmi3Instance c, fmi3Boolean *again, fmi3Boolean *terminate,
                                    fmi3Boolean *new_nominals, fmi3Boolean *new_states,
                                    fmi3Boolean *has_next, fmi3Float64 *next) {
    fmi3Boolean *answers[] = {again, terminate, new_nominals, new_states, has_next};
    for (size_t k = 0; k < sizeof answers / sizeof *answers; k++)
        if (answers[k]) *answers[k] = fmi3False;
    if (next) *next = 0;
    return RESULT3(exchange_move(c, AT_EVENT, AT_EVENT, "update discrete states"));
}

fmi3Status fmi3EnterContinuousTimeMode(fmi3Instance c) {
    return RESULT3(exchange_move(c, AT_EVENT, INTEGRATING, "enter continuous-time mode"));
}

fmi3Status fmi3CompletedIntegratorStep(fmi3Instance c, fmi3Boolean no_rollback, fmi3Boolean *event,
                                       fmi3Boolean *terminate) {
    if (event) *event = fmi3False;
    if (terminate) *terminate = fmi3False;
    return RESULT3(exchange_move(c, INTEGRATING, INTEGRATING, "complete a step"));
}

fmi3Status fmi3SetTime(fmi3Instance c, fmi3Float64 time) { return RESULT3(exchange_set_time(c, time)); }

fmi3Status fmi3SetContinuousStates(fmi3Instance c, const fmi3Float64 x[], size_t n) {
    return RESULT3(exchange_set_states(c, x, n));
}

fmi3Status fmi3GetContinuousStates(fmi3Instance c, fmi3Float64 x[], size_t n) {
    return RESULT3(exchange_get(c, KIND_STATE, x, n));
}

fmi3Status fmi3GetContinuousStateDerivatives(fmi3Instance c, fmi3Float64 x[], size_t n) {
    return RESULT3(exchange_get(c, KIND_DERIVATIVE, x, n));
}

fmi3Status fmi3GetNominalsOfContinuousStates(fmi3Instance c, fmi3Float64 x[], size_t n) {
    return RESULT3(exchange_get_nominals(c, x, n));
}

fmi3Status fmi3GetNumberOfContinuousStates(fmi3Instance c, size_t *n) {
    if (!c || !n) return fmi3Error;
    *n = ((Instance *)c)->n_continuous;
    return fmi3OK;
}

fmi3Status fmi3GetNumberOfEventIndicators(fmi3Instance c, size_t *n) {
    if (!c || !n) return fmi3Error;
    *n = 0;
    return fmi3OK;
}

/* What no model here has */

fmi3Status fmi3GetEventIndicators(fmi3Instance c, fmi3Float64 x[], size_t n) {
    return LACKS_ANY(n, "event indicators");
}

#define BY_REFERENCE(function, what, ...)                                                         \
    fmi3Status function(fmi3Instance c, const fmi3ValueReference vr[], size_t n, __VA_ARGS__) {   \
        return LACKS_ANY(n, what);                                                                \
    }
#define LACKS_TYPE(Type)                                                                          \
    BY_REFERENCE(fmi3Get##Type, #Type " variables", fmi3##Type x[], size_t n_values)              \
    BY_REFERENCE(fmi3Set##Type, #Type " variables", const fmi3##Type x[], size_t n_values)

LACKS_TYPE(Float32)
LACKS_TYPE(Int8)
LACKS_TYPE(UInt8)
LACKS_TYPE(Int16)
LACKS_TYPE(UInt16)
LACKS_TYPE(Int32)
LACKS_TYPE(UInt32)
LACKS_TYPE(Int64)
LACKS_TYPE(UInt64)
LACKS_TYPE(Boolean)
LACKS_TYPE(String)
BY_REFERENCE(fmi3GetBinary, "Binary variables", size_t sizes[], fmi3Binary x[], size_t n_values)
BY_REFERENCE(fmi3SetBinary, "Binary variables", const size_t sizes[], const fmi3Binary x[], size_t n_values)
BY_REFERENCE(fmi3GetClock, "clocks", fmi3Clock x[])
BY_REFERENCE(fmi3SetClock, "clocks", const fmi3Clock x[])
BY_REFERENCE(fmi3GetIntervalDecimal, "clocks", fmi3Float64 x[], fmi3IntervalQualifier known[])
BY_REFERENCE(fmi3SetIntervalDecimal, "clocks", const fmi3Float64 x[])
BY_REFERENCE(fmi3GetIntervalFraction, "clocks", fmi3UInt64 x[], fmi3UInt64 per[], fmi3IntervalQualifier known[])
BY_REFERENCE(fmi3SetIntervalFraction, "clocks", const fmi3UInt64 x[], const fmi3UInt64 per[])
BY_REFERENCE(fmi3GetShiftDecimal, "clocks", fmi3Float64 x[])
BY_REFERENCE(fmi3SetShiftDecimal, "clocks", const fmi3Float64 x[])
BY_REFERENCE(fmi3GetShiftFraction, "clocks", fmi3UInt64 x[], fmi3UInt64 per[])
BY_REFERENCE(fmi3SetShiftFraction, "clocks", const fmi3UInt64 x[], const fmi3UInt64 per[])
BY_REFERENCE(fmi3GetOutputDerivatives, "output derivatives", const fmi3Int32 orders[], fmi3Float64 x[],
             size_t n_values)
BY_REFERENCE(fmi3GetDirectionalDerivative, "directional derivatives", const fmi3ValueReference knowns[],
             size_t n_knowns, const fmi3Float64 seed[], size_t n_seed, fmi3Float64 x[], size_t n_values)
BY_REFERENCE(fmi3GetAdjointDerivative, "adjoint derivatives", const fmi3ValueReference knowns[],
             size_t n_knowns, const fmi3Float64 seed[], size_t n_seed, fmi3Float64 x[], size_t n_values)

fmi3Status fmi3GetNumberOfVariableDependencies(fmi3Instance c, fmi3ValueReference vr, size_t *n) {
    return LACKS("dependencies beyond those in its description");
}

fmi3Status fmi3GetVariableDependencies(fmi3Instance c, fmi3ValueReference vr, size_t elements[],
                                       fmi3ValueReference knowns[], size_t known_elements[],
                                       fmi3DependencyKind kinds[], size_t n) {
    return LACKS("dependencies beyond those in its description");
}

fmi3Status fmi3EnterConfigurationMode(fmi3Instance c) { return LACKS("structural parameters"); }

fmi3Status fmi3ExitConfigurationMode(fmi3Instance c) { return LACKS("structural parameters"); }

fmi3Status fmi3EvaluateDiscreteStates(fmi3Instance c) { return LACKS("discrete states"); }

fmi3Status fmi3EnterStepMode(fmi3Instance c) { return LACKS("event mode in co-simulation"); }

fmi3Status fmi3ActivateModelPartition(fmi3Instance c, fmi3ValueReference vr, fmi3Float64 time) {
    return LACKS("scheduled execution");
}
