/* The part of the metering that need not run at every step. */
#include "meter.h"

#define HALF (BLOCKS / 2)

/* It is outside the assumptions if any of the time from `since` is. */
void note_breach(const Metering *g, Meters *m, unsigned l, int criterion, double since, double time) {
    const double(*span)[2] = g->disturbed;
    while ((*span)[1] < since) span++;
    Lanes *first = &m->breach[criterion][(*span)[0] < time];
    (*first)[l] = smaller((*first)[l], time);
}

void pass_levels(Metering *g, size_t k, Place *place, const Lanes *x, double time) {
    Meters *m = g->meters + k;
    const int of_rms = place != &m->magnitude;
    /* An RMS value smears a short spike over its window, so it counts only if it outlasts that. */
    const double least = of_rms ? HALF * g->steps_per_block * g->step : 0, rounding = 1e-4 * g->step;
    for (unsigned l = 0; l < LANES; l++) {
        const int rises = (*x)[l] > place->ceiling[l];
        if (!rises && !((*x)[l] <= place->floor[l])) continue;
        size_t rank = (size_t)place->rank[l];
        while (rises ? (*x)[l] > g->levels[rank + 1] : (*x)[l] <= g->levels[rank]) {
            const size_t level = rises ? ++rank : rank--;
            Excursion *e = g->excursions + (LANES * k + l) * g->n_levels + level;
            const double since = larger(e->since[of_rms], level < g->n_low_levels ? g->started : 0);
            const double lasted = time - since;
            if (rises == (level >= g->n_low_levels)) {
                e->since[of_rms] = time;
            } else if (of_rms ? lasted > least + rounding : lasted >= 0) {
                e->longest = larger(e->longest, lasted);
                if (lasted > g->allowed[level] + rounding || g->allowed[level] == 0)
                    note_breach(g, m, l, ENVELOPE, since, since + larger(g->allowed[level], least));
            }
        }
        place->rank[l] = (double)rank;
        place->floor[l] = g->levels[rank];
        place->ceiling[l] = g->levels[rank + 1];
    }
}

static void follow_extremes(Metering *g, size_t k, Lanes low, Lanes high, double time) {
    Meters *m = g->meters + k;
    follow_levels(g, k, &m->lowest_phase, larger_each(smaller_each(low, EACH(1.0)), EACH(0.0)), time);
    follow_levels(g, k, &m->highest_phase, larger_each(high, EACH(1.0)), time);
}

/* Each phase's RMS voltage over the last half cycle. `late` is the part of the step that belongs to
 * the next block. */
static void follow_phases(Metering *g, size_t k, const Reading *r, double late, uint64_t block, double time) {
    Meters *m = g->meters + k;
    if (g->wires) {
        Phases *p = g->wires->phases + k;
        end_phase_block(p, late, block, g->steps_per_block);
        if (block + 1 >= HALF) follow_extremes(g, k, p->lowest * m->per_unit, p->highest * m->per_unit, time);
        return;
    }
    const Lanes last[3] = {r->v.re * r->v.re, r->v.im * r->v.im, r->v.re * r->v.im};
    Lanes sums[3] = {0};
    for (unsigned j = 0; j < 3; j++) {
        m->past_products[block % HALF][j] = m->products[j] - late * last[j];
        m->products[j] = late * last[j];
        for (unsigned b = 0; b < HALF; b++) sums[j] += m->past_products[b][j];
    }
    if (block + 1 < HALF) return;
    const Lanes factor = m->per_unit * (2 / (HALF * g->steps_per_block));
    const Lanes b_and_c = 0.25 * sums[0] + 0.75 * sums[1], apart = (SQRT3 / 2) * absolute_each(sums[2]);
    const Lanes low = factor * smaller_each(sums[0], b_and_c - apart);
    const Lanes high = factor * larger_each(sums[0], b_and_c + apart);
    follow_extremes(g, k, low, high, time);
}

/* Halved three times, an angle is short enough for the series of the arc tangent. */
static HOT Lanes angle_each(Complexes x) {
    for (unsigned n = 0; n < 3; n++) x.re += square_root_each(norm2_each(x));
    const Lanes t = x.im / larger_each(x.re, EACH(DBL_MIN)), t2 = t * t;
    return 8 * t * (1 - t2 * (1.0 / 3 - t2 * (1.0 / 5 - t2 * (1.0 / 7 - t2 * (1.0 / 9)))));
}

/* From the angle that z has gained in the last cycle. */
static void follow_frequency(Metering *g, Meters *m, const Reading *r, uint64_t block, double time) {
    Complexes *before = m->past_nominal + block % BLOCKS;
    const double since = g->past_time[block % BLOCKS];
    const Mask live = smaller_each(norm2_each(*before), norm2_each(r->nominal)) > m->live_nominal;
    const Lanes angle = angle_each(mul_each(r->nominal, conjugate_each(*before)));
    const Lanes f = m->frequency = pick(live, angle * (1 / (2 * PI * (time - since))), m->frequency);
    *before = r->nominal;
    if (block + 1 < BLOCKS || (g->started > 0 && since < g->started)) return;
    m->slowest = smaller_each(m->slowest, f);
    m->fastest = larger_each(m->fastest, f);
    for (unsigned l = 0; l < LANES; l++)
        if (f[l] < m->frequency_limits[0][l] || f[l] > m->frequency_limits[1][l])
            note_breach(g, m, l, FREQUENCY, since, time);
}

/* At the end of each half cycle. Until the window is full, `hottest` is of the run so far. */
static void follow_heat(Metering *g, size_t k, const Reading *r, double late, uint64_t blocks, double time) {
    Meters *m = g->meters + k;
    const uint64_t window = g->n_slots * g->blocks_per_slot;
    const int ends_slot = blocks % g->blocks_per_slot == 0;
    if (blocks > window && !ends_slot) return;
    Lanes *past = g->past_heat[k * g->n_slots + blocks / g->blocks_per_slot % g->n_slots], most = {0};
    for (unsigned p = 0; p < 3; p++) {
        const Lanes heat = m->heat[p] - late * r->current[p] * r->current[p];
        most = larger_each(most, blocks > window ? heat - past[p] : heat);
        if (ends_slot) past[p] = heat;
    }
    const double steps = (double)(blocks < window ? blocks : window) * g->steps_per_block;
    most /= steps;
    m->hottest = blocks > window ? larger_each(m->hottest, most) : most;
    for (unsigned l = 0; l < LANES && blocks >= window; l++)
        if (most[l] > m->rms_limit[l]) note_breach(g, m, l, RMS_CURRENT, time - steps * g->step, time);
}

void end_block(Metering *g, size_t k, const Reading *r, uint64_t steps, uint64_t block) {
    const double time = (double)steps * g->step;
    const double late = (double)steps - (double)(block + 1) * g->steps_per_block;
    follow_phases(g, k, r, late, block, time);
    if (k >= g->n_node_meters) return;
    follow_frequency(g, g->meters + k, r, block, time);
    if ((block + 1) % HALF == 0) follow_heat(g, k, r, late, block + 1, time);
}

void meter_feed(Metering *g, const Reading *r, uint64_t first, uint64_t n) {
    for (uint64_t steps = first; steps < first + n; steps++) {
        const uint64_t blocks = blocks_after(g, steps);
        for (size_t k = 0; k < g->n_meters; k++, r++) {
            meter_step(g, k, k < g->n_node_meters, *r, steps, blocks);
            if (steps > g->tail_after) meter_tail(g, k, r->v, from_phases_each(r->current), steps);
        }
        end_metering_step(g, steps, blocks);
    }
}

void meter_finish(Metering *g, uint64_t steps) {
    /* A little later, so that the last step counts as an instant. */
    const double time = ((double)steps + 1e-5) * g->step;
    const Lanes rated = EACH(1.0);
    for (size_t k = 0; k < g->n_meters; k++) {
        Meters *m = g->meters + k;
        pass_levels(g, k, &m->magnitude, &rated, time);
        pass_levels(g, k, &m->lowest_phase, &rated, time);
        pass_levels(g, k, &m->highest_phase, &rated, time);
    }
}
