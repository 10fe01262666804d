/* How two threads wait for each other. A step takes microseconds, which is too short to sleep. */
#ifndef TUBEGRID_TURNS_H
#define TUBEGRID_TURNS_H

#include <stdatomic.h>
#include <stdint.h>

#ifdef _WIN32
__declspec(dllimport) int __stdcall SwitchToThread(void);
#define sched_yield SwitchToThread
#else
#include <sched.h>
#endif

/* One thread counts, and the other reads. */
static inline uint64_t pass_turn(_Atomic uint64_t *count) {
    return atomic_fetch_add_explicit(count, 1, memory_order_release) + 1;
}

/* Soon yields, in case the other thread has no core of its own. */
static inline void await_turn(_Atomic uint64_t *count, uint64_t turn) {
    for (uint64_t tries = 0; atomic_load_explicit(count, memory_order_acquire) < turn; tries++)
        if (tries > 2000) sched_yield();
}

#endif
