/* resources/model.bin, which makes one shared binary into a particular FMU.
 * fmu_kit/resource.py writes it and describes the layout. */
#ifndef TUBEGRID_RESOURCE_H
#define TUBEGRID_RESOURCE_H

#include <stddef.h>
#include <stdint.h>

#include "linkage.h"

/* Bits, so that one mask says what may be set now. */
enum { KIND_PARAMETER = 1, KIND_INPUT = 2, KIND_RESULT = 4, KIND_ON_DEMAND = 8 };
/* Model exchange only: added to KIND_RESULT and to KIND_ON_DEMAND. */
enum { KIND_STATE = 16, KIND_DERIVATIVE = 32 };
/* Added to KIND_PARAMETER. */
enum { KIND_TUNABLE = 64 };

typedef struct {
    double low, high;
} Range;

typedef struct {
    void *bytes;
    uint32_t layout, n_variables, n_reals, n_integers;
    const char *token;
    const double *start;
    const Range *range;
    const uint8_t *kind;
    const double *reals; /* the model's own data */
    const uint32_t *integers;
    const uint32_t *name_offset;
} Resource;

INTERNAL uint32_t checksum(const void *bytes, size_t size);

/* Takes over `bytes`. Returns 0 if they are damaged. */
INTERNAL int resource_parse(Resource *resource, void *bytes, size_t size);

static inline const char *variable_name(const Resource *resource, size_t reference) {
    return resource->token + resource->name_offset[reference];
}

#endif
