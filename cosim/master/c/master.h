/* The stepping loop's data. Python owns all of it; c_master.py declares the same structs. */
#ifndef TUBEGRID_MASTER_H
#define TUBEGRID_MASTER_H

#include "fmi2FunctionTypes.h"
#include "maths.h"

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

typedef enum { RUNNING, DIVERGED, UNIT_FAILED, WAITING } Outcome;

/* Variables of one FMU. `signals` is where their values go, or come from. */
typedef struct {
    const fmi2ValueReference *references;
    const uint32_t *signals;
    size_t n;
    int adjacent; /* the signals follow each other. Those of outputs and probes always do */
    uint32_t first; /* of the signals. Here it spares a large system a cache miss */
} Ports;

typedef struct {
    fmi2Component instance;
    fmi2SetRealTYPE *set;
    fmi2DoStepTYPE *step;
    fmi2GetRealTYPE *get;
    Ports inputs;
    Ports outputs; /* read at every step */
    Ports probes;  /* read for a recorded row */
    /* In steps. It reads its inputs at the start of a period, and changes its outputs at the end. */
    uint32_t period, gone_at_start;
} Unit;

typedef struct Monitor Monitor; /* monitor.h */
typedef struct Hosted Hosted;   /* hosting.h */

/* A second thread. It steps all other units while the first thread steps the plant. Each half lies
 * in a cache line of its own, and has one writer. */
typedef struct {
    _Atomic uint64_t asked;
    uint64_t dismissed, apart[14];
    _Atomic uint64_t done;
    const Unit *failed;
} Helper;

_Static_assert(sizeof(Helper) == 18 * sizeof(uint64_t), "as in c_master.py");

typedef struct {
    Unit *units;
    size_t n_units;
    Monitor *monitor; /* or NULL */
    Helper *helper;     /* or NULL */
    double *signals, *fresh, *scratch;
    size_t n_signals; /* that are read at every step */
    double step;
    uint64_t steps;
    size_t culprit; /* the lane of the watches that diverged, or the unit that failed or is awaited */
    const size_t *hosted; /* the units whose instance is a Hosted */
    size_t n_hosted;
} Master;

/* Takes `n` steps, and observes after each. With hosted units it may take fewer: it returns within
 * a tenth of a second, so that Python can look for Ctrl-C and for a host that has ended. */
EXPORT Outcome master_advance(Master *master, uint64_t n);

/* Has the hosts work out the coming step, side by side. Nothing else moves before all have
 * answered, so a failure leaves the last step whole. After WAITING, call it again. */
EXPORT Outcome master_step_hosts(Master *master);

/* Is the helper's thread until it is dismissed. */
EXPORT void master_help(const Master *master, Helper *helper, double *scratch);
EXPORT void master_dismiss(Helper *helper);

/* Observes `signals` as those after `steps` steps. For masters that do their own stepping. */
EXPORT Outcome master_observe(Master *master);

/* For `Monitor.processor`. */
EXPORT int best_processor(void);

/* Gives the extremes of each lane of the watches since the last call, and its frequency. */
void take_windows(Monitor *monitor, double (*windows)[4]);

/* Fills `row` with the signals and the probes, and `windows` as above. */
EXPORT Outcome master_record(Master *master, double *row, double (*windows)[4]);

#endif
