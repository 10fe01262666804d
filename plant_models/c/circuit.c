#include "circuit.h"

#include "platform.h"

static const char DAMAGED[] = "resources/model.bin is damaged.", NO_MEMORY[] = "Out of memory.";

/* The ripple's bound is stored like an output. */
static uint32_t n_stored(const Kind *kind) { return kind->n_variables + (kind->n_switches > 0); }

static Group *add_group(Circuit *c, Group *group, const Kind *kind) {
    if (!c->n_kinds || c->kinds[c->n_kinds - 1].kind != kind) c->kinds[c->n_kinds++] = (KindGroups){kind, group, 0};
    c->kinds[c->n_kinds - 1].n++;
    for (unsigned l = 0; l < LANES; l++) group->bus[0][l] = group->bus[1][l] = c->n_buses;
    group->value = (uint32_t)c->n_value_lanes;
    group->work = (uint32_t)c->n_work_lanes;
    c->n_value_lanes += n_stored(kind);
    c->n_work_lanes += kind->n_work;
    return group;
}

/* Returns 0 unless the parts use exactly the resource's variables and reals. */
static int read_parts(Circuit *c, const Resource *r) {
    const uint32_t n_voltages = c->n_axes * c->n_buses, per_bus = sizeof(Bus) / sizeof(double);
    uint64_t variable = n_voltages, parameter = 1;
    for (uint32_t k = 0; k < n_voltages; k++) {
        const uint32_t bus = k / c->n_axes, axis = k % c->n_axes;
        c->slot[k] = axis < 2 ? bus * per_bus + axis : (c->n_buses + 1) * per_bus + 2 * bus;
    }
    c->n_value_lanes = ((c->n_buses + 1) * sizeof(Bus) + n_zeros(c) * sizeof(Complex)) / sizeof(Lanes);
    Group *group = NULL;
    for (uint32_t k = 0, lane = 0; k < c->n_parts; k++) {
        const uint32_t *row = r->integers + 2 + 3 * k;
        if (row[0] >= N_KINDS || (k && row[0] < row[-3])) return 0;
        if (row[1] >= c->n_buses || row[2] >= c->n_buses) return 0;
        const Kind *kind = KINDS[row[0]];
        if (kind->n_axes > c->n_axes) return 0;
        lane = k && row[0] == row[-3] ? (lane + 1) % LANES : 0;
        /* A switched part starts from the lifts of those before it on its bus. */
        for (uint32_t l = 0; kind->n_switches && l < lane; l++)
            if (group->bus[0][l] == row[1]) lane = 0;
        if (!lane) group = add_group(c, group ? group + 1 : c->groups, kind);
        group->bus[0][lane] = row[1];
        group->bus[1][lane] = row[2];
        c->parts[k] = (Part){kind, group, lane, (uint32_t)variable, (uint32_t)parameter};
        const uint32_t n = n_stored(kind) + (kind->n_switches ? 4 * RIPPLE_POINTS : 0);
        if (variable + n > r->n_variables) return 0;
        for (uint32_t j = 0; j < n; j++, variable++) {
            const int stored = j < n_stored(kind);
            if (r->kind[variable] & KIND_ON_DEMAND ? stored : !stored) return 0;
            c->slot[variable] = stored ? (group->value + j) * LANES + lane : k;
            if (j < kind->n_modes) c->modes[c->n_modes++] = c->slot[variable];
        }
        parameter += kind->n_parameters;
    }
    for (uint32_t k = 0; k < n_voltages; k++)
        if (r->kind[k] & KIND_ON_DEMAND) return 0;
    return variable == r->n_variables && parameter == r->n_reals && r->reals[0] > 0;
}

static int find_pattern(Circuit *c) {
    Place *links = allocate(c->n_parts, sizeof(Place));
    size_t n = 0;
    if (!links) return 0;
    for (const Part *part = c->parts; part < c->parts + c->n_parts; part++) {
        const uint32_t a = bus_of(part, 0), b = bus_of(part, 1);
        if (a != b) links[n++] = a > b ? (Place){a, b} : (Place){b, a};
    }
    int found = pattern_create(&c->pattern, c->n_buses, c->n_axes, links, n);
    release(links);
    return found;
}

const char *circuit_read(Circuit *c, const Resource *r) {
    if (r->n_integers % 3 != 2) return DAMAGED;
    c->n_buses = r->integers[0];
    c->n_axes = r->integers[1];
    if (c->n_axes < 2 || c->n_axes > 3 || c->n_buses > r->n_variables / c->n_axes) return DAMAGED;
    c->n_parts = r->n_integers / 3;
    c->parts = allocate(c->n_parts, sizeof(Part));
    c->groups = allocate(c->n_parts, sizeof(Group));
    c->slot = allocate(r->n_variables, sizeof(uint32_t));
    c->modes = allocate(r->n_variables, sizeof(uint32_t));
    if (!c->parts || !c->groups || !c->slot || !c->modes) return NO_MEMORY;
    if (!read_parts(c, r)) return DAMAGED;
    return find_pattern(c) ? NULL : NO_MEMORY;
}

void circuit_destroy(Circuit *c) {
    pattern_destroy(&c->pattern);
    release(c->parts);
    release(c->groups);
    release(c->slot);
    release(c->modes);
}
