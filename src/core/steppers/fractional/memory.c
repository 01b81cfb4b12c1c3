#include "memory.h"

#include <math.h>
#include <string.h>

/* Mode m fades at the rate sqrt(2)^(m - SLOWEST) for each span. Slower ones are
 * shared between mode 0 and a constant, which is right to first order. */
enum { SLOWEST = 36 };

/* exp(-FORGOTTEN) counts as 0. */
static const double FORGOTTEN = 36;

/* The products of rate and length that the table holds, as powers of sqrt(2).
 */
enum { LOWEST_PRODUCT = -200, N_PRODUCTS = 240 };

static const double ROOT_TWO = 1.4142135623730951;
static const double LOG_ROOT_TWO = 0.34657359027997264;

/* What a step does to one mode. */
typedef struct {
  bool known;
  point_values left;      /* the share of the mode left at each stage */
  point_values integrals; /* what it gains from each Legendre coefficient */
} fading;

struct fading_memory {
  const stage_basis *basis;
  int n_states;
  double *modes; /* MAX_MODES for each state */
  /* Faster modes have forgotten all but the last step, and are made from it
   * when a shorter step needs them. */
  int n_modes;
  stride last;
  point_values *last_rates;
  double *last_impulses;
  int n_recalled;
  point_values *left; /* by mode, for the next step */
  fading *table;
};

static double root_two_to(int power) {
  const int odd = power & 1;
  return ldexp(odd ? ROOT_TWO : 1, (power - odd) / 2);
}

stride stride_at(int level) { return (stride){root_two_to(-level), level}; }

void kernel_fill(caputo_kernel *k, const stage_basis *basis, double order,
                 double span) {
  const double pi = acos(-1), gap = 1 - order;
  const double scale = pow(span, order) * pow(root_two_to(-SLOWEST), gap);
  const double density = sin(pi * gap) / pi * LOG_ROOT_TWO;
  const double growth = exp(gap * LOG_ROOT_TWO);
  k->order = order;
  k->weights[0] = scale * density;
  for (int m = 1; m < MAX_MODES; m++)
    k->weights[m] = k->weights[m - 1] * growth;
  const double slower = gap == 0 ? 1 : density / expm1(gap * LOG_ROOT_TWO);
  const double moved = density / expm1((1 + gap) * LOG_ROOT_TWO);
  k->weights[0] += scale * moved;
  k->constant = scale * (slower - moved);
  fractional_integrals(basis, order, k->local);
}

/* The kernel is analytic in the order, also past 0 and 1, so differences of
 * fourth order are good to about 1e-11. */
void kernel_fill_slope(caputo_kernel *slope, const stage_basis *basis,
                       double order, double span) {
  static const double shifts[] = {-2, -1, 1, 2}, shares[] = {1, -8, 8, -1};
  const double shift = 0x1p-12;
  *slope = (caputo_kernel){.order = order};
  for (int i = 0; i < 4; i++) {
    caputo_kernel near;
    kernel_fill(&near, basis, order + shifts[i] * shift, span);
    const double share = shares[i] / (12 * shift);
    slope->constant += share * near.constant;
    for (int m = 0; m < MAX_MODES; m++)
      slope->weights[m] += share * near.weights[m];
    for (int j = 0; j < POINTS; j++)
      for (int l = 0; l < POINTS; l++)
        slope->local[j].at[l] += share * near.local[j].at[l];
  }
}

fading_memory *memory_new(arena *room, const stage_basis *basis, int n_states) {
  fading_memory *past = NEW(room, fading_memory, 1);
  *past =
      (fading_memory){.basis = basis,
                      .n_states = n_states,
                      .modes = NEW(room, double, (size_t)n_states *MAX_MODES),
                      .last_rates = NEW(room, point_values, n_states),
                      .last_impulses = NEW(room, double, n_states),
                      .left = NEW(room, point_values, MAX_MODES),
                      .table = NEW(room, fading, N_PRODUCTS)};
  return past;
}

void memory_clear(fading_memory *past) {
  const size_t n = (size_t)past->n_states;
  past->n_modes = 0;
  past->last = stride_at(0);
  memset(past->last_rates, 0, n * sizeof(point_values));
  memset(past->last_impulses, 0, n * sizeof(double));
}

static double *modes_of(const fading_memory *past, int state) {
  return past->modes + (size_t)state * MAX_MODES;
}

/* `spare` holds the result where the table has no place for it. */
static const fading *fading_of(const fading_memory *past, int mode, stride over,
                               fading *spare) {
  const int place = mode - SLOWEST - over.level - LOWEST_PRODUCT;
  const bool tabled =
      over.level != OFF_LEVEL && place >= 0 && place < N_PRODUCTS;
  fading *found = tabled ? &past->table[place] : spare;
  if (tabled && found->known)
    return found;
  const double decay = tabled ? root_two_to(place + LOWEST_PRODUCT)
                              : root_two_to(mode - SLOWEST) * over.length;
  for (int j = 0; j < POINTS; j++) {
    const double exponent = decay * past->basis->points[j + 1];
    found->left.at[j] = exponent < 2 * FORGOTTEN ? exp(-exponent) : 0;
  }
  found->integrals = fading_integrals(decay);
  found->known = true;
  return found;
}

/* Makes the modes that outlast `length`, and returns their number. */
static int wake_modes(fading_memory *past, double length) {
  const double wanted = SLOWEST + 1 + 2 * log2(FORGOTTEN / length);
  const int count = (int)fmin(wanted, MAX_MODES);
  for (; past->n_modes < count; past->n_modes++) {
    fading spare;
    const fading *f = fading_of(past, past->n_modes, past->last, &spare);
    for (int i = 0; i < past->n_states; i++)
      modes_of(past, i)[past->n_modes] =
          past->last_impulses[i] +
          past->last.length *
              stage_product(&f->integrals, &past->last_rates[i]);
  }
  return count;
}

void memory_absorb(fading_memory *past, stride taken,
                   const point_values *rates) {
  if (!(taken.length > 0))
    return;
  past->n_modes = wake_modes(past, taken.length);
  for (int m = 0; m < past->n_modes; m++) {
    fading spare;
    const fading *f = fading_of(past, m, taken, &spare);
    for (int i = 0; i < past->n_states; i++) {
      double *mode = modes_of(past, i) + m;
      *mode = *mode * f->left.at[POINTS - 1] +
              taken.length * stage_product(&f->integrals, &rates[i]);
    }
  }
  const size_t n = (size_t)past->n_states;
  past->last = taken;
  memcpy(past->last_rates, rates, n * sizeof(point_values));
  memset(past->last_impulses, 0, n * sizeof(double));
}

void memory_kick(fading_memory *past, int state, double impulse) {
  past->last_impulses[state] += impulse;
  for (int m = 0; m < past->n_modes; m++)
    modes_of(past, state)[m] += impulse;
}

void memory_prepare(fading_memory *past, stride next) {
  past->n_recalled = wake_modes(past, next.length * past->basis->points[1]);
  for (int m = 0; m < past->n_recalled; m++) {
    fading spare;
    past->left[m] = fading_of(past, m, next, &spare)->left;
  }
}

double memory_recall(const fading_memory *past, int state,
                     const caputo_kernel *k, double factor,
                     point_values *sums) {
  const double *modes = modes_of(past, state);
  point_values total = {0};
  double size = 0;
  for (int m = 0; m < past->n_recalled; m++) {
    const double term = k->weights[m] * modes[m];
    size += fabs(term) * past->left[m].at[0];
    for (int j = 0; j < POINTS; j++)
      total.at[j] += term * past->left[m].at[j];
  }
  for (int j = 0; j < POINTS; j++)
    sums->at[j] += factor * total.at[j];
  return fabs(factor) * size;
}
