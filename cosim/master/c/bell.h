/* How two processes take turns. They count in shared memory, and one that has to wait sleeps until
 * the other rings. hosting/channel.py declares the same structs. */
#ifndef TUBEGRID_BELL_H
#define TUBEGRID_BELL_H

#include <stdatomic.h>
#include <stdint.h>

#define FOREVER 1e300

/* In shared memory, and in cache lines of its own. One process counts, and the other waits. */
typedef struct {
    _Atomic uint64_t count, awaited_in_sleep;
    uint64_t apart[14];
} Turns;

/* One process's end: two pipes, or on Windows two events. */
typedef struct {
    intptr_t ring, listen;
    uint32_t may_poll; /* there is a core for each process */
    uint32_t sleeps_left, sleeps_after_miss;
} Bell;

static double clock_s(void);
static void give_turn(Turns *turns, const Bell *bell);

/* False if `clock_s` passes the deadline first, or the other process has gone. */
static int wait_for_turn(Turns *turns, uint64_t turn, Bell *bell, double deadline);

/* Waits until the master's process has ended, then ends this one and all that it has started. */
static void end_with(intptr_t lifeline);

#endif
