/* The tube controller for real hardware: the nominal node, a dynamic error feedback, a barrier on
 * the current, and a frame that follows its own error. See docs/control-law.md.
 * What is computed from the sample at k acts from k + 1 to k + 2. */
#include "dynamic_variables.h"

#include "current_barrier.h"
#include "nominal_node.h"
#include "on_grid.h"
#include "processor.h"
#include "start_up.h"

/* In a sag the error's angle is the fault's, so the frame keeps its frequency until this long after. */
#define SAG_BELOW 0.8
#define SAG_HOLD 0.02
/* Frames that have come apart can keep up a sag themselves, so in a longer one they follow the bus. */
#define LONGEST_HOLD 0.2
/* Below this share of rated a ramp's error is too small to align neighbours at the usual rate. */
#define ALIGN_BELOW 0.25
/* While it waits: the share of its current that a sample removes, and the conductance, over that of
 * K, with which it drains a bus that it cannot lock on to, such as one with a trapped charge. */
#define WAITING_GAIN 0.4
#define DRAIN 0.01

typedef struct {
    NominalNode node;
    Complex rest_ohm;             /* 1/K, with its angle */
    Complex aim;                  /* turns the error: q then stands for active power, d for reactive */

    StartUp start;
    Complex u;         /* bridge voltage of the period that the next sample opens */
    Complex deviation; /* of u from its nominal value */
    Complex integral;
    Complex lead;      /* of the frame, over one that turns at the rated frequency */
    double sagged;     /* for how much longer a sag counts, s */
    double sag_lasted; /* s */
    CurrentBarrier barrier;
    Turning turning;
    Converter converter;
} Controller;

const uint32_t model_layout = LAYOUT;
const int model_needs_every_sample = 1;

/* In rad/s over the rated frequency. `z` is the tube's present centre. */
static HOT double frame_rate(Controller *c, const double *x, Complex v, Complex z) {
    const double rated = x[RATED_VOLTAGE], most = 2 * PI * x[FREQUENCY_LIMIT];
    if (SELDOM(c->start.stage != HOLDING)) {
        if (c->start.stage != RAMPING) return is_dead(x, v) ? 0 : LOCK_RATE * angle_to(v);
        if (z.re < ALIGN_BELOW * rated && x[SYNCHRONISING_GAIN] > 0)
            return LOCK_RATE * clamp((v.im - z.im) / larger(z.re, DEAD_BELOW * rated), -1, 1);
    }
    c->sagged = norm2(v) < SAG_BELOW * SAG_BELOW * norm2(z) ? SAG_HOLD : c->sagged - c->converter.h;
    /* One that is still starting has no angle worth keeping. */
    if (c->sagged > 0) c->sag_lasted += c->converter.h;
    else c->sag_lasted = c->start.stage == HOLDING ? 0 : LONGEST_HOLD;
    double across = mul(sub(v, z), c->aim).im;
    if (SELDOM(c->sagged > 0)) across = c->sag_lasted > LONGEST_HOLD ? v.im - z.im : 0;
    return clamp(x[SYNCHRONISING_GAIN] * across / rated, -most, most);
}

static HOT void turn_frame(Controller *c, double rate) {
    c->turning.pull = rate;
    const double angle = (rate + c->turning.offset) * c->converter.h;
    const Complex ahead = cx(1 - 0.5 * angle * angle, angle);
    c->lead = turn(c->lead, ahead);
    c->converter.frame = mul(c->converter.frame, ahead);
}

static HOT void control(Controller *c, const double *x, const Sample *s) {
    NominalNode *node = &c->node;
    double *next = c->converter.next;
    const Complex v = s->v, i = s->i;
    Complex z = node->state.z;
    const Complex charging = advance_nominal(node, s->line, s->setpoint);
    Complex nominal = add(known_current(node, x, z, s->load), charging), z_next = node->state.z;
    prepare_nominal(node);
    if (SELDOM(c->start.stage != HOLDING)) {
        z = ramped(&c->start, z);
        z_next = ramped(&c->start, z_next);
        nominal = scale(c->start.ramp, nominal);
    }
    const Complex error = sub(v, z), surplus = sub(i, nominal), u_nominal = add(z, mul(c->barrier.Z, nominal));
    turn_frame(c, frame_rate(c, x, v, z));

    Complex wanted = sub(scale(x[ERROR_GAIN], error), scale(x[CURRENT_GAIN], surplus));
    wanted = add(add(wanted, sub(c->integral, scale(x[DELAY_GAIN], c->deviation))), u_nominal);
    const Complex at_rest = add(error, mul(c->rest_ohm, surplus));
    c->integral = sub(c->integral, scale(x[INTEGRAL_GAIN] * c->converter.h, at_rest));

    CurrentBarrier *b = &c->barrier;
    const Complex i1 = current_after(b, i, c->u, v);
    const int waiting = c->start.stage < RAMPING;
    Complex u = wanted;
    if (SELDOM(waiting)) {
        const double drain_s = c->start.locked > 0 ? 0 : DRAIN * x[GAIN_K];
        u = sub(v, scale(WAITING_GAIN, mul(b->per_amp, add(i1, scale(drain_s, v)))));
    }
    foresee(b, x, s, c->u);
    const Complex unbarred = current_after(b, b->i, u, b->v);
    Complex allowed = unbarred;
    const int limited = bar_current(b, &c->converter, x, s, &allowed);
    if (SELDOM(limited)) u = add(u, mul(b->per_amp, sub(allowed, unbarred)));
    else allowed = current_after(b, i1, u, v);

    /* An empty DC link would turn the sensors' noise into full duty cycles. */
    const double v_dc = larger(s->v_dc, DC_LOST_BELOW * x[RATED_DC_VOLTAGE]);
    c->u = drive(&c->converter, x, u, mean(i1, allowed), allowed, v_dc);
    c->deviation = sub(c->u, u_nominal);
    /* The integrator takes what the bridge did not give, so it cannot wind up. */
    if (SELDOM(limited || waiting || next[SATURATED] > 0)) c->integral = add(c->integral, sub(c->u, wanted));

    set_pair(next, CURRENT_REFERENCE_D, mul(allowed, c->lead));
    set_pair(next, NOMINAL_VOLTAGE_D, mul(z_next, c->lead));
    set_pair(next, SIGMA_D, node->state.sigma);
    next[BARRIER] = law_barrier(&node->law, error);
    next[STAGE] = c->start.stage;
    next[TUBE_GIVEN_UP] = b->wary > 0 || c->start.stage != HOLDING || (next[TUBE_GIVEN_UP] > 0 && next[BARRIER] < 0);
}

static HOT void run_sample(Controller *restrict c, const double *restrict x) {
    Sample s = take_sample(&c->converter, x);
    const int unable = seems_blocked(&c->barrier) || s.v_dc < DC_LOST_BELOW * x[RATED_DC_VOLTAGE];
    if (SELDOM(c->start.stage != HOLDING || x[ENABLE] <= 0.5 || unable)) {
        /* The state that it was started in is its own, however unbalanced. */
        const Complex unbalance = c->start.stage == UNSEEN ? pair(x, INITIAL_NEGATIVE_VOLTAGE_D) : cx(0, 0);
        next_stage(&c->start, x, &s, add(c->node.state.z, unbalance), unable);
    }
    if (SELDOM(heeds_grid(&c->turning, x)))
        heed_grid(&c->turning, x, &s, &c->node, c->rest_ohm, c->start.stage == HOLDING, c->sagged > 0);
    control(c, x, &s);
}

FOR_EACH_PROCESSOR(run_sample, (Controller *c, const double *x), (c, x));

Status model_sample(Model *m) {
    Controller *c = m->work;
    run_sample_for[m->processor](c, m->value);
    if (is_finite(norm2(c->u))) return OK;
    return fail(m, "The bridge voltage is no longer finite. Check the inputs and parameters.");
}

Status model_advance(Model *m) {
    release_outputs(&((Controller *)m->work)->converter, m->value);
    return OK;
}

/* Adds a steady negative sequence to the sample, and what it has left in the feedback's memory. */
static void add_unbalance(Controller *c, const double *x, Sample *s) {
    const Complex since = mul(conjugate(c->converter.frame), phasor(x[FRAME_ANGLE])), back = mul(since, since);
    const Complex v = mul(pair(x, INITIAL_NEGATIVE_VOLTAGE_D), back), i = mul(pair(x, INITIAL_NEGATIVE_CURRENT_D), back);
    if (norm2(v) + norm2(i) == 0) return;
    /* In the frame it turns backwards at twice the frequency, by `turned` in each sample. */
    const Complex turned = conjugate(mul(c->converter.step, c->converter.step)), one = cx(1, 0);
    const Complex added = scale(x[INTEGRAL_GAIN] * c->converter.h, add(v, mul(c->rest_ohm, i)));
    const Complex integral = mul(added, inverse(sub(one, turned)));
    const Complex wanted = add(sub(scale(x[ERROR_GAIN], v), scale(x[CURRENT_GAIN], i)), integral);
    const Complex deviation = mul(wanted, inverse(add(turned, cx(x[DELAY_GAIN], 0))));
    c->integral = add(c->integral, integral);
    c->deviation = add(c->deviation, deviation);
    c->u = add(c->u, deviation);
    s->v = add(s->v, v);
    s->i = add(s->i, i);
}

/* Runs a sample on the measurements of the steady state, or of a dead bus. */
static void sample_at_rest(Model *m) {
    Controller *c = m->work;
    const double *x = m->value;
    Sample s = nominal_sample(&c->node, x);
    if (c->start.stage != HOLDING) s.v = s.i = s.load = cx(0, 0);
    /* The integrator has long made up for the fundamental of the bridge's losses. */
    c->deviation = scale(x[INITIAL_BRIDGE_LOSS] / larger(magnitude(s.i), 1e-9), s.i);
    c->integral = scale(1 + x[DELAY_GAIN], c->deviation);
    c->u = add(add(s.v, mul(c->barrier.Z, s.i)), c->deviation);
    const Complex loss = c->deviation;
    if (c->start.stage == HOLDING) add_unbalance(c, x, &s);
    rest_barrier(&c->barrier, &s, loss);
    control(c, x, &s);
}

Status model_initialize(Model *m) {
    Controller *c = m->work;
    const double *x = m->value;
    const int live = x[INITIAL_VOLTAGE] > 0;
    start_nominal(&c->node, x, live ? x[INITIAL_VOLTAGE] : x[RATED_VOLTAGE]);
    start_barrier(&c->barrier, x);
    c->rest_ohm = scale(1 / x[GAIN_K], phasor(x[GAIN_K_ANGLE]));
    c->aim = phasor(x[SYNCHRONISING_ANGLE]);
    c->lead = cx(1, 0);
    c->start.stage = live ? HOLDING : STOPPED;
    start_converter(&c->converter, m, sample_at_rest);
    c->start.stage = UNSEEN;
    return is_finite(norm2(c->u)) ? OK : fail(m, "The parameters give no finite steady state.");
}

static Status retune(Model *m) {
    ((Controller *)m->work)->node.law.r = m->value[TUBE_RADIUS];
    return OK;
}

Status model_create(Model *m, size_t *n_work) {
    m->retune = retune;
    *n_work = sizeof(Controller) / sizeof(double);
    return m->resource.n_variables == N_VARIABLES ? OK : fail(m, "resources/model.bin is damaged.");
}
