/* bell.h. It is compiled first, since it asks the system's headers for POSIX. */
#define _POSIX_C_SOURCE 200809L
#include "bell.h"

#ifdef _WIN32

#define KERNEL32(type) __declspec(dllimport) type __stdcall
KERNEL32(int) QueryPerformanceCounter(long long *count);
KERNEL32(int) QueryPerformanceFrequency(long long *per_second);
KERNEL32(int) SetEvent(void *event);
KERNEL32(unsigned long) WaitForSingleObject(void *handle, unsigned long milliseconds);
KERNEL32(void *) GetCurrentProcess(void);
KERNEL32(int) TerminateProcess(void *process, unsigned status);

static double clock_s(void) {
    long long count, per_second;
    QueryPerformanceCounter(&count);
    QueryPerformanceFrequency(&per_second);
    return (double)count / (double)per_second;
}

static void ring(intptr_t event) { SetEvent((void *)event); }

/* A negative time is no limit, as for poll. */
static int sleep_until_rung(intptr_t event, int milliseconds) {
    return WaitForSingleObject((void *)event, (unsigned long)milliseconds) == 0;
}

/* The lifeline is the master's process. This one's job object takes its children along. */
static void end_with(intptr_t lifeline) {
    sleep_until_rung(lifeline, -1);
    TerminateProcess(GetCurrentProcess(), 1);
}

#else

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <time.h>
#include <unistd.h>

static double clock_s(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void ring(intptr_t end) {
    while (write((int)end, "", 1) < 0 && errno == EINTR) continue;
}

static int sleep_until_rung(intptr_t end, int milliseconds) {
    struct pollfd heard = {.fd = (int)end, .events = POLLIN};
    if (milliseconds >= 0 && poll(&heard, 1, milliseconds) <= 0) return 0;
    char rings[64];
    const ssize_t n = read((int)end, rings, sizeof rings);
    return n > 0 || (n < 0 && errno == EINTR);
}

/* The lifeline is a pipe that only the master could write to. This process leads its group. */
static void end_with(intptr_t lifeline) {
    while (sleep_until_rung(lifeline, -1)) continue;
    kill(-getpid(), SIGKILL);
}

#endif

static void give_turn(Turns *turns, const Bell *bell) {
    atomic_fetch_add(&turns->count, 1);
    if (atomic_exchange(&turns->awaited_in_sleep, 0)) ring(bell->ring);
}

static int has_come(Turns *turns, uint64_t turn) { return atomic_load(&turns->count) >= turn; }

/* Waking a process takes far longer than most steps, so a wait first polls for about that long.
 * Where that misses, the cores are busy or the FMU is slow, and ever more waits sleep at once.
 * sched_yield would not do in the place of sleep: a busy neighbour then keeps the core for
 * milliseconds, at every step. */
static int comes_soon(Turns *turns, uint64_t turn, Bell *bell) {
    if (!bell->may_poll) return 0;
    if (bell->sleeps_left) return bell->sleeps_left--, 0;
    for (const double until = clock_s() + 50e-6; clock_s() < until;)
        if (has_come(turns, turn)) return bell->sleeps_after_miss -= bell->sleeps_after_miss > 0, 1;
    if (bell->sleeps_after_miss < 1000) bell->sleeps_after_miss = 2 * bell->sleeps_after_miss + 1;
    bell->sleeps_left = bell->sleeps_after_miss;
    return 0;
}

static int wait_for_turn(Turns *turns, uint64_t turn, Bell *bell, double deadline) {
    if (has_come(turns, turn) || comes_soon(turns, turn, bell)) return 1;
    /* A ring may be left from a turn that came just before the sleep. */
    for (int rung = 1; rung && !has_come(turns, turn);) {
        atomic_store(&turns->awaited_in_sleep, 1);
        if (has_come(turns, turn)) break;
        const double left = deadline - clock_s();
        rung = left > 0 && sleep_until_rung(bell->listen, deadline < FOREVER ? (int)(1e3 * left) + 1 : -1);
    }
    atomic_store(&turns->awaited_in_sleep, 0);
    return has_come(turns, turn);
}
