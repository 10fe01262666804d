/* The controller as an IEEE/CIGRE real-code library. It follows a law's C file in one unit.
 * All state lies in the host's arrays, without pointers, so a host may move or snapshot them. */
#include "host_step.h"
#include "instance.h"
#include "interface.h"
#include "real_code_tables.h"

#define COUNT(array) (int32_t)(sizeof array / sizeof *array)

typedef struct {
    Clock clock;
    double value[N_VARIABLES];
    Controller work;
    StepEvidence evidence;
} DoubleStates;

/* A message must outlive the call, and each instance needs its own. */
typedef struct {
    int32_t ready, warned;
    char text[400];
} IntegerStates;

/* Not 1, because a host need not clear the states before the first call. */
#define READY 0x54554245

/* The export writes a node's name, period, units and presets over the placeholders in these tables. */
static const char model_name[] = NODE_NAME;
static const RealCodeInfo info = {
    .interface_version = {1, 1, 0, 0},
    .name = model_name, .version = MODEL_VERSION,
    .description = MODEL_TITLE " controller with current loop and modulator",
    .information = "Voltages and currents are peak phase values. The simulation's step should "
                   "divide the model's. For another step: " HOST_STEP_CURE,
    .created = "", .creator = "tubegrid", .modified = "", .modifier = "", .change = "", .history = "",
    .call_period = NODE_CALL_PERIOD,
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

static void keep_message(Model *model, Status status, const char *message) {
    RealCodeInstance *host = ((Call *)model)->host;
    char *text = integer_states(host)->text;
    size_t n = 0;
    for (; message[n] && n + 1 < sizeof integer_states(host)->text; n++) text[n] = message[n];
    text[n] = 0;
    host->error = status == FAILED ? text : "";
    host->message = status == FAILED ? "" : text;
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
                   .report = keep_message, .n_values = N_VARIABLES};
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

static Status step_one_call(Instance *in) {
    Status status = instance_step(in, in->model.clock->time, call_period());
    if (status != WARNED) return status;
    return fail(&in->model, "With this sample_time and sample_offset, a call every %g s passes over a sample. "
                            "Change them in the case, and export again: " HOST_STEP_CURE, call_period());
}

REAL_CODE_EXPORT const RealCodeInfo *Model_GetInfo(void) { return &info; }

REAL_CODE_EXPORT int32_t Model_CheckParameters(RealCodeInstance *host) {
    /* A trial on states of its own, since the simulation may be under way. */
    DoubleStates trial;
    Call call;
    if (begin_call(&call, host, &trial, INITIALIZING) || start_at_rest(&call)) return REAL_CODE_ERROR;
    return step_one_call(&call.instance) ? REAL_CODE_ERROR : REAL_CODE_OK;
}

REAL_CODE_EXPORT int32_t Model_Initialize(RealCodeInstance *host) {
    Call call;
    if (!host || begin_call(&call, host, (void *)host->double_states, INITIALIZING)) return REAL_CODE_ERROR;
    Status status = start_at_rest(&call) ? FAILED : show_outputs(&call);
    /* A host that holds the model initializes it at every step, and is still warned only once. */
    if (integer_states(host)->ready != READY || host->time == 0) integer_states(host)->warned = 0;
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

#define STEP_ADVICE " Use a simulation step that divides %g s, or design for your step: " HOST_STEP_CURE

/* A host that is half a sample late gets an error, and one that is less late a warning. */
static Status check_host_step(Call *call, double due, int is_sample) {
    Instance *in = &call->instance;
    Model *m = &in->model;
    StepEvidence *evidence = &((DoubleStates *)m->clock)->evidence;
    const double time = call->host->time, period = call_period(), sample = m->clock->period;
    const double late = absolute(time - due), step = period * calls_per_host_step(evidence, m->value, is_sample);
    const int chatters = bridge_chatters(evidence, m->value, due);
    const int rings = is_sample && voltage_rings(evidence, m->value, due);
    static const char LATE[] = "The call for %g s came at %g s." STEP_ADVICE;
    static const char MADE_UP[] =
        "The host interpolates or holds the inputs, and so takes steps of about %g s or more." STEP_ADVICE;

    if (!(late < (0.5 - ROUNDING) * sample)) return fail(m, LATE, due, time, period);
    if (step > (0.5 + ROUNDING) * sample) return fail(m, MADE_UP, step, period);
    in->warned = integer_states(call->host)->warned;
    if (late > (MOST_LATE + ROUNDING) * sample) return instance_warn_once(in, LATE, due, time, period);
    if (step > 0) return instance_warn_once(in, MADE_UP, step, period);
    if (!chatters && !rings) return OK;
    return instance_warn_once(in, "The %s at %g s, as in an unstable loop. The host's step may be the cause." STEP_ADVICE,
                              chatters ? "bridge goes in and out of saturation" : "voltage swings outside its tube",
                              time, period);
}

/* The outputs are those that act from now on. What these inputs lead to shows a sample later. */
static Status run_call(Call *call) {
    Instance *in = &call->instance;
    RealCodeInstance *host = call->host;
    const Clock before = *in->model.clock;
    if (integer_states(host)->ready != READY)
        return fail(&in->model, "Call Model_Initialize first, and again after an error.");
    if (show_outputs(call) || take_tunables(call) ||
        instance_set(in, input_references, COUNT(input_table), host->inputs) || step_one_call(in))
        return FAILED;
    return check_host_step(call, before.time, !before.sampled);
}

REAL_CODE_EXPORT int32_t Model_Outputs(RealCodeInstance *host) {
    Call call;
    if (!host || begin_call(&call, host, (void *)host->double_states, RUNNING)) return REAL_CODE_ERROR;
    const Status status = run_call(&call);
    if (status == FAILED) integer_states(host)->ready = 0;
    if (status == WARNED) integer_states(host)->warned = 1;
    return status == OK ? REAL_CODE_OK : status == WARNED ? REAL_CODE_MESSAGE : REAL_CODE_ERROR;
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
