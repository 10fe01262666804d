/* What a model gives the kit. A model is a sampled system: at the start of each period it reads
 * its inputs, and at the end it shows its outputs. The kit keeps the clock.
 * A model that declares derivatives is for model exchange instead. The host then sets the time and
 * the states, all else is on demand, and the model is never sampled or advanced. */
#ifndef TUBEGRID_MODEL_H
#define TUBEGRID_MODEL_H

#include "resource.h"

/* Only the kit returns WARNED, and only from a step, which it has then taken. */
typedef enum { OK, FAILED, WARNED } Status;

typedef struct {
    double period; /* s */
    double phase;  /* how far the present period has gone, 0 to 1 */
    double sampled; /* 1 once the inputs of the present period are read */
    double time;   /* the host's time at the end of the last step, s */
} Clock;

/* `clock`, `value` and `work` lie in one block of doubles, which is the whole FMU state. */
typedef struct Model {
    Resource resource;
    Clock *clock;
    double *value;   /* the variables: by value reference, or where `slot` says */
    void *work;      /* the model's other numbers; no pointers and no indices */
    void *structure; /* what model_create derived from the resource; it never changes */
    void (*report)(struct Model *, Status status, const char *message);
    /* model_create may lay out `value` itself: its length, and each stored variable's place. */
    size_t n_values;
    const uint32_t *slot;
    int processor; /* see processor.h */
    /* model_create may set this. It is called when tunable parameters in `value` have changed
     * during a run, to renew what the model derived from them. If it fails, the run is over. */
    Status (*retune)(struct Model *);
} Model;

static inline size_t slot_of(const Model *m, size_t reference) {
    return m->slot ? m->slot[reference] : reference;
}

/* Ties a resource file to the binary that understands it. */
extern const uint32_t model_layout;

/* Nonzero if the host should stop at every sample: a controller works badly on stale inputs. */
extern const int model_needs_every_sample;

/* Sets `structure`, and says how many doubles `work` needs. */
INTERNAL Status model_create(Model *model, size_t *n_work);
/* Also called when model_create failed or never ran. */
INTERNAL void model_destroy(Model *model);

/* From the parameters, never the inputs: sets the clock's period and phase, the state and the
 * first outputs. */
INTERNAL Status model_initialize(Model *model);
INTERNAL Status model_sample(Model *model);
INTERNAL Status model_advance(Model *model);

/* Gives the first of these variables, which is of KIND_ON_DEMAND, and may go on while the next
 * is one that it has computed with it. Returns how many it gave. */
INTERNAL size_t model_compute(Model *model, const unsigned *references, size_t n, double *values);

/* Logs the message and returns FAILED. The format takes %s and %g. */
INTERNAL Status fail(Model *model, const char *format, ...);

#endif
