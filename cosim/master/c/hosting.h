/* A user's FMU runs in a process of its own, its host. hosting/channel.py declares the same structs. */
#ifndef TUBEGRID_HOSTING_H
#define TUBEGRID_HOSTING_H

#include "bell.h"
#include "master.h"

enum { KEPT_WARNINGS = 5, MESSAGE_BYTES = 2000 };

typedef struct {
    double time;
    char text[MESSAGE_BYTES];
} Message;

/* The memory that both processes see. It outlasts a crash of the host. */
typedef struct {
    Turns asked, done;
    double time, cpu_s;
    int32_t dismissed, status, wants_to_stop, unusable;
    uint64_t n_warnings, n_kept;
    Message warnings[KEPT_WARNINGS]; /* the first that differ */
    Message last_warning, error;
    double values[]; /* of the variables in use, in the FMU's units */
} Shared;

/* One of tubegrid's signals is factor * values[slot] + offset. */
typedef struct {
    size_t slot;
    double factor, offset;
} Tap;

/* The master's side. It takes the place of the instance in a Unit, whose references count `taps`. */
struct Hosted {
    Shared *shared;
    Bell bell;
    const Tap *taps; /* first those of the inputs */
    double *signals; /* for each tap: what the FMU will get, or what it shows */
    size_t n_inputs, n_taps;
    uint64_t every;       /* the master's steps in one turn */
    uint64_t steps, next; /* the master's steps so far, and at the next turn */
};

/* Gives the host its inputs and its turn, if that is due. */
static void ask_host(Hosted *hosted);
static int host_has_answered(Hosted *hosted, double deadline);

#endif
