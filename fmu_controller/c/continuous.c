/* The tube law with the paper's static feedback, in continuous time. */
#include "continuous_variables.h"

#include "continuous_node.h"

static double frame_lead(const double *x) { return 0; }

static Complex injection(const Law *law, const double *x, Complex nominal, Complex error, double *y) {
    return law_injection(law, nominal, error);
}
