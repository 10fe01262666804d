/* The law's constants from the variables. Include it after the header that names them. */
#ifndef TUBEGRID_LAW_PARAMETERS_H
#define TUBEGRID_LAW_PARAMETERS_H

#include "law.h"

static inline Law law_from_parameters(const double *x) {
    double C = x[CAPACITANCE], C_d = x[DAMPING_CAPACITANCE];
    return (Law){
        .z0 = x[RATED_VOLTAGE], .I0 = x[RATED_CURRENT],
        .S = cx(x[NOMINAL_ACTIVE_POWER], x[NOMINAL_REACTIVE_POWER]),
        .Y = filter_admittance(x[FREQUENCY], C, C_d, x[DAMPING_RESISTANCE]), .C = C + C_d,
        .K = x[GAIN_K], .K_d = x[GAIN_KD], .K_q = x[GAIN_KQ], .k_Id = x[GAIN_KID],
        .k_Iq = x[GAIN_KIQ], .z_m = x[NOMINAL_RANGE], .r = x[TUBE_RADIUS],
    };
}

#endif
