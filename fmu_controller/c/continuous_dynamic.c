/* The feedback of dynamic_tube.c in continuous time, for an ideal current source. With no inductor,
 * the bridge's voltage differs from its nominal value by the error alone, which fixes the current. */
#include "continuous_dynamic_variables.h"

#include "continuous_node.h"

static double frame_lead(const double *x) { return x[FRAME_LEAD]; }

static Complex injection(const Law *law, const double *x, Complex nominal, Complex error, double *y) {
    const Complex drive = add(scale(x[ERROR_GAIN] - 1 - x[DELAY_GAIN], error), pair(x, INTEGRAL_D));
    const Complex surplus = scale(1 / x[CURRENT_GAIN], drive);
    const Complex at_rest = add(error, mul(scale(1 / law->K, phasor(x[GAIN_K_ANGLE])), surplus));
    set_pair(y, DER_INTEGRAL_D, scale(-x[INTEGRAL_GAIN], at_rest));

    const double turned = mul(error, phasor(x[SYNCHRONISING_ANGLE])).im, most = 2 * PI * x[FREQUENCY_LIMIT];
    y[DER_FRAME_LEAD] = clamp(x[SYNCHRONISING_GAIN] * turned / law->z0, -most, most);
    return add(nominal, surplus);
}
