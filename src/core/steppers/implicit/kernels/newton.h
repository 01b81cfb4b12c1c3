/* The stage kernel, written once. Each .c file beside this one compiles it for
 * an instruction set. */
#include "solves.h"

/* Where a state passes near 0, its size counts as this share of its ends'. */
static const double LEAST_SIZE_SHARE = 0.1;

/* A Legendre coefficient below this share of the value is only rounding. */
static const double NEGLIGIBLE_TERM = 2 * DBL_EPSILON;

/* The share of a correction, and of an error, that a linear solve may miss. */
static const double CORRECTION_ACCURACY = 1e-3, PROBE_ACCURACY = 0.2;

/* Far from its own step, a polynomial's last terms do more harm than good. */
INLINE int useful_terms(const double *terms, const staged *basis) {
  /* Sizes sort as their bits do, and the last bits can carry the count. */
  uint64_t least = UINT64_MAX;
  double before = fabs(terms[1]) * basis[1].at[STAGES - 1];
  _Pragma("GCC unroll 8") for (int k = 2; k < STAGES; k++) {
    const double size = fabs(terms[k]) * basis[k].at[STAGES - 1],
                 pair = size + before;
    uint64_t bits;
    memcpy(&bits, &pair, sizeof bits);
    bits = bits / STAGES * STAGES + (uint64_t)k;
    least = bits < least ? bits : least;
    before = size;
  }
  const int count = (int)(least % STAGES);
  return count == STAGES - 1 ? STAGES : count;
}

static TARGET void predict(const stage_work *w, const staged *past,
                           double ratio) {
  /* Legendre's recurrence, at the new nodes, less the value at the old end. */
  static const double gains[STAGES] = {1,       3.0 / 2,  5.0 / 3,  7.0 / 4,
                                       9.0 / 5, 11.0 / 6, 13.0 / 7, 15.0 / 8};
  stages *basis = STAGES_OF(w->basis);
  FOR_EACH_PART(PARTS) {
    const lane x = 1.0 + 2 * ratio * CONSTANTS(tableau.nodes)->part[p];
    lane older = broadcast(0), newer = broadcast(1);
    _Pragma("GCC unroll 8") for (int k = 0; k < STAGES; k++) {
      const lane next = gains[k] * x * newer - (gains[k] - 1) * older;
      older = newer;
      newer = next;
      basis[k].part[p] = next - 1.0;
    }
  }
  for (int i = 0; i < w->tape->system->n_states; i++) {
    const int count = useful_terms(past[i].at, w->basis);
    stages rise = all_stages(0);
    _Pragma("GCC unroll 8") for (int k = 0; k < STAGES; k++) rise =
        plus_times(rise, k < count ? past[i].at[k] : 0, &basis[k]);
    store(STAGES_OF(&w->rises[i]), rise);
  }
}

static TARGET void evaluate_stages(const stage_work *w, occasion when) {
  const bool at_start = when == AT_START;
  _Alignas(64) static const double zeros[STAGES];
  for (int i = 0; i < w->tape->system->n_states; i++)
    store(STAGES_OF(&w->values[i]),
          plus_times(all_stages(w->start[i]), 1,
                     at_start ? CONSTANTS(zeros) : CONSTANTS(&w->rises[i])));
  for (const int *i = w->fading; i < w->fading + w->n_fading; i++)
    scale_by(STAGES_OF(&w->values[*i]),
             at_start ? all_stages(w->fades[*i].start)
                      : load(CONSTANTS(&w->fades[*i].nodes)));
  run_tape(w, at_start ? zeros : tableau.nodes, when);
}

/* The rate of what is left of a fading state. */
INLINE stages faded_rate(const stage_work *w, int state, stages rate,
                         bool at_probes) {
  const fade *f = &w->fades[state];
  const stages *exponential = CONSTANTS(at_probes ? &f->probes : &f->nodes);
  rate = plus_times(rate, w->decays[state], CONSTANTS(&w->values[state]));
  FOR_EACH_PART(PARTS) rate.part[p] /= exponential->part[p];
  return rate;
}

/* The rates less the polynomials' slopes, where the values were taken. */
INLINE void find_residuals(const stage_work *w, bool at_probes) {
  const tape *t = w->tape;
  const stages *values = CONSTANTS(w->values);
  for (int i = 0; i < t->system->n_states; i++) {
    const instruction *sum = &t->rates[i];
    stages rate = w->exact_sums
                      ? exact_sum(w, sum, values)
                      : sum_of_terms(w, sum, w->weights[sum->a], values);
    if (w->decays[i] > 0)
      rate = faded_rate(w, i, rate, at_probes);
    stages gap = transformed(at_probes ? tableau.probe_slopes : tableau.slopes,
                             CONSTANTS(&w->rises[i]));
    FOR_EACH_PART(PARTS) gap.part[p] = w->span * rate.part[p] - gap.part[p];
    store(STAGES_OF(&w->residuals[i]), gap);
  }
}

/* The largest of these states' residuals, over its tolerance. */
INLINE double largest_residual(const stage_work *w, int from, int to) {
  lane worst = broadcast(0), poison = worst;
  for (int i = from; i < to; i++) {
    const double start = w->start[i], end = start + w->rises[i].at[STAGES - 1];
    const double ends = fabs(start) > fabs(end) ? fabs(start) : fabs(end);
    FOR_EACH_PART(PARTS) {
      const lane size =
          lane_max(lane_abs(start + CONSTANTS(w->rises)[i].part[p]),
                   broadcast(LEAST_SIZE_SHARE * ends));
      const lane error = lane_abs(CONSTANTS(w->residuals)[i].part[p]) /
                         (w->floors[i] + w->rtol * size);
      worst = lane_max(worst, error);
      poison += error;
    }
  }
  return largest_lane(worst + poison * 0.0);
}

INLINE norms residual_norms(const stage_work *w) {
  const int own = w->tape->system->block_size, all = w->tape->system->n_states;
  return (norms){largest_residual(w, 0, own),
                 all > own ? largest_residual(w, own, all) : 0};
}

static TARGET norms correct(const stage_work *w) {
  const int n = w->tape->system->n_states;
  stages *residuals = STAGES_OF(w->residuals), *rises = STAGES_OF(w->rises);
  find_residuals(w, false);
  for (int i = 0; i < n; i++)
    store(&residuals[i], transformed(tableau.to_modes, &residuals[i]));
  solve_residuals(w, CORRECTION_ACCURACY);
  for (int i = 0; i < n; i++) {
    const stages change = transformed(tableau.from_modes, &residuals[i]);
    store(&residuals[i], change);
    store(&rises[i], plus_times(change, 1, &rises[i]));
  }
  return residual_norms(w);
}

/* The error e obeys e' = J e + residual. In a stiff direction it is therefore
 * the residual over J, and in a slow one the residual times about a tenth of
 * the step. A solve with the Newton matrix gives both, since the shifts are of
 * size 10. Each mode takes two probes, as its real and imaginary parts. */
static TARGET norms probe(const stage_work *w) {
  for (int i = 0; i < w->tape->system->n_states; i++) {
    stages value = transformed(tableau.probe_values, CONSTANTS(&w->rises[i]));
    FOR_EACH_PART(PARTS) value.part[p] += w->start[i];
    store(STAGES_OF(&w->values[i]), value);
  }
  for (const int *i = w->fading; i < w->fading + w->n_fading; i++)
    scale_by(STAGES_OF(&w->values[*i]), load(CONSTANTS(&w->fades[*i].probes)));
  run_tape(w, tableau.probes, AT_PROBES);
  find_residuals(w, true);
  solve_residuals(w, PROBE_ACCURACY);
  return residual_norms(w);
}

static TARGET void fit(const staged *rises, double size, staged *legendre,
                       staged *powers) {
  stages terms = transformed(tableau.to_legendre, CONSTANTS(rises));
  FOR_EACH_PART(PARTS)
  terms.part[p] =
      if_less(lane_abs(terms.part[p]), broadcast(NEGLIGIBLE_TERM * size),
              broadcast(0), terms.part[p]);
  store(STAGES_OF(legendre), terms);
  store(STAGES_OF(powers), transformed(tableau.to_powers, CONSTANTS(legendre)));
}

const stage_kernel KERNEL_NAME = {predict, evaluate_stages, factorise,
                                  correct, probe,           fit};
