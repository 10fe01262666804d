/* The network of a plant, and where each of its numbers lies. It is read from the resource.
 *
 * Resource integers: the numbers of buses and of axes, then each part's kind and two buses, by kind.
 * The switched kinds come first, since the others start from the voltages that those lift.
 * Resource reals: the step, then the parts' parameters.
 * Variables: each bus's voltage on each axis, then the parts' variables. Those of a switched
 * part end with the ripple's bound, and the points of the voltage's and the current's ripple. */
#ifndef TUBEGRID_CIRCUIT_H
#define TUBEGRID_CIRCUIT_H

#include "component.h"
#include "components.h" /* generated: KINDS, N_KINDS and LAYOUT */
#include "resource.h"

/* One instance of a Modelica model. */
typedef struct {
    const Kind *kind;
    const Group *group;
    uint32_t lane;
    uint32_t variable, parameter; /* its first of each, in the resource */
} Part;

/* The groups of one kind. */
typedef struct {
    const Kind *kind;
    const Group *groups;
    size_t n;
} KindGroups;

typedef struct {
    uint32_t n_buses, n_axes, n_parts, n_modes, n_kinds;
    size_t n_value_lanes, n_work_lanes;
    Part *parts;
    Group *groups;
    KindGroups kinds[N_KINDS];
    uint32_t *slot;  /* of each stored variable; the part of one on demand */
    uint32_t *modes; /* the slots of the Boolean inputs, which change the matrix */
    Pattern pattern;
} Circuit;

/* Returns NULL, or what is wrong. Either way the circuit is to be destroyed. */
INTERNAL const char *circuit_read(Circuit *circuit, const Resource *resource);
INTERNAL void circuit_destroy(Circuit *circuit);

/* The buses with a zero axis, the spare one among them, filled up to whole Lanes. */
static inline size_t n_zeros(const Circuit *c) { return c->n_axes == 3 ? (c->n_buses + 2) / 2 * 2 : 0; }

static inline uint32_t bus_of(const Part *part, unsigned plug) { return part->group->bus[plug][part->lane]; }

#endif
