/* What the controller does while it takes a grid to be there, and on its way back to one.
 * See docs/grid.md. */
#ifndef TUBEGRID_ON_GRID_H
#define TUBEGRID_ON_GRID_H

#include "nominal_node.h"

#define BIAS_LAG 0.02 /* s */

/* Both in rad/s over the rated frequency. The frame turns by their sum. */
typedef struct {
    double pull;   /* what the error adds */
    double offset; /* what lasts */
} Turning;

/* False in an island that nothing steers, where this file changes nothing. */
static HOT int heeds_grid(const Turning *t, const double *x) {
    return x[FOLLOW_GRID] > 0.5 || t->offset != 0 || x[FREQUENCY_BIAS] != 0 || x[VOLTAGE_BIAS] != 0;
}

/* An island's droop is so stiff that a grid's usual drift would overload the inverter. So on a grid
 * the offset takes over most of the pull, as a machine's rotor does. */
static inline double next_offset(const Turning *t, const double *x) {
    const double h = x[SAMPLE_TIME], most = 2 * PI * x[FREQUENCY_LIMIT];
    if (x[FOLLOW_GRID] > 0.5)
        return clamp(t->offset + h * (x[GRID_FREQUENCY_GAIN] * t->pull - x[GRID_FREQUENCY_LEAK] * t->offset), -most, most);
    const double bias = clamp(2 * PI * x[FREQUENCY_BIAS], -most, most);
    return absolute(bias - t->offset) < 1e-12 ? bias : t->offset + h / (h + BIAS_LAG) * (bias - t->offset);
}

/* Changes the sample's schedule. On a grid it comes from the power setpoints, and z seeks the voltage
 * at which the reactive current is the scheduled one. `rest_ohm` is 1/K. A sag says nothing of the
 * grid's usual voltage and frequency, so neither is learnt in one. */
static RARE void heed_grid(Turning *t, const double *x, Sample *s, const NominalNode *node, Complex rest_ohm,
                           int holding, int sagged) {
    if (!(holding && sagged && x[FOLLOW_GRID] > 0.5)) t->offset = next_offset(t, x);
    if (x[FOLLOW_GRID] <= 0.5) {
        s->setpoint *= 1 + x[VOLTAGE_BIAS];
        return;
    }
    const Complex z = node->state.z, power = scale(x[POWER_SETPOINT_SCALE], pair(x, ACTIVE_POWER_SETPOINT));
    const double lacking_v = x[GAIN_K] * mul(sub(z, s->v), conjugate(rest_ohm)).im;
    const double droop_v = x[GRID_VOLTAGE_LEAK] * (z.re - x[GRID_VOLTAGE]);
    s->line = scale(2 / (3 * z.re), conjugate(sub(power, node->law.S)));
    s->setpoint = z.re + (holding && !sagged ? lacking_v - droop_v : 0);
}

#endif
