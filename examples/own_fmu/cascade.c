/* A PI voltage loop around a P current loop, as an FMI 2 FMU that uses nothing of tubegrid.
 * Each step is one sample. Its duty cycles act during the next step. */
#include <complex.h>
#include <math.h>
#include <stdlib.h>

#include "fmi2Functions.h"

/* The value references of modelDescription.xml. */
enum { VA, VB, VC, IA, IB, IC, VDC, VSET, DA, DB, DC, VREF_D, VREF_Q, F, L, KP, KI, KC, TRIP, N };

static const double TURN = 6.283185307179586;
static const double REFERENCE_LAG = 0.04; /* s */

typedef struct {
    double x[N];
    double complex integral;
    fmi2CallbackFunctions host;
} Cascade;

static double complex space_vector(const double *abc) {
    return (2 * abc[0] - abc[1] - abc[2]) / 3 + I * (abc[1] - abc[2]) / sqrt(3);
}

static void modulate(double *x, double complex u) {
    for (int k = 0; k < 3; k++)
        x[DA + k] = fmin(fmax(0.5 + creal(u * cexp(-I * TURN * k / 3)) / x[VDC], 0), 1);
}

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real h, fmi2Boolean no_rollback) {
    Cascade *self = c;
    double *x = self->x, omega = TURN * x[F];
    double complex back = cexp(-I * omega * time);
    double complex v = space_vector(x + VA) * back, i = space_vector(x + IA) * back;
    if (cabs(i) > x[TRIP]) {
        self->host.logger(self->host.componentEnvironment, "cascade", fmi2Error, "logStatusError",
                          "Overcurrent: %.1f A is above %.1f A.", cabs(i), x[TRIP]);
        return fmi2Error;
    }
    double complex error = x[VREF_D] - v, wanted = x[KP] * error + self->integral;
    double complex u = v + I * omega * x[L] * i + x[KC] * (wanted - i);
    modulate(x, u * cexp(I * omega * (time + 1.5 * h)));
    self->integral += h * x[KI] * error;
    x[VREF_D] += h / REFERENCE_LAG * (x[VSET] - x[VREF_D]);
    return fmi2OK;
}

/* Starts at rest in the state that the inputs show. */
fmi2Status fmi2ExitInitializationMode(fmi2Component c) {
    Cascade *self = c;
    double *x = self->x;
    self->integral = space_vector(x + IA);
    x[VREF_D] = cabs(space_vector(x + VA));
    modulate(x, space_vector(x + VA) + I * TURN * x[F] * x[L] * self->integral);
    return fmi2OK;
}

fmi2Status fmi2Reset(fmi2Component c) {
    Cascade *self = c;
    *self = (Cascade){
        {[VDC] = 400, [F] = 50, [L] = 1e-3, [KP] = 1, [KI] = 4000, [KC] = 12, [TRIP] = 100},
        .host = self->host};
    return fmi2OK;
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *host, fmi2Boolean visible, fmi2Boolean log) {
    Cascade *self = calloc(1, sizeof *self);
    if (!self) return NULL;
    self->host = *host;
    fmi2Reset(self);
    return self;
}

void fmi2FreeInstance(fmi2Component c) { free(c); }

fmi2Status fmi2GetReal(fmi2Component c, const fmi2ValueReference r[], size_t n, fmi2Real values[]) {
    for (size_t k = 0; k < n; k++) {
        if (r[k] >= N) return fmi2Error;
        values[k] = ((Cascade *)c)->x[r[k]];
    }
    return fmi2OK;
}

fmi2Status fmi2SetReal(fmi2Component c, const fmi2ValueReference r[], size_t n, const fmi2Real values[]) {
    for (size_t k = 0; k < n; k++) {
        if (r[k] >= N) return fmi2Error;
        ((Cascade *)c)->x[r[k]] = values[k];
    }
    return fmi2OK;
}

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }

/* The standard wants every function to exist. */
#define ACCEPT(name, ...) fmi2Status fmi2##name(__VA_ARGS__) { return fmi2OK; }
#define REFUSE(name, ...) fmi2Status fmi2##name(fmi2Component c, __VA_ARGS__) { return fmi2Error; }
#define NO_VARIABLES(type)                                                                        \
    fmi2Status fmi2Get##type(fmi2Component c, References r, size_t n, fmi2##type x[]) {           \
        return n ? fmi2Error : fmi2OK;                                                            \
    }                                                                                             \
    fmi2Status fmi2Set##type(fmi2Component c, References r, size_t n, const fmi2##type x[]) {     \
        return n ? fmi2Error : fmi2OK;                                                            \
    }
typedef const fmi2ValueReference *References;

ACCEPT(SetDebugLogging, fmi2Component c, fmi2Boolean on, size_t n, const fmi2String kinds[])
ACCEPT(SetupExperiment, fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance,
       fmi2Real start, fmi2Boolean has_stop, fmi2Real stop)
ACCEPT(EnterInitializationMode, fmi2Component c)
ACCEPT(Terminate, fmi2Component c)
ACCEPT(CancelStep, fmi2Component c)
NO_VARIABLES(Integer)
NO_VARIABLES(Boolean)
NO_VARIABLES(String)
REFUSE(GetFMUstate, fmi2FMUstate *state)
REFUSE(SetFMUstate, fmi2FMUstate state)
REFUSE(FreeFMUstate, fmi2FMUstate *state)
REFUSE(SerializedFMUstateSize, fmi2FMUstate state, size_t *size)
REFUSE(SerializeFMUstate, fmi2FMUstate state, fmi2Byte bytes[], size_t size)
REFUSE(DeSerializeFMUstate, const fmi2Byte bytes[], size_t size, fmi2FMUstate *state)
REFUSE(GetDirectionalDerivative, References unknown, size_t m, References known, size_t n,
       const fmi2Real seed[], fmi2Real result[])
REFUSE(SetRealInputDerivatives, References r, size_t n, const fmi2Integer order[], const fmi2Real x[])
REFUSE(GetRealOutputDerivatives, References r, size_t n, const fmi2Integer order[], fmi2Real x[])
REFUSE(GetStatus, const fmi2StatusKind kind, fmi2Status *value)
REFUSE(GetRealStatus, const fmi2StatusKind kind, fmi2Real *value)
REFUSE(GetIntegerStatus, const fmi2StatusKind kind, fmi2Integer *value)
REFUSE(GetBooleanStatus, const fmi2StatusKind kind, fmi2Boolean *value)
REFUSE(GetStringStatus, const fmi2StatusKind kind, fmi2String *value)
