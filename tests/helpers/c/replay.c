/* A small host: runs a binary on recorded inputs, on a platform where Python cannot load it.
 * It reads a Job and the rows of inputs from stdin, and writes the rows of outputs to stdout. */
#include <stddef.h>
#include <stdint.h>

#include "fmi2FunctionTypes.h"
#include "fmi3FunctionTypes.h"
#include "interface.h"

enum { MOST = 256 };

typedef struct {
    char library[1024], resources[1024], token[64];
    uint32_t interface; /* the FMI version, or 0 for IEEE/CIGRE */
    uint32_t n_rows, n_inputs, n_outputs, n_states, spare;
    double step;
    uint32_t inputs[MOST], outputs[MOST];
} Job;

typedef void (*Function)(void);

#ifdef _WIN32
__declspec(dllimport) void *__stdcall LoadLibraryA(const char *);
__declspec(dllimport) Function __stdcall GetProcAddress(void *, const char *);
__declspec(dllimport) void *__stdcall GetStdHandle(int);
__declspec(dllimport) int __stdcall ReadFile(void *, void *, unsigned, unsigned *, void *);
__declspec(dllimport) int __stdcall WriteFile(void *, const void *, unsigned, unsigned *, void *);
__declspec(dllimport) void __stdcall ExitProcess(int);
#define load LoadLibraryA
#define find GetProcAddress
#define quit ExitProcess
#define main mainCRTStartup
static long transfer(int out, void *bytes, unsigned size) {
    unsigned done = 0;
    if (out) WriteFile(GetStdHandle(-11), bytes, size, &done, 0);
    else ReadFile(GetStdHandle(-10), bytes, size, &done, 0);
    return (long)done;
}
#elif defined(__i386__)
#include "win32_on_linux.h"
#define main _start
#else
#include <dlfcn.h>
#include <stdlib.h>
#include <unistd.h>
#define load(path) dlopen(path, RTLD_NOW)
#define find(library, name) (Function)(uintptr_t) dlsym(library, name)
#define quit exit
static long transfer(int out, void *bytes, unsigned size) {
    return out ? write(1, bytes, size) : read(0, bytes, size);
}
#endif

static Job job;
static void *library;
static double in[MOST], out[MOST], x[MOST], rate[MOST], saved[1 << 16];

/* The exit code tells the line. */
#define NEED(condition) ((condition) ? (void)0 : quit(__LINE__))
#define CALL(name, ...) ((name##TYPE *)find(library, #name))(__VA_ARGS__)
#define RUN(name, ...) NEED(CALL(name, __VA_ARGS__) == 0)

static void move(int to_host, void *bytes, size_t size) {
    for (long done; size; size -= (size_t)done, bytes = (char *)bytes + done)
        NEED((done = transfer(to_host, bytes, (unsigned)size)) > 0);
}

static void euler(void) {
    for (uint32_t k = 0; k < job.n_states; k++) x[k] += job.step * rate[k];
}

static void run_fmi2(void) {
    void *c = CALL(fmi2Instantiate, "replay", job.n_states ? fmi2ModelExchange : fmi2CoSimulation,
                   job.token, job.resources, 0, 0, 0);
    NEED(c);
    RUN(fmi2EnterInitializationMode, c);
    RUN(fmi2ExitInitializationMode, c);
    if (job.n_states) RUN(fmi2EnterContinuousTimeMode, c);
    for (uint32_t row = 0; row < job.n_rows; row++) {
        move(0, in, 8 * job.n_inputs);
        RUN(fmi2SetReal, c, job.inputs, job.n_inputs, in);
        if (job.n_states) {
            RUN(fmi2GetContinuousStates, c, x, job.n_states);
            RUN(fmi2GetDerivatives, c, rate, job.n_states);
            euler();
            RUN(fmi2SetTime, c, row * job.step + job.step);
            RUN(fmi2SetContinuousStates, c, x, job.n_states);
        } else {
            RUN(fmi2DoStep, c, row * job.step, job.step, 1);
        }
        if (row == job.n_rows / 2) {
            void *state = 0;
            size_t size;
            RUN(fmi2GetFMUstate, c, &state);
            RUN(fmi2SerializedFMUstateSize, c, state, &size);
            RUN(fmi2SerializeFMUstate, c, state, (char *)saved, sizeof saved);
            RUN(fmi2FreeFMUstate, c, &state);
            RUN(fmi2Reset, c);
            RUN(fmi2DeSerializeFMUstate, c, (char *)saved, size, &state);
            RUN(fmi2SetFMUstate, c, state);
            RUN(fmi2FreeFMUstate, c, &state);
        }
        RUN(fmi2GetReal, c, job.outputs, job.n_outputs, out);
        move(1, out, 8 * job.n_outputs);
    }
    RUN(fmi2Terminate, c);
    CALL(fmi2FreeInstance, c);
}

static void run_fmi3(void) {
    void *c = job.n_states
                  ? CALL(fmi3InstantiateModelExchange, "replay", job.token, job.resources, 0, 0, 0, 0)
                  : CALL(fmi3InstantiateCoSimulation, "replay", job.token, job.resources, 0, 0, 0, 0, 0,
                         0, 0, 0, 0);
    NEED(c);
    RUN(fmi3EnterInitializationMode, c, 0, 0, 0, 0, 0);
    RUN(fmi3ExitInitializationMode, c);
    if (job.n_states) RUN(fmi3EnterContinuousTimeMode, c);
    for (uint32_t row = 0; row < job.n_rows; row++) {
        move(0, in, 8 * job.n_inputs);
        RUN(fmi3SetFloat64, c, job.inputs, job.n_inputs, in, job.n_inputs);
        if (job.n_states) {
            RUN(fmi3GetContinuousStates, c, x, job.n_states);
            RUN(fmi3GetContinuousStateDerivatives, c, rate, job.n_states);
            euler();
            RUN(fmi3SetTime, c, row * job.step + job.step);
            RUN(fmi3SetContinuousStates, c, x, job.n_states);
        } else {
            fmi3Boolean event, terminate, early;
            double reached;
            RUN(fmi3DoStep, c, row * job.step, job.step, 1, &event, &terminate, &early, &reached);
        }
        RUN(fmi3GetFloat64, c, job.outputs, job.n_outputs, out, job.n_outputs);
        move(1, out, 8 * job.n_outputs);
    }
    RUN(fmi3Terminate, c);
    CALL(fmi3FreeInstance, c);
}

typedef const RealCodeInfo *Model_GetInfoTYPE(void);
typedef int32_t Model_CheckParametersTYPE(RealCodeInstance *), Model_InitializeTYPE(RealCodeInstance *),
    Model_OutputsTYPE(RealCodeInstance *), Model_TerminateTYPE(RealCodeInstance *);

static void run_real_code(void) {
    static int32_t integers[MOST];
    const RealCodeInfo *info = ((Model_GetInfoTYPE *)find(library, "Model_GetInfo"))();
    for (int k = 0; k < info->n_parameters; k++) x[k] = info->parameters[k].preset;
    RealCodeInstance host = {in, out, x, 0, REAL_CODE_EMT, 0, 0, integers, 0, saved};
    RUN(Model_CheckParameters, &host);
    RUN(Model_Initialize, &host);
    for (uint32_t row = 0; row < job.n_rows; row++) {
        move(0, in, 8 * job.n_inputs);
        host.time = row * info->call_period;
        NEED(CALL(Model_Outputs, &host) != REAL_CODE_ERROR);
        move(1, out, 8 * job.n_outputs);
    }
    RUN(Model_Terminate, &host);
}

int main(void) {
    move(0, &job, sizeof job);
    NEED(library = load(job.library));
    if (job.interface == 2) run_fmi2();
    else if (job.interface == 3) run_fmi3();
    else run_real_code();
    quit(0);
    return 0;
}
