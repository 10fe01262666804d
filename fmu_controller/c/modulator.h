/* From a bridge voltage to duty cycles. */
#ifndef TUBEGRID_MODULATOR_H
#define TUBEGRID_MODULATOR_H

#include "maths.h"

/* Returns the share of `u` that the DC voltage allows, 1 unless saturated. The direction is kept.
 * Space-vector modulation centres the three legs between the rails. */
static inline double modulate(Complex u, double v_dc, int space_vector, double *duty) {
    double leg[3];
    to_phases(u, leg);
    double high = larger(leg[0], larger(leg[1], leg[2]));
    double low = smaller(leg[0], smaller(leg[1], leg[2]));
    double centre = space_vector ? 0.5 * (high + low) : 0;
    double needed = 2 * larger(high - centre, centre - low);
    /* The usual division need not wait for `u`. */
    double per_volt = 1 / larger(v_dc, 1e-9);
    if (needed > v_dc) per_volt = 1 / larger(needed, 1e-9);
    for (int k = 0; k < 3; k++) duty[k] = clamp(0.5 + (leg[k] - centre) * per_volt, 0, 1);
    return needed > v_dc ? v_dc * per_volt : 1;
}

#endif
