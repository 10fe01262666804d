/* The controller as an IEEE/CIGRE real-code library. It follows controller.c in one unit.
 * All state lies in the host's arrays, without pointers, so a host may move or snapshot them. */
#include "instance.h"
#include "interface.h"
#include "real_code_tables.h"

#define COUNT(array) (int32_t)(sizeof array / sizeof *array)

typedef struct {
    Clock clock;
    double value[N_VARIABLES];
    Controller work;
} DoubleStates;

/* A message must outlive the call, and each instance needs its own. */
typedef struct {
    int32_t ready;
    char error[252];
} IntegerStates;

/* Not 1, because a host need not clear the states before the first call. */
#define READY 0x54554245

/* The export writes a node's name, period and presets over the placeholders in these tables. */
static const char model_name[] = NAME_PLACEHOLDER;
static const RealCodeInfo info = {
    .interface_version = {1, 1, 0, 0},
    .name = model_name, .version = MODEL_VERSION,
    .description = "Tube voltage controller with current loop and modulator",
    .information = "Voltages and currents are peak phase values in SI units.",
    .created = "", .creator = "tubegrid", .modified = "", .modifier = "", .change = "", .history = "",
    .call_period = PERIOD_PLACEHOLDER,
    .simulation_kinds = REAL_CODE_EMT,
    .n_inputs = COUNT(input_table), .inputs = input_table,
    .n_outputs = COUNT(output_table), .outputs = output_table,
    .n_parameters = COUNT(parameter_table), .parameters = parameter_table,
    .n_integer_states = sizeof(IntegerStates) / sizeof(int32_t),
    .n_double_states = sizeof(DoubleStates) / sizeof(double),
};

/* Volatile, or the compiler would build the placeholder into the code. */
static double call_period(void) { return *(const volatile double *)&info.call_period; }

typedef struct {
    Instance instance;
    RealCodeInstance *host;
} Call;

static IntegerStates *integer_states(RealCodeInstance *host) { return (void *)host->integer_states; }

static void keep_error(Model *model, Status status, const char *message) {
    RealCodeInstance *host = ((Call *)model)->host;
    char *error = integer_states(host)->error;
    size_t n = 0;
    for (; message[n] && n + 1 < sizeof integer_states(host)->error; n++) error[n] = message[n];
    error[n] = 0;
    host->error = error;
}

static Status begin_call(Call *call, RealCodeInstance *host, DoubleStates *states, Mode mode) {
    if (!host) return FAILED;
    host->error = host->message = "";
    if (!states || !host->integer_states || !host->parameters) {
        host->error = "The host gave no memory for the states or the parameters.";
        return FAILED;
    }
    Resource known = {.n_variables = N_VARIABLES, .token = names, .name_offset = name_offsets,
                      .range = ranges, .kind = kinds};
    Model model = {.resource = known, .clock = &states->clock, .value = states->value, .work = &states->work,
                   .report = keep_error, .n_values = N_VARIABLES};
    *call = (Call){{.model = model, .mode = mode, .n_state = (size_t)info.n_double_states}, host};
    size_t n_work;
    return model_create(&call->instance.model, &n_work);
}

/* Puts the controller at rest, as it would be at the host's present time. */
static Status start_at_rest(Call *call) {
    Instance *in = &call->instance;
    Model *m = &in->model;
    RealCodeInstance *host = call->host;
    if (host->simulation_kind == REAL_CODE_RMS) return fail(m, "This model is for EMT simulation.");
    if (!is_finite(host->time)) return fail(m, "The time is %g.", host->time);
    *(DoubleStates *)m->clock = (DoubleStates){0};
    if (instance_set(in, parameter_references, COUNT(parameter_table), host->parameters)) return FAILED;

    /* Hosts initialize again and again until they release a model. The frame must turn meanwhile. */
    double time = call_period() * round_down(host->time / call_period() + 1e-3);
    m->clock->time = time;
    m->value[FRAME_ANGLE] += 2 * PI * m->value[FREQUENCY] * time;
    m->value[SAMPLE_OFFSET] -= time;
    return instance_exit_initialization(in);
}

static Status show_outputs(Call *call) {
    return instance_get(&call->instance, output_references, COUNT(output_table), call->host->outputs);
}

REAL_CODE_EXPORT const RealCodeInfo *Model_GetInfo(void) { return &info; }

REAL_CODE_EXPORT int32_t Model_CheckParameters(RealCodeInstance *host) {
    /* A trial on states of its own, since the simulation may be under way. */
    DoubleStates trial;
    Call call;
    if (begin_call(&call, host, &trial, INITIALIZING) || start_at_rest(&call)) return REAL_CODE_ERROR;
    return instance_step(&call.instance, trial.clock.time, call_period()) ? REAL_CODE_ERROR : REAL_CODE_OK;
}

REAL_CODE_EXPORT int32_t Model_Initialize(RealCodeInstance *host) {
    Call call;
    if (!host || begin_call(&call, host, (void *)host->double_states, INITIALIZING)) return REAL_CODE_ERROR;
    Status status = start_at_rest(&call) ? FAILED : show_outputs(&call);
    integer_states(host)->ready = status == OK ? READY : 0;
    return status == OK ? REAL_CODE_OK : REAL_CODE_ERROR;
}

static Status take_tunables(Call *call) {
    const double *given = call->host->parameters, *value = call->instance.model.value;
    for (int k = 0; k < COUNT(parameter_table); k++) {
        const unsigned *r = parameter_references + k;
        if (kinds[*r] & KIND_TUNABLE && given[k] != value[*r] && instance_set(&call->instance, r, 1, given + k))
            return FAILED;
    }
    return OK;
}

/* The outputs are those that act from now on. What these inputs lead to shows a sample later. */
static Status run_call(Call *call) {
    Instance *in = &call->instance;
    RealCodeInstance *host = call->host;
    const Clock *clock = in->model.clock;
    if (integer_states(host)->ready != READY)
        return fail(&in->model, "Call Model_Initialize first, and again after an error.");
    if (!(absolute(host->time - clock->time) <= 0.5 * clock->period))
        return fail(&in->model, "The call for %g s came at %g s. Call the model every %g s.",
                    clock->time, host->time, call_period());
    if (show_outputs(call) || take_tunables(call) ||
        instance_set(in, input_references, COUNT(input_table), host->inputs))
        return FAILED;
    return instance_step(in, clock->time, call_period());
}

REAL_CODE_EXPORT int32_t Model_Outputs(RealCodeInstance *host) {
    Call call;
    if (!host || begin_call(&call, host, (void *)host->double_states, RUNNING)) return REAL_CODE_ERROR;
    if (run_call(&call) == OK) return REAL_CODE_OK;
    integer_states(host)->ready = 0;
    return REAL_CODE_ERROR;
}

/* The controller holds no memory of its own and is not for RMS tools, so these have no work. */
static int32_t acknowledge(RealCodeInstance *host) {
    if (!host) return REAL_CODE_ERROR;
    host->error = host->message = "";
    return REAL_CODE_OK;
}

REAL_CODE_EXPORT int32_t Model_FirstCall(RealCodeInstance *host) { return acknowledge(host); }

REAL_CODE_EXPORT int32_t Model_Iterate(RealCodeInstance *host) { return acknowledge(host); }

REAL_CODE_EXPORT int32_t Model_Terminate(RealCodeInstance *host) { return acknowledge(host); }

REAL_CODE_EXPORT int32_t Model_PrintInfo(void) { return REAL_CODE_OK; }
