/* The memory layout of the IEEE/CIGRE real-code interface (CIGRE TB 958), version 1.1.0.0.
 * Hosts go by position, so the order and types of these members are fixed. */
#ifndef TUBEGRID_REAL_CODE_INTERFACE_H
#define TUBEGRID_REAL_CODE_INTERFACE_H

#include <stdint.h>

#ifdef _WIN32
#define REAL_CODE_EXPORT __declspec(dllexport)
#else
#define REAL_CODE_EXPORT __attribute__((visibility("default")))
#endif

enum { REAL_CODE_OK = 0, REAL_CODE_MESSAGE = 1, REAL_CODE_ERROR = 2 };
enum { REAL_CODE_DOUBLE = 9 };
enum { REAL_CODE_EMT = 1, REAL_CODE_RMS = 2 };

typedef struct {
    const char *name, *description, *unit;
    int32_t type, width;
} RealCodeSignal;

typedef struct {
    const char *name, *group, *description, *unit;
    int32_t type, is_fixed;
    double preset, minimum, maximum; /* unions in the standard, none wider than a double */
} RealCodeParameter;

typedef struct {
    uint8_t interface_version[4];
    const char *name, *version, *description, *information;
    const char *created, *creator, *modified, *modifier, *change, *history;
    double call_period; /* s */
    uint8_t simulation_kinds;
    int32_t n_inputs;
    const RealCodeSignal *inputs;
    int32_t n_outputs;
    const RealCodeSignal *outputs;
    int32_t n_parameters;
    const RealCodeParameter *parameters;
    int32_t n_integer_states, n_float_states, n_double_states;
} RealCodeInfo;

/* The host owns all of it. The first three point to structs, which here hold doubles only. */
typedef struct {
    double *inputs, *outputs, *parameters;
    double time; /* s */
    uint8_t simulation_kind;
    const char *error, *message;
    int32_t *integer_states;
    float *float_states;
    double *double_states;
} RealCodeInstance;

#endif
