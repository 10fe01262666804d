/* Follows every watched bus at every step. It uses the plant's own voltages, never a controller's
 * measurement of them, and looks inside a step whenever the ripple there could set a record. */
#include "processor.h"
#include "monitor.h"

#define UNSEEN ((Extremes){EACH(0.0), EACH(DBL_MAX), EACH(0.0)})

/* Without `volatile` these become masked stores, which are very slow on AMD's processors. */
static HOT void raise_to(Lanes *x, Lanes least) { *(volatile Lanes *)x = larger_each(*x, least); }
static HOT void lower_to(Lanes *x, Lanes most) { *(volatile Lanes *)x = smaller_each(*x, most); }

static HOT void widen(Extremes *x, Lanes error2, Lanes v2) {
    raise_to(&x->error2, error2);
    lower_to(&x->low2, v2);
    raise_to(&x->high2, v2);
}

static HOT Mask beyond(const Extremes *x, Lanes error2, Lanes v2) {
    return (error2 > x->error2) | (v2 < x->low2) | (v2 > x->high2);
}

static HOT void mark(Lanes *latest, Mask where, double time) {
    raise_to(latest, pick(where, EACH(time), EACH(-1.0)));
}

static HOT void note(Watches *w, Mask where, Lanes error2, Lanes v2, double time) {
    Records *r = &w->now;
    Extremes *x = &r->squares;
    if (!any(where &= beyond(x, error2, v2))) return;
    mark(&r->peak_time, where & (error2 > x->error2), time);
    raise_to(&x->error2, pick(where, error2, UNSEEN.error2));
    lower_to(&x->low2, pick(where, v2, UNSEEN.low2));
    raise_to(&x->high2, pick(where, v2, UNSEEN.high2));
    r->error = square_root_each(x->error2);
    r->low = square_root_each(x->low2);
    r->high = square_root_each(x->high2);
    mark(&r->violation_time, where & (r->violation_time < 0) & beyond(&w->judged, error2, v2), time);
}

static HOT Lanes signed_square(Lanes x) { return x * absolute_each(x); }

/* Whether a point within `bound` of the straight line from the last step could set a record. */
static HOT Mask could_set_record(const Watches *w, Complexes v, Complexes z, Lanes bound) {
    const Records *r = &w->now;
    Lanes sag = 0.25 * (1 - w->turn.re) * r->high; /* of a circle from its chord */
    Lanes error2 = larger_each(norm2_each(sub_each(v, z)), norm2_each(sub_each(w->v, w->z)));
    Lanes now = norm2_each(v), before = norm2_each(w->v), dip = 0.25 * norm2_each(sub_each(v, w->v));
    return (error2 > signed_square(r->error - bound - sag)) |
           (larger_each(now, before) > signed_square(r->high - bound)) |
           (smaller_each(now, before) - dip < signed_square(r->low + bound));
}

/* A bit for each. */
static HOT unsigned lanes_in(Mask where) {
    const Mask bits = where & (Mask){1, 2, 4, 8};
    return (unsigned)(bits[0] | bits[1] | bits[2] | bits[3]);
}

static HOT double total(Lanes x) { return (x[0] + x[2]) + (x[1] + x[3]); }
static HOT Complex complex_total(Complexes x) { return cx(total(x.re), total(x.im)); }

/* A step's eight points. z stands in for the frame: both turn alike, and a fixed angle between
 * them changes no length. */
static HOT void add_quality(Quality *q, const Complexes error[2], const Complexes z[2]) {
    Complexes positive = {0}, negative = {0};
    UNROLLED for (unsigned j = 0; j < 2; j++) {
        Lanes length = larger_each(square_root_each(norm2_each(z[j])), EACH(DBL_MIN));
        Complexes axis = scale_each(1 / length, z[j]);
        positive = add_each(positive, mul_each(error[j], conjugate_each(axis)));
        negative = add_each(negative, mul_each(error[j], axis));
    }
    const double squares = total(norm2_each(error[0]) + norm2_each(error[1]));
    q->n += 8;
    q->squares += squares;
    q->positive = add(q->positive, complex_total(positive));
    q->negative = add(q->negative, complex_total(negative));
    q->period_n += 8;
    q->period_squares += squares;
    q->period_sum = add(q->period_sum, complex_total(positive));
    if (++q->period_steps < q->steps_per_period) return;
    q->ripple_squares += q->period_squares - norm2(q->period_sum) / q->period_n;
    q->period_n = q->period_squares = q->period_steps = 0;
    q->period_sum = cx(0, 0);
}

/* The ends of a step, for all of a watch's lanes. */
typedef struct {
    Complexes v, z, dv, dz, sag;
    double end, length;
} Step;

static HOT Complexes spread(const Complexes *x, unsigned l) { return complex_in_each(complex_in_lane(x, l)); }

/* At each eighth of the step. Without the plant's ripple, all eight points are its end. */
static HOT int look_inside(const Monitor *o, Watches *w, unsigned l, Inside *inside, const Step *s) {
    double ripple[2 * RIPPLE_POINTS] = {0};
    const Unit *plant = o->plant;
    const double has_ripple = w->has_ripple[l];
    if (has_ripple > 0 &&
        plant->get(plant->instance, inside->ripple[0], 2 * RIPPLE_POINTS, ripple) > fmi2Warning)
        return 0;
    const Extremes *x = &w->now.squares;
    const Extremes records = {EACH(x->error2[l]), EACH(x->low2[l]), EACH(x->high2[l])};
    Complexes error[2], centre[2];
    Lanes error2[2], v2[2];
    UNROLLED for (unsigned j = 0; j < 2; j++) {
#define POINT(axis, k) (4 * j + k < RIPPLE_POINTS ? ripple[RIPPLE_POINTS * axis + 4 * j + k] : 0)
#define ALPHA(k) POINT(0, k)
#define BETA(k) POINT(1, k)
        const Lanes t = eighths(j), left = has_ripple * (1 - t);
        Complexes v = sub_each(spread(&s->v, l), scale_each(left, spread(&s->dv, l)));
        v = add_each(v, cx_each(FROM_EACH(ALPHA), FROM_EACH(BETA)));
        Complexes back = sub_each(spread(&s->dz, l), scale_each(t, spread(&s->sag, l)));
        centre[j] = sub_each(spread(&s->z, l), scale_each(left, back));
        error[j] = sub_each(v, centre[j]);
        widen(&inside->window, error2[j] = norm2_each(error[j]), v2[j] = norm2_each(v));
    }
    if (o->interval->last_cycle) add_quality(&inside->quality, error, centre);
    if (has_ripple > 0 && any(beyond(&records, error2[0], v2[0]) | beyond(&records, error2[1], v2[1])))
        for (unsigned k = 0; k < RIPPLE_POINTS; k++)
            note(w, (Mask){0, 1, 2, 3} == l, EACH(error2[k / 4][k % 4]), EACH(v2[k / 4][k % 4]),
                 s->end - s->length + (k + 1) / 8.0 * s->length);
    return 1;
}

/* Raises a lane of `peak` to the largest phase current at the eighths of the step. */
static HOT int look_at_current(const Monitor *o, const Watches *w, unsigned l, const Inside *inside,
                               const Lanes *current, Lanes *peak) {
    double ripple[2 * RIPPLE_POINTS];
    const Unit *plant = o->plant;
    if (plant->get(plant->instance, inside->current_ripple[0], 2 * RIPPLE_POINTS, ripple) > fmi2Warning) return 0;
    Lanes most = {0};
    UNROLLED for (unsigned j = 0; j < 2; j++) {
        const Lanes a = FROM_EACH(ALPHA), b = (SQRT3 / 2) * FROM_EACH(BETA), left = 1 - eighths(j);
        const Lanes phases[3] = {a, b - 0.5 * a, -b - 0.5 * a};
        UNROLLED for (unsigned p = 0; p < 3; p++) {
            const Lanes straight = current[p][l] - left * (current[p][l] - w->last_current[p][l]);
            most = larger_each(most, absolute_each(straight + phases[p]));
        }
    }
    (*peak)[l] = larger(larger(most[0], most[1]), larger(most[2], most[3]));
    return 1;
}

/* Of a black start, only the highest voltage stays in the records. */
static void end_start(Watches *w, Meters *meters) {
    w->start_high = larger_each(w->now.high, w->other.high);
    Records *both[] = {&w->now, &w->other};
    for (unsigned k = 0; k < 2; k++) {
        both[k]->squares.error2 = both[k]->error = UNSEEN.error2;
        both[k]->squares.low2 = both[k]->low = UNSEEN.low2;
    }
    meters->low = UNSEEN.low2;
}

static RARE void next_interval(Monitor *o) {
    const Interval *old = o->interval++;
    o->target += o->n_watches;
    o->peaks += o->n_watches;
    for (size_t k = 0; k < o->n_watches; k++) {
        Watches *w = o->watches + k;
        if (old->settling_from >= 0)
            w->settling = larger_each(w->settling, w->unsettled_time - old->settling_from);
        if (old->outside != o->interval->outside) {
            /* An event may swing the voltage far, and the node still recover. */
            w->lost2 = o->interval->outside ? 25 * w->lost2 : w->lost2 / 25;
            w->notable_current = EACH(-1.0);
            Records kept = w->now;
            w->now = w->other;
            w->other = kept;
        }
        if (old->starting && !o->interval->starting) end_start(w, o->metering->meters + k);
        w->judged = o->interval->starting ? (Extremes){EACH(DBL_MAX), EACH(0.0), w->limit.high2} : w->limit;
        Lanes radius = square_root_each(w->limit.error2);
        w->settled_low2 = signed_square(o->target[k] - radius);
        w->settled_high2 = signed_square(o->target[k] + radius);
    }
}

static HOT Lanes read_signal(const double *x, const Signal at) {
    return (Lanes){x[at[0]], x[at[1]], x[at[2]], x[at[3]]};
}

/* No phase current's ripple in the step just ended is larger. With duty cycles up to d, or down to
 * 1 - d, it is at most d² / 6 of what the DC voltage drives through the inductor in a step. */
static HOT Lanes current_ripple_bound(const Monitor *o, const Watches *w, const double *x) {
    const Lanes duty = larger_each(w->last_depth + w->duty_offset, w->least_duty);
    return duty * duty * w->ripple_scale * (o->dc_varies ? read_signal(x, w->dc_voltage) : EACH(1.0));
}

/* With its ripple, where that could set a record or be the first breach of the limit. */
static HOT int follow_peak_current(const Monitor *o, size_t k, Mask live, const Lanes *current, Lanes peak,
                                   Lanes bound, double time) {
    Watches *w = o->watches + k;
    Meters *meters = o->metering->meters + k;
    const Mask matters = bound > smaller_each(w->notable_current, o->peaks[k]);
    if (!SELDOM(any(matters))) return 1;
    for (unsigned left = lanes_in(matters & live & (w->has_ripple > 0)); left; left &= left - 1) {
        const unsigned l = (unsigned)__builtin_ctz(left);
        if (!look_at_current(o, w, l, o->insides + LANES * k + l, current, &peak)) return 0;
    }
    meter_peak(o->metering, meters, peak, time);
    raise_to(o->peaks + k, peak);
    const Mask unbroken = meters->breach[PEAK_CURRENT][o->interval->outside] > time;
    const Lanes limit = pick(unbroken, meters->peak_limit, EACH(DBL_MAX));
    w->notable_current = smaller_each(meters->peak_current, limit);
    return 1;
}

static HOT int follow_inverters(const Monitor *o, size_t k, Mask live, const double *x, Lanes *current, Lanes v2,
                                double time) {
    Watches *w = o->watches + k;
    Lanes peak = {0}, depth = {0};
    UNROLLED for (unsigned p = 0; p < 3; p++) {
        current[p] = pick(live, read_signal(x, w->current[p]), EACH(0.0));
        peak = larger_each(absolute_each(current[p]), peak);
        depth = larger_each(absolute_each(read_signal(x, w->duty[p]) - 0.5), depth);
    }
    raise_to(&w->peak_current, peak);
    w->saturated_steps += pick(live & (depth > 0.5 - 1e-12), EACH(1.0), EACH(0.0));
    const Lanes given_up = pick(read_signal(x, w->given_up) > 0.5, w->tells_given_up, EACH(0.0));
    w->given_up_steps += given_up;
    const Mask gives_up = given_up * w->was_keeping > 0.5;
    if (SELDOM(any(gives_up)) && !o->interval->outside && !o->interval->starting)
        w->given_up_time = pick(gives_up & (w->given_up_time > time), EACH(time), w->given_up_time);
    w->was_keeping = 1.0 - given_up;
    mark(&w->unsettled_time, live & ((v2 < w->settled_low2) | (v2 > w->settled_high2)), time);
    const Lanes bound = larger_each(peak, w->last_peak) + current_ripple_bound(o, w, x);
    w->last_peak = peak;
    w->last_depth = depth;
    return follow_peak_current(o, k, live, current, peak, bound, time);
}

/* The ends of steps catch the ripple at its crests, and would turn it into low harmonics. So where
 * the plant gives the ripple, the tail gets the means of the step. */
static HOT int follow_tail(const Monitor *o, size_t k, Complexes v, const Lanes *currents, uint64_t steps) {
    const Watches *w = o->watches + k;
    const Unit *plant = o->plant;
    const Lanes back = 0.5 * w->has_ripple;
    Complexes current = from_phases_each(currents);
    current = sub_each(current, scale_each(back, sub_each(current, from_phases_each(w->last_current))));
    v = sub_each(v, scale_each(back, sub_each(v, w->v)));
    for (unsigned left = lanes_in(w->has_ripple > 0); left; left &= left - 1) {
        const unsigned l = (unsigned)__builtin_ctz(left);
        const fmi2ValueReference *references = o->insides[LANES * k + l].ripple[0];
        double ripple[2 * RIPPLE_POINTS];
        if (plant->get(plant->instance, references, 2 * RIPPLE_POINTS, ripple) > fmi2Warning) return 0;
        Complex sum = {0};
        for (unsigned j = 0; j < RIPPLE_POINTS; j++) sum = add(sum, cx(ripple[j], ripple[RIPPLE_POINTS + j]));
        v.re[l] += sum.re / 8;
        v.im[l] += sum.im / 8;
    }
    meter_tail(o->metering, k, v, current, steps);
    return 1;
}

/* Blames the lane that is farthest beyond its limit, if that is more than `worst`. */
static RARE void find_lost(Master *m, const Watches *w, const Lanes *error2, double *worst) {
    for (unsigned l = 0; l < LANES; l++) {
        if ((*error2)[l] <= w->lost2[l]) continue;
        double excess = is_finite((*error2)[l]) ? (*error2)[l] / w->lost2[l] : DBL_MAX;
        if (excess > *worst) m->culprit = LANES * (size_t)(w - m->monitor->watches) + l;
        *worst = larger(*worst, excess);
    }
}

static HOT void observe(Master *m, Outcome *outcome) {
    Monitor *o = m->monitor;
    const double *x = m->signals, time = (double)m->steps * m->step;
    const double begun = larger(time - m->step, 0) + 1e-6 * m->step;
    while (o->interval[1].start <= begun) next_interval(o);
    Metering *metering = o->metering;
    const uint64_t blocks = blocks_after(metering, m->steps);
    const int in_tail = m->steps > metering->tail_after;
    double worst = 0;
    for (size_t k = 0; k < o->n_watches; k++) {
        Watches *w = o->watches + k;
        const int are_nodes = k < o->n_node_watches;
        Complexes v = {read_signal(x, w->voltage[0]), read_signal(x, w->voltage[1])}, z = v;
        Reading reading = {0};
        if (are_nodes) {
            v = from_phases_each((Lanes[]){v.re, v.im, read_signal(x, w->voltage[2])});
            reading.nominal = cx_each(read_signal(x, w->nominal[0]), read_signal(x, w->nominal[1]));
            z = mul_each(reading.nominal, w->frame);
            w->frame = turn_each(w->frame, w->turn);
        }
        Lanes error2 = norm2_each(sub_each(v, z));
        const Mask live = error2 <= DBL_MAX;
        if (any(~(error2 <= w->lost2))) {
            find_lost(m, w, (Lanes[]){error2}, &worst);
            v = cx_each(pick(live, v.re, w->v.re), pick(live, v.im, w->v.im));
            z = cx_each(pick(live, z.re, w->z.re), pick(live, z.im, w->z.im));
            error2 = norm2_each(sub_each(v, z));
        }
        Lanes v2 = norm2_each(v);
        reading.v = v;
        if (SELDOM(metering->wires)) read_phases(metering->wires->phases + k, x, v);
        int answered = 1;
        if (are_nodes && m->steps) {
            answered = follow_inverters(o, k, live, x, reading.current, v2, time);
            const Lanes bound = read_signal(x, w->ripple_bound);
            Mask look = live & (w->has_ripple > 0) & could_set_record(w, v, z, bound);
            if (o->interval->last_cycle) look = live;
            const Step step = {v, z, sub_each(v, w->v), sub_each(z, w->z),
                               scale_each(1 - w->turn.re, mean_each(w->z, z)), time, m->step};
            for (unsigned left = lanes_in(look); left; left &= left - 1) {
                const unsigned l = (unsigned)__builtin_ctz(left);
                answered &= look_inside(o, w, l, o->insides + LANES * k + l, &step);
            }
        } else if (are_nodes) {
            UNROLLED for (unsigned p = 0; p < 3; p++) {
                reading.current[p] = read_signal(x, w->current[p]);
                w->last_peak = larger_each(w->last_peak, absolute_each(reading.current[p]));
            }
        }
        meter_step(metering, k, are_nodes, reading, m->steps, blocks);
        if (SELDOM(in_tail)) answered &= follow_tail(o, k, v, reading.current, m->steps);
        if (!answered) {
            m->culprit = (size_t)(o->plant - m->units);
            *outcome = UNIT_FAILED;
            return;
        }
        if (are_nodes) UNROLLED for (unsigned p = 0; p < 3; p++) w->last_current[p] = reading.current[p];
        if (SELDOM(metering->wires) && !are_nodes) {
            const Lanes least = least_square(metering->wires->phases + k, v2);
            widen(&w->window, error2, least);
            note(w, live, error2, least, time);
            v2 = largest_square(metering->wires->phases + k, v2);
        }
        widen(&w->window, error2, v2);
        note(w, live, error2, v2, time);
        w->v = v;
        w->z = z;
    }
    if (SELDOM(metering->wires))
        follow_returns(metering->wires, x, m->steps, metering->blocks, blocks, metering->steps_per_block);
    end_metering_step(metering, m->steps, blocks);
    *outcome = worst > 0 ? DIVERGED : RUNNING;
}

FOR_EACH_PROCESSOR(observe, (Master *m, Outcome *outcome), (m, outcome));

Outcome master_observe(Master *m) {
    Outcome outcome = RUNNING;
    if (m->monitor) observe_for[m->monitor->processor](m, &outcome);
    return outcome;
}

void take_windows(Monitor *o, double (*windows)[4]) {
    for (size_t k = 0; k < LANES * o->n_watches; k++, windows++) {
        const Extremes *ends = &o->watches[k / LANES].window;
        double error2 = ends->error2[k % LANES], low2 = ends->low2[k % LANES], high2 = ends->high2[k % LANES];
        if (k < LANES * o->n_node_watches) {
            Extremes *inside = &o->insides[k].window;
            for (unsigned l = 0; l < LANES; l++) {
                error2 = larger(error2, inside->error2[l]);
                low2 = smaller(low2, inside->low2[l]);
                high2 = larger(high2, inside->high2[l]);
            }
            *inside = UNSEEN;
        }
        (*windows)[0] = error2, (*windows)[1] = low2, (*windows)[2] = high2;
        (*windows)[3] = o->metering->meters[k / LANES].frequency[k % LANES];
    }
    for (size_t k = 0; k < o->n_watches; k++) o->watches[k].window = UNSEEN;
}

int best_processor(void) { return has_avx2(); }
