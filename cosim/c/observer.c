/* Follows every watched bus at every step. It uses the plant's own voltages, never a controller's
 * measurement of them, and looks inside a step whenever the ripple there could set a record. */
#include "watch.h"

static void set_record(Watch *w, double error2, double v2, double time) {
    if (error2 > w->run.error2) w->peak_time = time;
    w->run = (Extremes){larger(w->run.error2, error2), smaller(w->run.low2, v2), larger(w->run.high2, v2)};
    w->error = square_root(w->run.error2);
    w->low = square_root(w->run.low2);
    w->high = square_root(w->run.high2);
    if (w->violation_time < 0 && (error2 > w->limit.error2 || v2 < w->limit.low2 || v2 > w->limit.high2))
        w->violation_time = time;
}

static inline void note(Watch *w, double error2, double v2, double time) {
    Extremes *window = &w->window;
    *window = (Extremes){larger(window->error2, error2), smaller(window->low2, v2), larger(window->high2, v2)};
    if (error2 > w->run.error2 || v2 < w->run.low2 || v2 > w->run.high2) set_record(w, error2, v2, time);
}

static inline double signed_square(double x) { return x * absolute(x); }

/* Whether a point within `bound` of the straight line from the last step could set a record. */
static inline int could_set_record(const Watch *w, Complex v, Complex z, double bound) {
    double sag = 0.25 * (1 - w->turn.re) * w->high; /* of a circle from its chord */
    double error2 = larger(norm2(sub(v, z)), norm2(sub(w->v, w->z)));
    double now = norm2(v), before = norm2(w->v), dip = 0.25 * norm2(sub(v, w->v));
    return error2 > signed_square(w->error - bound - sag) ||
           larger(now, before) > signed_square(w->high - bound) ||
           smaller(now, before) - dip < signed_square(w->low + bound);
}

static int look_inside(Watch *w, Complex v, Complex z, double start, double step) {
    const Unit *plant = w->ripple_unit;
    double ripple[2 * RIPPLE_POINTS];
    if (plant->get(plant->instance, w->ripple, 2 * RIPPLE_POINTS, ripple) > fmi2Warning) return 0;
    for (int k = 0; k < RIPPLE_POINTS; k++) {
        double t = (k + 1.0) / (RIPPLE_POINTS + 1);
        Complex at = add(add(scale(1 - t, w->v), scale(t, v)), cx(ripple[2 * k], ripple[2 * k + 1]));
        Complex centre = add(scale(1 - t, w->z), scale(t, z));
        centre = scale(1 + t * (1 - t) * (1 - w->turn.re), centre);
        note(w, norm2(sub(at, centre)), norm2(at), start + t * step);
    }
    return 1;
}

Outcome master_observe(Master *m) {
    const double *x = m->signals, time = (double)m->steps * m->step;
    double worst = 0;
    for (Watch *w = m->watches, *end = w + m->n_watches; w < end; w++) {
        Complex v = cx(x[w->voltage[0]], x[w->voltage[1]]), z = v;
        if (w->has_tube) {
            v = from_phases((double[]){v.re, v.im, x[w->voltage[2]]});
            z = mul(cx(x[w->nominal[0]], x[w->nominal[1]]), w->frame);
            w->frame = turn(w->frame, w->turn);
        }
        double error2 = norm2(sub(v, z));
        if (!(error2 <= w->lost2)) {
            double excess = is_finite(error2) ? error2 / w->lost2 : DBL_MAX;
            if (excess > worst) m->culprit = (size_t)(w - m->watches);
            worst = larger(worst, excess);
            if (!is_finite(error2)) continue;
        }
        if (w->ripple_unit && m->steps && could_set_record(w, v, z, x[w->ripple_bound]) &&
            !look_inside(w, v, z, time - m->step, m->step)) {
            m->culprit = (size_t)(w->ripple_unit - m->units);
            return UNIT_FAILED;
        }
        note(w, error2, norm2(v), time);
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
