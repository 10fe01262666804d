/* Runs the master's Windows library, where there is no Python to call it. Reads the job, an image of
 * the master's data, and how to start each unit. Writes the image back after the run. */
#include "master.h"

#define KERNEL32 __declspec(dllimport)
typedef void (*Function)(void);
KERNEL32 void *LoadLibraryA(const char *);
KERNEL32 Function GetProcAddress(void *, const char *);
KERNEL32 void *VirtualAlloc(void *, size_t, unsigned, unsigned);
KERNEL32 void *CreateThread(void *, size_t, unsigned (*)(void *), void *, unsigned, void *);
KERNEL32 unsigned WaitForSingleObject(void *, unsigned);
KERNEL32 void *GetStdHandle(int);
KERNEL32 int ReadFile(void *, void *, unsigned, unsigned *, void *);
KERNEL32 int WriteFile(void *, const void *, unsigned, unsigned *, void *);
KERNEL32 void ExitProcess(int);

static struct {
    char library[1024];
    void *image;
    Master *master; /* in the image */
    uint64_t size, steps, threaded;
} job;

static struct {
    char library[1024], resources[1024], guid[64];
} start;

static void *master_library;
static Unit on_linux[64];
static Helper helper;
static double scratch[256];

/* The exit code tells the line. */
#define NEED(condition) ((condition) ? (void)0 : ExitProcess(__LINE__))
#define FMI(name) ((name##TYPE *)GetProcAddress(library, #name))
#define MASTER(name) ((__typeof__(name) *)GetProcAddress(master_library, #name))

static void receive(void *bytes, size_t size) {
    for (unsigned done; size; size -= done, bytes = (char *)bytes + done)
        NEED(ReadFile(GetStdHandle(-10), bytes, (unsigned)size, &done, 0) && done);
}

static void start_unit(Unit *unit) {
    receive(&start, sizeof start);
    void *library = LoadLibraryA(start.library);
    NEED(library);
    void *c = FMI(fmi2Instantiate)("unit", fmi2CoSimulation, start.guid, start.resources, 0, 0, 0);
    NEED(c && !FMI(fmi2EnterInitializationMode)(c) && !FMI(fmi2ExitInitializationMode)(c));
    unit->instance = c;
    unit->set = FMI(fmi2SetReal);
    unit->step = FMI(fmi2DoStep);
    unit->get = FMI(fmi2GetReal);
}

static unsigned help(void *master) { return MASTER(master_help)(master, &helper, scratch), 0; }

void mainCRTStartup(void) {
    receive(&job, sizeof job);
    NEED(master_library = LoadLibraryA(job.library));
    NEED(VirtualAlloc(job.image, job.size, 0x3000, 4) == job.image);
    receive(job.image, job.size);
    Master *m = job.master;
    NEED(m->n_units <= sizeof on_linux / sizeof *on_linux);
    for (size_t k = 0; k < m->n_units; k++) {
        on_linux[k] = m->units[k];
        start_unit(m->units + k);
    }
    void *thread = job.threaded ? (m->helper = &helper, CreateThread(0, 0, help, m, 0, 0)) : 0;
    NEED(MASTER(master_observe)(m) == RUNNING && MASTER(master_advance)(m, job.steps) == RUNNING);
    if (thread) {
        MASTER(master_dismiss)(&helper);
        NEED(WaitForSingleObject(thread, 60000) == 0);
        m->helper = 0;
    }
    for (size_t k = 0; k < m->n_units; k++) m->units[k] = on_linux[k];
    unsigned done;
    NEED(WriteFile(GetStdHandle(-11), job.image, (unsigned)job.size, &done, 0));
    ExitProcess(0);
}
