/* From a bridge voltage to duty cycles. */
#ifndef TUBEGRID_MODULATOR_H
#define TUBEGRID_MODULATOR_H

#include "maths.h"

/* Space-vector modulation centres the three legs between the rails. Returns the least DC voltage
 * that gives `u`, in the unit of `u`. */
static HOT double centred_duties(Complex u, int space_vector, double *duty) {
    double leg[3];
    to_phases(u, leg);
    double high = larger(leg[0], larger(leg[1], leg[2]));
    double low = smaller(leg[0], smaller(leg[1], leg[2]));
    double centre = space_vector ? 0.5 * (high + low) : 0;
    for (int k = 0; k < 3; k++) duty[k] = (0.5 + leg[k]) - centre;
    return space_vector ? high - low : 2 * larger(high, -low);
}

static RARE double saturate(double needed, double *duty) {
    for (int k = 0; k < 3; k++) duty[k] = clamp(0.5 + (duty[k] - 0.5) / needed, 0, 1);
    return needed > 1 ? 1 / needed : 1;
}

/* `u` is in a frame at `angle`. Returns the share of it that the DC voltage allows, 1 unless
 * saturated. The direction is kept. */
static HOT double modulate(Complex u, Complex angle, double v_dc, int space_vector, double *duty) {
    double needed = centred_duties(mul(u, scale(1 / larger(v_dc, 1e-9), angle)), space_vector, duty);
    /* Close to a rail, rounding could take a duty cycle beyond it. */
    return SELDOM(needed > 1 - 1e-13) ? saturate(needed, duty) : 1;
}

#endif
