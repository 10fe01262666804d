/* What every sampled controller has between its law and the bridge: the clock, the frame, the
 * sensors, the current limit and the modulator. Include it after the variables' names. */
#ifndef TUBEGRID_CONVERTER_H
#define TUBEGRID_CONVERTER_H

#include "model.h"
#include "modulator.h"

typedef struct {
    double h;                   /* sample time, s */
    Complex step, to_middle;    /* the frame's turn in one sample, and in one and a half */
    Complex frame;              /* at the next sample */
    double draws;               /* of noise, so far */
    double bad_voltage, bad_current; /* positive if those sensors have any error */
    double next[VOLTAGE_REFERENCE_C + 1]; /* outputs, held back until the period ends */
} Converter;

/* A sample, in the dq frame. */
typedef struct {
    Complex v, i, load, line;
    double v_dc, setpoint;
} Sample;

#define EACH_PHASE(k) UNROLLED for (int k = 0; k < 3; k++)

static inline Complex pair(const double *value, int d) { return cx(value[d], value[d + 1]); }

static inline void set_pair(double *value, int d, Complex x) {
    value[d] = x.re;
    value[d + 1] = x.im;
}

/* Unit variance, nearly normal, and never beyond 2 sqrt(3): four uniform numbers from a hash. */
static double draw_noise(double number, double seed) {
    uint64_t bits = ((uint64_t)(int64_t)number + ((uint64_t)(int64_t)seed << 31)) * 0x9E3779B97F4A7C15u;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9u;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EBu;
    bits ^= bits >> 31;
    int sum = 0;
    for (int k = 0; k < 4; k++) sum += (int)(bits >> 16 * k & 0xFFFF);
    return (sum - 2 * 65535) * (SQRT3 / 65536);
}

/* Where the errors of three sensors are among the variables. */
typedef struct {
    int gain, offset, range, noise, step;
} Sensors;

#define SENSORS(X) ((Sensors){X##_GAIN_ERROR_A, X##_OFFSET_A, X##_RANGE, X##_NOISE, X##_RESOLUTION})

static double errors_of(const double *x, Sensors s) {
    double sum = x[s.range] + x[s.noise] + x[s.step];
    for (int k = 0; k < 3; k++) sum += absolute(x[s.gain + k]) + absolute(x[s.offset + k]);
    return sum;
}

static HOT Complex read_badly(Converter *c, const double *x, int a, Sensors s) {
    const double step = x[s.step], range = x[s.range];
    double read[3];
    EACH_PHASE(k) read[k] = x[a + k] * (1 + x[s.gain + k]) + x[s.offset + k];
    if (SELDOM(x[s.noise] > 0)) EACH_PHASE(k) read[k] += x[s.noise] * draw_noise(c->draws + k, x[NOISE_SEED]);
    if (range > 0) EACH_PHASE(k) read[k] = clamp(read[k], -range, range);
    if (step > 0) EACH_PHASE(k) read[k] = step * round_down(read[k] / step + 0.5);
    c->draws += 3;
    return from_phases(read);
}

static HOT Complex sense(Converter *c, const double *x, int a, double bad, Sensors s) {
    return mul(bad > 0 ? read_badly(c, x, a, s) : from_phases(x + a), conjugate(c->frame));
}

/* Samples at the carrier's peaks and valleys catch the capacitor's ripple off its mean. Returns the
 * part of that which both have in common, for the duty cycles that act from this sample on. */
static HOT Complex sampled_ripple(const Converter *c, const double *x, double v_dc) {
    const int three_levels = x[LEVELS] > 2.5;
    double leg[3];
    EACH_PHASE(k) {
        double d = c->next[DUTY_A + k];
        if (three_levels) d = 2 * d - (d > 0.5);
        leg[k] = d * (1 - d) * (2 * d - 1);
    }
    const double size = x[RIPPLE_CORRECTION] * v_dc * (three_levels ? 1.0 / 24 : 1.0 / 12);
    return mul(scale(size, from_phases(leg)), conjugate(c->frame));
}

static HOT Sample take_sample(Converter *c, const double *x) {
    Sample s = {.line = pair(x, LINE_CURRENT_D), .v_dc = x[DC_VOLTAGE], .setpoint = x[SETPOINT]};
    s.v = sense(c, x, VOLTAGE_A, c->bad_voltage, SENSORS(VOLTAGE));
    if (x[RIPPLE_CORRECTION] > 0) s.v = sub(s.v, sampled_ripple(c, x, s.v_dc));
    s.i = sense(c, x, CURRENT_A, c->bad_current, SENSORS(CURRENT));
    if (SELDOM(x[LOAD_FEED_FORWARD] > 0))
        s.load = sense(c, x, LOAD_CURRENT_A, c->bad_current, SENSORS(CURRENT));
    return s;
}

static inline Complex limit_current(const double *x, Complex i) {
    double most = x[CURRENT_LIMIT];
    return SELDOM(most > 0 && norm2(i) > most * most) ? scale(most / magnitude(i), i) : i;
}

/* What dead time and forward voltage take from the bridge at the stationary current `i`. Near
 * zero, the ripple gives a phase's current both directions in a period, and the loss fades. */
static RARE Complex bridge_loss(const double *x, double h, Complex i, double v_dc) {
    double loss = x[DEAD_TIME] * v_dc / (2 * h) + x[DEVICE_DROP], leg[3];
    double band = x[RATED_DC_VOLTAGE] / x[INDUCTANCE] * (h / 12 + x[DEAD_TIME] / 3);
    to_phases(i, leg);
    for (int k = 0; k < 3; k++) leg[k] = loss * clamp(leg[k] / band, -1, 1);
    return from_phases(leg);
}

/* Sets the duty cycles for the voltage `u` at the mean current `i`, and shows `reference`. Returns
 * the voltage that the bridge will give. Ends the sample. */
static HOT Complex drive(Converter *c, const double *x, Complex u, Complex i, Complex reference,
                            double v_dc) {
    Complex middle = mul(c->frame, c->to_middle), loss = {0, 0};
    if (SELDOM(x[DEAD_TIME] + x[DEVICE_DROP] > 0)) {
        loss = mul(bridge_loss(x, c->h, mul(i, middle), v_dc), conjugate(middle));
        u = add(u, loss);
    }
    set_pair(c->next, CURRENT_REFERENCE_D, reference);
    to_phases(mul(reference, middle), c->next + CURRENT_REFERENCE_A);
    c->frame = turn(c->frame, c->step);
    double share = modulate(u, middle, v_dc, x[SPACE_VECTOR] > 0.5, c->next + DUTY_A);
    c->next[SATURATED] = share < 1;
    const Complex given = sub(scale(share, u), loss);
    to_phases(mul(given, middle), c->next + VOLTAGE_REFERENCE_A);
    return given;
}

static inline void release_outputs(const Converter *restrict c, double *restrict value) {
    for (int k = DUTY_A; k <= VOLTAGE_REFERENCE_C; k++) value[k] = c->next[k];
}

/* The start may fall inside a period. `at_rest` takes the samples before it. */
static void start_converter(Converter *c, Model *m, void (*at_rest)(Model *)) {
    const double *x = m->value;
    double angle = 2 * PI * x[FREQUENCY] * x[SAMPLE_TIME];
    double offset = x[SAMPLE_OFFSET] / x[SAMPLE_TIME], gone = -offset - round_down(-offset);
    if (gone < 1e-6 || gone > 1 - 1e-6) gone = 0;
    c->h = m->clock->period = x[SAMPLE_TIME];
    c->bad_voltage = errors_of(x, SENSORS(VOLTAGE));
    c->bad_current = errors_of(x, SENSORS(CURRENT));
    c->step = phasor(angle);
    c->to_middle = phasor(1.5 * angle);
    c->frame = phasor(x[FRAME_ANGLE] - angle * (gone + 1));
    at_rest(m);
    release_outputs(c, m->value);
    if (gone > 0) at_rest(m);
    m->clock->phase = gone;
    m->clock->sampled = gone > 0;
}

/* A sampled controller has no memory of its own, and no variable on demand. */
void model_destroy(Model *m) {}

size_t model_compute(Model *m, const unsigned *references, size_t n, double *values) {
    *values = m->value[*references];
    return 1;
}

#endif
