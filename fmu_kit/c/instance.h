/* One running model: its life cycle, variables, clock and saved states, for any FMI version. */
#ifndef TUBEGRID_INSTANCE_H
#define TUBEGRID_INSTANCE_H

#include "model.h"

typedef enum {
    INSTANTIATED = 1, INITIALIZING = 2, RUNNING = 4, TERMINATED = 8, BROKEN = 16,
    AT_EVENT = 32, INTEGRATING = 64 /* model exchange has these two in place of RUNNING */
} Mode;

typedef struct {
    Model model;
    Mode mode;
    int stale; /* a parameter has changed since the model was initialized */
    size_t n_state;
    size_t n_continuous; /* states that the host integrates; 0 in co-simulation */
    int shows_time;      /* FMI 3: the reference after the last variable's is the time */
} Instance;

/* `draft` is zeroed, apart from model.report, and starts a struct of `size` bytes. Returns a running
 * copy of that struct, to be closed and then released; or NULL. */
Instance *instance_open(Instance *draft, size_t size, const char *resource_folder, const char *token,
                        int model_exchange);
Status instance_expect_interface(Instance *instance, int model_exchange);
void instance_close(Instance *instance);
void instance_reset(Instance *instance);

/* Fails, naming `call`, unless the instance is in one of `modes`. */
Status instance_expect(Instance *instance, unsigned modes, const char *call);

Status instance_set_start_time(Instance *instance, double time);
Status instance_enter_initialization(Instance *instance);
Status instance_exit_initialization(Instance *instance);
Status instance_terminate(Instance *instance);

Status instance_get(Instance *instance, const unsigned *references, size_t n, double *values);
Status instance_set(Instance *instance, const unsigned *references, size_t n, const double *values);
Status instance_step(Instance *instance, double time, double step);

/* Model exchange. `kind` is KIND_STATE or KIND_DERIVATIVE. */
Status exchange_move(Instance *instance, unsigned from_modes, Mode to, const char *call);
Status exchange_set_time(Instance *instance, double time);
Status exchange_set_states(Instance *instance, const double *values, size_t n);
Status exchange_get(Instance *instance, unsigned kind, double *values, size_t n);
Status exchange_get_nominals(Instance *instance, double *values, size_t n);

/* A snapshot is flat bytes, so it is its own serialized form. */
size_t snapshot_size(const Instance *instance);
Status snapshot_take(Instance *instance, void **snapshot);
Status snapshot_restore(Instance *instance, const void *snapshot);
Status snapshot_write(Instance *instance, const void *snapshot, void *bytes, size_t size);
Status snapshot_read(Instance *instance, const void *bytes, size_t size, void **snapshot);

#endif
