/* Follows every watched bus at every step. It uses the plant's own voltages, never a controller's
 * measurement of them, and looks inside a step whenever the ripple there could set a record. */
#include "watch.h"

static inline Extremes widened(Extremes x, double error2, double v2) {
    return (Extremes){larger(x.error2, error2), smaller(x.low2, v2), larger(x.high2, v2)};
}

static inline int beyond(const Extremes *x, double error2, double v2) {
    return error2 > x->error2 || v2 < x->low2 || v2 > x->high2;
}

static RARE void set_record(Watch *w, double error2, double v2, double time) {
    Records *r = &w->now;
    if (error2 > r->squares.error2) r->peak_time = time;
    r->squares = widened(r->squares, error2, v2);
    r->error = square_root(r->squares.error2);
    r->low = square_root(r->squares.low2);
    r->high = square_root(r->squares.high2);
    if (r->violation_time < 0 && beyond(&w->limit, error2, v2)) r->violation_time = time;
}

static inline void note(Watch *w, double error2, double v2, double time) {
    w->window = widened(w->window, error2, v2);
    if (beyond(&w->now.squares, error2, v2)) set_record(w, error2, v2, time);
}

static inline double signed_square(double x) { return x * absolute(x); }

/* Whether a point within `bound` of the straight line from the last step could set a record. */
static inline int could_set_record(const Watch *w, Complex v, Complex z, double bound) {
    const Records *r = &w->now;
    double sag = 0.25 * (1 - w->turn.re) * r->high; /* of a circle from its chord */
    double error2 = larger(norm2(sub(v, z)), norm2(sub(w->v, w->z)));
    double now = norm2(v), before = norm2(w->v), dip = 0.25 * norm2(sub(v, w->v));
    return error2 > signed_square(r->error - bound - sag) ||
           larger(now, before) > signed_square(r->high - bound) ||
           smaller(now, before) - dip < signed_square(r->low + bound);
}

/* z stands in for the frame: both turn alike, and a fixed angle between them changes no length. */
static RARE void add_quality(Quality *q, Complex error, Complex z) {
    Complex axis = scale(1 / larger(magnitude(z), DBL_MIN), z), still = mul(error, conjugate(axis));
    q->n++;
    q->squares += norm2(error);
    q->positive = add(q->positive, still);
    q->negative = add(q->negative, mul(error, axis));
    q->period_n++;
    q->period_squares += norm2(error);
    q->period_sum = add(q->period_sum, still);
}

static void end_quality_step(Watch *w, Complex v, Complex z) {
    Quality *q = &w->quality;
    add_quality(q, sub(v, z), z);
    if (++q->period_steps < w->steps_per_period) return;
    q->ripple_squares += q->period_squares - norm2(q->period_sum) / q->period_n;
    q->period_n = q->period_squares = q->period_steps = 0;
    q->period_sum = cx(0, 0);
}

static int look_inside(Watch *w, Complex v, Complex z, double start, double step, int last_cycle) {
    static const double SHARES[RIPPLE_POINTS] = {0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875};
    double ripple[2 * RIPPLE_POINTS];
    const Unit *plant = w->ripple_unit;
    if (plant->get(plant->instance, w->ripple, 2 * RIPPLE_POINTS, ripple) > fmi2Warning) return 0;
    const Complex v0 = w->v, z0 = w->z, dv = sub(v, v0), dz = sub(z, z0);
    const Complex sag = scale(1 - w->turn.re, mean(z0, z));
    double error2[RIPPLE_POINTS], v2[RIPPLE_POINTS];
    Extremes found = {0, DBL_MAX, 0};
    for (int k = 0; k < RIPPLE_POINTS; k++) {
        const double t = SHARES[k];
        Complex at = add(add(v0, scale(t, dv)), cx(ripple[2 * k], ripple[2 * k + 1]));
        Complex centre = add(z0, scale(t, add(dz, scale(1 - t, sag))));
        found = widened(found, error2[k] = norm2(sub(at, centre)), v2[k] = norm2(at));
        if (last_cycle) add_quality(&w->quality, sub(at, centre), centre);
    }
    w->window = widened(widened(w->window, found.error2, found.low2), 0, found.high2);
    const Extremes *records = &w->now.squares;
    if (beyond(records, found.error2, found.low2) || found.high2 > records->high2)
        for (int k = 0; k < RIPPLE_POINTS; k++) note(w, error2[k], v2[k], start + SHARES[k] * step);
    return 1;
}

static RARE void next_epoch(Watch *w) {
    const Epoch *old = w->epoch++;
    if (old->settling_from >= 0) w->settling = larger(w->settling, w->unsettled_time - old->settling_from);
    if (old->outside != w->epoch->outside) {
        /* An event may swing the voltage far, and the node still recover. */
        w->lost2 = w->epoch->outside ? 25 * w->lost2 : w->lost2 / 25;
        Records kept = w->now;
        w->now = w->other;
        w->other = kept;
    }
    double target = *++w->target, radius = square_root(w->limit.error2);
    w->settled_low2 = signed_square(target - radius);
    w->settled_high2 = signed_square(target + radius);
}

static inline void follow_inverter(Watch *w, const double *x, double v2, double time) {
    double a = x[w->current[0]], b = x[w->current[1]], c = x[w->current[2]];
    w->peak_current = larger(larger(w->peak_current, absolute(a)), larger(absolute(b), absolute(c)));
    w->current_squares += a * a + b * b + c * c;
    a = absolute(x[w->duty[0]] - 0.5), b = absolute(x[w->duty[1]] - 0.5), c = absolute(x[w->duty[2]] - 0.5);
    if (larger(larger(a, b), c) > 0.5 - 1e-12) w->saturated_steps++;
    if (v2 < w->settled_low2 || v2 > w->settled_high2) w->unsettled_time = time;
}

Outcome master_observe(Master *m) {
    const double *x = m->signals, time = (double)m->steps * m->step;
    const double begun = larger(time - m->step, 0) + 1e-6 * m->step;
    double worst = 0;
    for (Watch *w = m->watches, *end = w + m->n_watches; w < end; w++) {
        while (w->epoch[1].start <= begun) next_epoch(w);
        Complex v = cx(x[w->voltage[0]], x[w->voltage[1]]), z = v;
        if (w->has_tube) {
            v = from_phases((double[]){v.re, v.im, x[w->voltage[2]]});
            z = mul(cx(x[w->nominal[0]], x[w->nominal[1]]), w->frame);
            w->frame = turn(w->frame, w->turn);
        }
        double error2 = norm2(sub(v, z)), v2 = norm2(v);
        if (!(error2 <= w->lost2)) {
            double excess = is_finite(error2) ? error2 / w->lost2 : DBL_MAX;
            if (excess > worst) m->culprit = (size_t)(w - m->watches);
            worst = larger(worst, excess);
            if (!is_finite(error2)) continue;
        }
        if (w->has_tube && m->steps) {
            int last_cycle = w->epoch->last_cycle;
            if (w->ripple_unit && (last_cycle || could_set_record(w, v, z, x[w->ripple_bound])) &&
                !look_inside(w, v, z, time - m->step, m->step, last_cycle)) {
                m->culprit = (size_t)(w->ripple_unit - m->units);
                return UNIT_FAILED;
            }
            if (last_cycle) end_quality_step(w, v, z);
            follow_inverter(w, x, v2, time);
        }
        note(w, error2, v2, time);
        w->v = v;
        w->z = z;
    }
    return worst > 0 ? DIVERGED : RUNNING;
}

void take_windows(Master *m, Extremes *windows) {
    for (size_t k = 0; k < m->n_watches; k++) {
        windows[k] = m->watches[k].window;
        m->watches[k].window = (Extremes){0, DBL_MAX, 0};
    }
}
