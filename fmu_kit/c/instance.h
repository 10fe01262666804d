/* One running model: its life cycle, variables, clock and saved states, for any FMI version. */
#ifndef TUBEGRID_INSTANCE_H
#define TUBEGRID_INSTANCE_H

#include "model.h"

typedef enum {
    INSTANTIATED = 1, INITIALIZING = 2, RUNNING = 4, TERMINATED = 8, BROKEN = 16,
    AT_EVENT = 32, INTEGRATING = 64 /* model exchange has these two in place of RUNNING */
} Mode;

/* In periods. Hosts round their time, some to whole nanoseconds; that must not lose a sample. */
#define ROUNDING 1e-3
/* In periods: how late a sample may be taken when the host's step does not divide the period. */
#define MOST_LATE 0.1

#define HOST_STEP_CURE "tubegrid export CASE --host-step SECONDS"

typedef struct {
    Model model;
    Mode mode;
    int stale; /* a parameter has changed since the model was initialized */
    size_t n_state;
    size_t n_continuous; /* states that the host integrates; 0 in co-simulation */
    int shows_time;      /* FMI 3: the reference after the last variable's is the time */
    int warned;          /* of a step that passed over a sample */
    unsigned logged;     /* the statuses whose messages the host wants, as bits */
} Instance;

/* `draft` is zeroed, apart from its logging, and starts a struct of `size` bytes. Returns a running
 * copy of that struct, to be closed and then released; or NULL. */
INTERNAL Instance *instance_open(Instance *draft, size_t size, const char *resource_folder, const char *token,
                                 int model_exchange);
INTERNAL Status instance_expect_interface(Instance *instance, int model_exchange);
INTERNAL void instance_close(Instance *instance);
INTERNAL void instance_reset(Instance *instance);

/* Fails, naming `call`, unless the instance is in one of `modes`. */
INTERNAL Status instance_expect(Instance *instance, unsigned modes, const char *call);

/* Like `fail`, but returns WARNED. Later calls say nothing, and return OK. */
INTERNAL Status instance_warn_once(Instance *instance, const char *format, ...);

/* Turns the named log categories on or off; all of them if `n` is 0. */
INTERNAL Status instance_set_logging(Instance *instance, int on, size_t n, const char *const *categories);
/* The category of a message, or NULL if the host does not want it. */
INTERNAL const char *instance_log_category(const Instance *instance, Status status);

INTERNAL Status instance_set_start_time(Instance *instance, double time);
INTERNAL Status instance_enter_initialization(Instance *instance);
INTERNAL Status instance_exit_initialization(Instance *instance);
INTERNAL Status instance_terminate(Instance *instance);

INTERNAL Status instance_get(Instance *instance, const unsigned *references, size_t n, double *values);
INTERNAL Status instance_set(Instance *instance, const unsigned *references, size_t n, const double *values);
INTERNAL Status instance_step(Instance *instance, double time, double step);

/* Model exchange. `kind` is KIND_STATE or KIND_DERIVATIVE. */
INTERNAL Status exchange_move(Instance *instance, unsigned from_modes, Mode to, const char *call);
INTERNAL Status exchange_set_time(Instance *instance, double time);
INTERNAL Status exchange_set_states(Instance *instance, const double *values, size_t n);
INTERNAL Status exchange_get(Instance *instance, unsigned kind, double *values, size_t n);
INTERNAL Status exchange_get_nominals(Instance *instance, double *values, size_t n);

/* A snapshot is flat bytes, so it is its own serialized form. */
INTERNAL size_t snapshot_size(const Instance *instance);
INTERNAL Status snapshot_take(Instance *instance, void **snapshot);
INTERNAL Status snapshot_restore(Instance *instance, const void *snapshot);
INTERNAL Status snapshot_write(Instance *instance, const void *snapshot, void *bytes, size_t size);
INTERNAL Status snapshot_read(Instance *instance, const void *bytes, size_t size, void **snapshot);

#endif
