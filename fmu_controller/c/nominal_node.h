/* The sampled nominal node, which every tube controller has. Nothing measured enters it. */
#ifndef TUBEGRID_NOMINAL_NODE_H
#define TUBEGRID_NOMINAL_NODE_H

#include "converter.h"
#include "law_parameters.h"

typedef struct {
    Law law;
    double h, h_by_C;  /* of the main capacitor, which alone acts within a sample */
    double main_share; /* of the whole capacitance */
    Complex implicit;  /* backward Euler's factors on the d and q charging currents */

    Nominal state;
    Complex demand; /* at its z */
    double blend;   /* the share of the scheduled line current that the next sample takes on */
} NominalNode;

/* A sample's time is that of its longest chain of operations. So what depends on the nominal
 * state alone is ready beforehand, and the newest value enters each sum last. */
static HOT void prepare_nominal(NominalNode *n) {
    n->demand = law_demand(&n->law, n->state.z);
    n->blend = smaller(n->h * law_blend_rate(&n->law, &n->state), 1);
}

/* Advances it by a sample. K_d/C may be far above the sample rate, so z is integrated implicitly.
 * Returns the current that charged it. */
static HOT Complex advance_nominal(NominalNode *node, Complex line, double setpoint) {
    const Law *law = &node->law;
    Nominal *n = &node->state;
    n->line = law->networked > 0 ? line : add(n->line, scale(node->blend, sub(line, n->line)));
    Complex charging = law_charging(law, n, node->demand);
    charging = cx(charging.re * node->implicit.re, charging.im * node->implicit.im);
    n->sigma = add(n->sigma, scale(node->h, law_sigma_rate(law, n, setpoint)));
    n->sigma.re = clamp(n->sigma.re, -SIGMA_LIMIT, SIGMA_LIMIT);
    n->z = add(n->z, scale(node->h_by_C * node->main_share, charging));
    return charging;
}

/* What the load and the lines take, as far as the controller knows. `z` is that of the sample. */
static HOT Complex known_current(const NominalNode *n, const double *x, Complex z, Complex load) {
    Complex taken = add(n->demand, n->state.line);
    if (SELDOM(x[LOAD_FEED_FORWARD] > 0))
        taken = add(taken, scale(x[LOAD_FEED_FORWARD], sub(load, law_load(&n->law, z))));
    return taken;
}

/* At rest at the voltage z_d. */
static void start_nominal(NominalNode *n, const double *x, double z_d) {
    const double h = n->h = x[SAMPLE_TIME], C = x[CAPACITANCE];
    n->law = law_from_parameters(x);
    n->law.networked = x[NETWORKED] > 0.5;
    if (n->law.networked) n->law.I0 += x[RATED_LINE_CURRENT];
    n->h_by_C = h / C;
    n->main_share = C / n->law.C;
    n->implicit = cx(1 / (1 + h * n->law.K_d / n->law.C), 1 / (1 + h * n->law.K_q / n->law.C));
    n->state = law_rest(&n->law, z_d, pair(x, INITIAL_LINE_CURRENT_D));
    prepare_nominal(n);
}

/* The measurements of its steady state. */
static inline Sample nominal_sample(const NominalNode *n, const double *x) {
    const Complex z = n->state.z, line = n->state.line;
    return (Sample){z, add(n->demand, line), law_load(&n->law, z), line, x[RATED_DC_VOLTAGE], z.re};
}

#endif
