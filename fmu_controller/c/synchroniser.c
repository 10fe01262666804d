/* At a grid's breaker: the synchronism check, and the steering that meets it. See docs/grid.md. */
#include "synchroniser_variables.h"

#include "maths.h"
#include "model.h"

#define PHASOR_FILTER 0.01 /* s, twice over; it takes out ripple and unbalance */
#define SLIP_FILTER 0.04   /* s */
#define LIVE_ABOVE 0.5     /* of rated; a dead side has no angle */

/* Steering asks for a slip that closes the angle, and moves the bias until it has that slip. */
#define ANGLE_RATE 2.5 /* 1/s */
#define MOST_SLIP 0.4  /* Hz */
#define BIAS_RATE 6.0  /* 1/s */
#define MOST_FREQUENCY_BIAS 1.0 /* Hz */
#define MOST_VOLTAGE_BIAS 0.1

typedef struct {
    Complex rough, bus; /* the bus's voltage in the frame of the grid's, after each filter */
    double angle, slip, voltage; /* the differences */
    double samples, met, unchanged; /* all so far; with the limits met; since the breaker moved */
    double next[CLOSING_TIME + 1];
} Synchroniser;

const uint32_t model_layout = LAYOUT;
const int model_needs_every_sample = 0;

/* The angle of `v` that is nearest to `guess`. Each pass cubes the error. */
static double angle_near(Complex v, double guess) {
    for (int pass = 0; pass < 6; pass++) {
        const Complex left = mul(v, phasor(-guess));
        const double step = left.re > 0 ? left.im / magnitude(left) : left.im < 0 ? -1 : 1;
        guess += step;
        if (absolute(step) < 1e-3) break;
    }
    return guess;
}

/* Returns whether both sides are live. */
static int measure(Synchroniser *s, const double *x) {
    const Complex grid = cx(x[GRID_ALPHA], x[GRID_BETA]);
    const double h = x[SAMPLE_TIME], grid_v = magnitude(grid), least = LIVE_ABOVE * x[RATED_VOLTAGE];
    const Complex now = scale(1 / larger(grid_v, 1e-9), mul(cx(x[BUS_ALPHA], x[BUS_BETA]), conjugate(grid)));
    const double share = s->samples > 0 ? h / (h + PHASOR_FILTER) : 1;
    s->rough = add(s->rough, scale(share, sub(now, s->rough)));
    s->bus = add(s->bus, scale(share, sub(s->rough, s->bus)));
    s->voltage = (magnitude(s->bus) - grid_v) / x[RATED_VOLTAGE];
    if (grid_v < least || magnitude(s->bus) < least) return 0;
    const double angle = angle_near(s->bus, s->angle);
    if (s->samples > 0) s->slip += ((angle - s->angle) / (2 * PI) - h * s->slip) / (h + SLIP_FILTER);
    s->angle = angle - 2 * PI * round_down(angle / (2 * PI) + 0.5);
    return 1;
}

/* The angle when a command given now takes effect. The filters lag a slipping island. */
static double angle_ahead(const Synchroniser *s, double h) {
    return s->angle + 2 * PI * s->slip * 2 * (PHASOR_FILTER + h);
}

static void steer(Synchroniser *s, double h) {
    const double wanted = clamp(-ANGLE_RATE * s->angle / (2 * PI), -MOST_SLIP, MOST_SLIP);
    double *frequency = s->next + FREQUENCY_BIAS, *voltage = s->next + VOLTAGE_BIAS;
    *frequency = clamp(*frequency + h * BIAS_RATE * (wanted - s->slip), -MOST_FREQUENCY_BIAS, MOST_FREQUENCY_BIAS);
    *voltage = clamp(*voltage - h * BIAS_RATE * s->voltage, -MOST_VOLTAGE_BIAS, MOST_VOLTAGE_BIAS);
}

Status model_sample(Model *m) {
    Synchroniser *s = m->work;
    const double *x = m->value, h = x[SAMPLE_TIME];
    double *next = s->next;
    const int live = measure(s, x), asked = x[CLOSE] > 0.5, was_closed = next[CLOSED] > 0, steering = x[STEERING] > 0.5;
    const double angle = angle_ahead(s, h);
    const int within = absolute(angle) <= x[ANGLE_LIMIT] && absolute(s->slip) <= x[FREQUENCY_LIMIT] &&
                       absolute(s->voltage) <= x[VOLTAGE_LIMIT];
    s->samples += 1;
    s->met = live && within && asked ? s->met + 1 : 0;
    if (!was_closed) {
        const int aimed = !steering || absolute(angle) <= x[CLOSING_ANGLE];
        next[CLOSED] = s->met * h > x[DWELL_TIME] && aimed;
        if (next[CLOSED] > 0) next[CLOSING_TIME] = s->samples * h;
        next[ANGLE_DIFFERENCE] = angle;
        next[FREQUENCY_DIFFERENCE] = s->slip;
        next[VOLTAGE_DIFFERENCE] = s->voltage;
    } else {
        next[CLOSED] = asked;
    }
    s->unchanged = was_closed == (next[CLOSED] > 0) ? s->unchanged + 1 : 0;
    if (s->unchanged * h >= x[SIGNAL_DELAY]) next[FOLLOW_GRID] = next[CLOSED];
    /* After closing, the biases stay until the controllers know of it. */
    if (!asked || next[FOLLOW_GRID] > 0) next[FREQUENCY_BIAS] = next[VOLTAGE_BIAS] = 0;
    else if (steering && live && !was_closed) steer(s, h);
    return OK;
}

Status model_advance(Model *m) {
    for (int k = CLOSED; k <= CLOSING_TIME; k++) m->value[k] = ((Synchroniser *)m->work)->next[k];
    return OK;
}

Status model_initialize(Model *m) {
    Synchroniser *s = m->work;
    m->clock->period = m->value[SAMPLE_TIME];
    s->next[CLOSED] = s->next[FOLLOW_GRID] = 1;
    return model_advance(m);
}

Status model_create(Model *m, size_t *n_work) {
    *n_work = sizeof(Synchroniser) / sizeof(double);
    return m->resource.n_variables == N_VARIABLES ? OK : fail(m, "resources/model.bin is damaged.");
}

void model_destroy(Model *m) {}

size_t model_compute(Model *m, const unsigned *references, size_t n, double *values) {
    *values = m->value[*references];
    return 1;
}
