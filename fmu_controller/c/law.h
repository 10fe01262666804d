/* The tube law in continuous time, in the node's own dq frame. See docs/control-law.md. */
#ifndef TUBEGRID_LAW_H
#define TUBEGRID_LAW_H

#include "maths.h"

/* |sigma_d| never passes this, so 1 - sigma_d^2 never rounds to zero. */
#define SIGMA_LIMIT (1 - 1e-9)
/* The least value of 1 - sigma_d^2 on the way back from a limit. It bounds the wind-up. */
#define UNWIND_FLOOR 0.05
/* The same for the line feed-forward, which must follow neighbours while z is at a limit. */
#define BLEND_FLOOR 0.25

typedef struct {
    double z0;     /* rated voltage, V */
    double I0;     /* d part of the rated current, with the lines' share only if networked, A */
    Complex S;     /* nominal load, VA */
    Complex Y;     /* admittance of the filter's capacitors at the grid frequency, S */
    double C;      /* their capacitance, F */
    double K, K_d, K_q, k_Id, k_Iq, z_m, r;
    double networked; /* 1 if the nominal node feeds the nominal lines itself */
} Law;

typedef struct {
    Complex z;     /* nominal voltage, V */
    Complex sigma; /* integrators: d without unit, q in A */
    Complex line;  /* scheduled line current as blended in so far, A */
} Nominal;

static inline Complex filter_admittance(double f, double C, double C_d, double R_d) {
    double omega = 2 * PI * f;
    return add(cx(0, omega * C), mul(cx(0, omega * C_d), inverse(cx(1, omega * R_d * C_d))));
}

/* g(z, S) = (2/3) conj(S)/conj(z) */
static inline Complex law_load(const Law *p, Complex z) {
    return scale((2.0 / 3) / norm2(z), mul(conjugate(p->S), z));
}

/* What the nominal node's own capacitors and load take when z is at rest. */
static inline Complex law_demand(const Law *p, Complex z) {
    return add(mul(p->Y, z), law_load(p, z));
}

/* C dz/dt: the nominal injection less the demand. Its q part cancels the demand by design. */
static inline Complex law_charging(const Law *p, const Nominal *n, Complex demand) {
    double M = p->z_m * p->K_d;
    Complex own = cx(p->I0 - p->K_d * (n->z.re - p->z0) + M * n->sigma.re - demand.re,
                     -p->K_q * n->z.im + n->sigma.im);
    return p->networked > 0 ? sub(own, n->line) : own;
}

static inline Complex law_sigma_rate(const Law *p, const Nominal *n, double setpoint) {
    double error = setpoint - n->z.re, room = 1 - n->sigma.re * n->sigma.re;
    if (error * n->sigma.re < 0) room = larger(room, UNWIND_FLOOR);
    return cx(p->k_Id * room * error, -p->k_Iq * n->z.im);
}

/* In 1/s: the rate at which z nears a setpoint, so the feed-forward keeps pace with z. */
static inline double law_blend_rate(const Law *p, const Nominal *n) {
    return p->k_Id * p->z_m * larger(1 - n->sigma.re * n->sigma.re, BLEND_FLOOR);
}

/* I = nominal injection - K (v - z) */
static inline Complex law_injection(const Law *p, Complex nominal, Complex error) {
    return sub(nominal, scale(p->K, error));
}

static inline double law_barrier(const Law *p, Complex error) { return p->r * p->r - norm2(error); }

/* The state at rest at the voltage z_d. */
static inline Nominal law_rest(const Law *p, double z_d, Complex line) {
    Nominal n = {{z_d, 0}, {0, 0}, line};
    Complex excess = law_charging(p, &n, law_demand(p, n.z));
    n.sigma = cx(clamp(-excess.re / (p->z_m * p->K_d), -SIGMA_LIMIT, SIGMA_LIMIT), 0 - excess.im);
    return n;
}

#endif
