/* A user's controller, in FMI 2 and 3, that does what its String parameter `act` says when its
 * parameter `scene` and `when` say so. It writes each call into the file that `trace` names.
 * Its bridge repeats the capacitor's voltage, and its nominal voltage counts its steps. */
#define _POSIX_C_SOURCE 200809L
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "fmi2Functions.h"
#include "fmi3Functions.h"

/* As in actor_fmu.py. ARRAY + k is the array of three that starts at k. */
enum { VA, VB, VC, VDC, DA, DB, DC, ZD, ZQ, WHEN, L, SPARE, GAINS, N = 40, ARRAY = 100, ALL_GAINS = 200 };
enum { ACT, SCENE, TRACE };

static double x[N] = {[VDC] = 400, [WHEN] = 1e-4};
static char texts[3][1000] = {[SCENE] = "step"};
static size_t n_gains = 2;
static int logging, configuring, stops, steps;
static fmi2CallbackFunctions host2;
static fmi3LogMessageCallback host3;

static void trace(const char *format, ...) {
    FILE *file = fopen(texts[TRACE], "a");
    if (!file) return;
    va_list arguments;
    va_start(arguments, format);
    vfprintf(file, format, arguments);
    va_end(arguments);
    fclose(file);
}

static int say(int status, const char *text) {
    if (logging && host3) host3(NULL, (fmi3Status)status, "", text);
    if (logging && !host3) host2.logger(NULL, "actor", (fmi2Status)status, "", "%s", text);
    return status;
}

static int is(const char *act) { return !strcmp(texts[ACT], act); }

static int perform(const char *scene) {
    if (strcmp(texts[SCENE], scene)) return 0;
    if (is("exit")) exit(0);
    if (is("crash")) say(1, "Thin ice"), *(volatile int *)(size_t)x[SPARE + 20] = 1;
    if (is("abort")) abort();
    if (is("hang")) {
        const pid_t child = fork();
        if (child) trace("child %d\n", child);
        for (;;) sleep(100);
    }
    if (is("slow")) sleep(1);
    if (is("warn")) return say(1, steps % 2 ? "#r0# is 100 % odd" : "Even");
    if (is("error")) return say(3, "Out of range");
    if (is("fatal")) return say(4, "Memory is corrupt");
    if (is("mute")) return 3;
    stops = is("stop");
    return 0;
}

static void follow(void) {
    for (int k = 0; k < 3; k++) x[DA + k] = 0.5 + x[VA + k] / x[VDC];
    x[ZD] = 110 + 1e-3 * steps;
}

static int start(void) {
    trace("start %d %.17g %.17g", getpid(), x[L], x[SPARE]);
    for (size_t k = 0; k < n_gains; k++) trace(" %g", x[GAINS + k]);
    trace("\n");
    follow();
    return perform("start");
}

static int step(double time, double h) {
    trace("step %.17g %.17g %.17g %.17g\n", time, h, x[VA], x[VDC]);
    steps++;
    follow();
    if (time < x[WHEN] - h / 2) return 0;
    /* The zoom's run finds the mark of the first. */
    char mark[1010];
    snprintf(mark, sizeof mark, "%s.end", texts[TRACE]);
    return perform(access(mark, F_OK) ? "step" : "replay");
}

static int end(void) {
    trace("terminate\n");
    if (!strcmp(texts[SCENE], "replay")) strcat(texts[TRACE], ".end"), trace("\n");
    return perform("end");
}

static int set_text(unsigned reference, const char *text) { return !strcpy(texts[reference], text); }

#define COPY(statement)                                                             \
    size_t at = 0;                                                                  \
    for (size_t k = 0; k < n; k++) {                                                \
        double *own = x + (r[k] == ALL_GAINS ? GAINS : r[k] % ARRAY);               \
        const size_t size = r[k] == ALL_GAINS ? n_gains : r[k] >= ARRAY ? 3 : 1;    \
        for (size_t j = 0; j < size; j++, at++) statement;                          \
    }                                                                               \
    return at == count ? 0 : 3;

typedef const unsigned *Refs;

void *fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                      const fmi2CallbackFunctions *host, int visible, int log) {
    return host2 = *host, logging = log, x;
}
fmi2Status fmi2SetupExperiment(void *c, int a, double b, double d, int e, double f) { return 0; }
fmi2Status fmi2EnterInitializationMode(void *c) { return 0; }
fmi2Status fmi2ExitInitializationMode(void *c) { return start(); }
fmi2Status fmi2Terminate(void *c) { return end(); }
void fmi2FreeInstance(void *c) { trace("free\n"); }
fmi2Status fmi2SetString(void *c, Refs r, size_t n, const fmi2String v[]) { return set_text(*r, *v); }
fmi2Status fmi2SetReal(void *c, Refs r, size_t n, const double v[]) { size_t count = n; COPY(own[j] = v[at]) }
fmi2Status fmi2GetReal(void *c, Refs r, size_t n, double v[]) { size_t count = n; COPY(v[at] = own[j]) }
fmi2Status fmi2GetBooleanStatus(void *c, const fmi2StatusKind kind, int *v) {
    return *v = stops && kind == fmi2Terminated, 0;
}
fmi2Status fmi2DoStep(void *c, double time, double h, int final) {
    const int status = step(time, h);
    return stops ? 2 : status;
}

void *fmi3InstantiateCoSimulation(fmi3String name, fmi3String token, fmi3String resources, bool visible,
                                  bool log, bool events, bool early, Refs r, size_t n, void *environment,
                                  fmi3LogMessageCallback logger, fmi3IntermediateUpdateCallback update) {
    return host3 = logger, logging = log, x;
}
fmi3Status fmi3EnterConfigurationMode(void *c) { return configuring = 1, 0; }
fmi3Status fmi3ExitConfigurationMode(void *c) { return configuring = 0; }
fmi3Status fmi3EnterInitializationMode(void *c, bool a, double b, double d, bool e, double f) { return 0; }
fmi3Status fmi3ExitInitializationMode(void *c) { return start(); }
fmi3Status fmi3Terminate(void *c) { return end(); }
void fmi3FreeInstance(void *c) { trace("free\n"); }
fmi3Status fmi3SetString(void *c, Refs r, size_t n, const fmi3String v[], size_t count) { return set_text(*r - 50, *v); }
fmi3Status fmi3SetUInt64(void *c, Refs r, size_t n, const uint64_t v[], size_t count) {
    return n_gains = *v, configuring ? 0 : 3;
}
fmi3Status fmi3SetFloat64(void *c, Refs r, size_t n, const double v[], size_t count) { COPY(own[j] = v[at]) }
fmi3Status fmi3GetFloat64(void *c, Refs r, size_t n, double v[], size_t count) { COPY(v[at] = own[j]) }
fmi3Status fmi3SetFloat32(void *c, Refs r, size_t n, const float v[], size_t count) { COPY(own[j] = v[at]) }
fmi3Status fmi3GetFloat32(void *c, Refs r, size_t n, float v[], size_t count) { COPY(v[at] = (float)own[j]) }
fmi3Status fmi3DoStep(void *c, double time, double h, bool final, bool *event, bool *stop, bool *early,
                      double *reached) {
    const int status = step(time, h);
    return *stop = stops, status;
}
