/* Coefficient k of each instruction, from the coefficients below it. Those of
 * one series lie `pitch` apart. */
#include <string.h>

#include "../../../base/polynomial.h"
#include "convolution.h"

/* `c` points at the wanted coefficient of the first series. */
INLINE lane weighted_terms(const instruction *sum, const int *series,
                           const lane *weights, const lane *c) {
  const int *s = series + sum->a + 1;
  const lane *w = weights + sum->a + 1;
  switch (sum->b) {
  case 0:
    return broadcast(0);
  case 1:
    return w[0] * c[s[0]];
  case 2:
    return w[0] * c[s[0]] + w[1] * c[s[1]];
  case 3:
    return w[0] * c[s[0]] + w[1] * c[s[1]] + w[2] * c[s[2]];
  default:
    break;
  }
  lane even = w[0] * c[s[0]], odd = w[1] * c[s[1]];
  int j = 2;
  for (; j + 4 <= sum->b; j += 4) {
    even += w[j] * c[s[j]] + w[j + 2] * c[s[j + 2]];
    odd += w[j + 1] * c[s[j + 1]] + w[j + 3] * c[s[j + 3]];
  }
  for (; j < sum->b; j++)
    even += w[j] * c[s[j]];
  return even + odd;
}

INLINE void sum_block(const instruction *rows, const int *series,
                      const lane *weights, lane *c) {
  const int *s = series + rows->a + 1;
  const lane *w = weights + rows->c;
  lane even[BLOCK] = {0}, odd[BLOCK] = {0};
  int j = 0;
  for (; j + 1 < rows->b; j += 2, w += (ptrdiff_t)2 * BLOCK) {
    FOR_EACH_ROW ()
      even[row] += w[row] * c[s[j]];
    FOR_EACH_ROW ()
      odd[row] += w[BLOCK + row] * c[s[j + 1]];
  }
  for (int row = 0; j < rows->b && row < BLOCK; row++)
    even[row] += w[row] * c[s[j]];
  FOR_EACH_ROW ()
    even[row] += odd[row];
  memcpy(c + rows->out, even, sizeof even);
}

INLINE void product_block(lane *z, const lane *a, const lane *b, ptrdiff_t top,
                          ptrdiff_t pitch) {
  lane sums[BLOCK] = {0};
  for (ptrdiff_t j = 0; j <= top; j += pitch)
    FOR_EACH_ROW ()
      sums[row] += a[j + row] * b[top - j + row];
  memcpy(z + top, sums, sizeof sums);
}

/* z = f(u) gives z' = f'(u) u'. */
INLINE lane chain_coefficient(const lane *u, const lane *slope, int k,
                              ptrdiff_t pitch) {
  lane sum = broadcast(0);
  for (int j = 1; j <= k; j++)
    sum += (double)j * u[j * pitch] * slope[(k - j) * pitch];
  return sum * (1.0 / k);
}

/* z = u^p gives u z' = p z u'. */
INLINE lane power_coefficient(const lane *u, const lane *z, lane p, int k,
                              ptrdiff_t pitch) {
  lane sum = broadcast(0);
  for (int j = 1; j <= k; j++)
    sum += (p * (double)j - (double)(k - j)) * (u[j * pitch] / u[0]) *
           z[(k - j) * pitch];
  sum *= 1.0 / k;
  for (int i = 0; i < LANES; i++)
    if (LANE(u[0], i) == 0)
      LANE(sum, i) = power_at_zero((const double *)u + i, (const double *)z + i,
                                   LANES * pitch, LANE(p, i), k);
  return sum;
}

/* A power with a varying exponent. At a base of 0 it has a series only while
 * the base rests there, and the power with it. */
INLINE lane varying_power_coefficient(const instruction *in, const lane *c,
                                      int k, ptrdiff_t pitch) {
  const lane *base = c + in->base;
  lane found = chain_coefficient(c + in->a, c + in->b, k, pitch);
  for (int i = 0; i < LANES; i++) {
    if (LANE(base[0], i) != 0)
      continue;
    bool rests = LANE(c[in->out], i) == 0;
    for (int j = 1; j <= k; j++)
      rests &= LANE(base[j * pitch], i) == 0;
    LANE(found, i) = rests ? 0 : NAN;
  }
  return found;
}

INLINE lane selected(lane condition, lane yes, lane no) {
  const lane zero = broadcast(0);
  return if_less(zero, lane_abs(condition), yes, no + condition);
}

INLINE lane raised(lane base, lane exponent) {
  for (int i = 0; i < LANES; i++)
    LANE(base, i) =
        operation_value(OP_POWER, LANE(base, i), LANE(exponent, i), 0, NULL);
  return base;
}

/* A step starts where the last one was checked, so half of a function's calls
 * repeat the one before. `last` holds that argument, and then its value. */
INLINE lane called(operation op, lane argument, lane *last) {
  for (int i = 0; i < LANES; i++)
    if (LANE(argument, i) != LANE(last[0], i))
      LANE(last[1], i) = operations[op].value(LANE(argument, i));
  last[0] = argument;
  return last[1];
}

/* Some of a tape's instructions. */
typedef struct {
  const instruction *first, *end;
  const int *term_series;
} passage;

INLINE passage passage_of(const tape *t, int first, int count) {
  return (passage){t->program + first, t->program + first + count,
                   t->term_series};
}

/* Plain values: coefficient 0, or the end of the step. */
INLINE void run_values(const workspace *ws, passage part, lane *c) {
  const lane *w = (const lane *)ws->weights;
  for (const instruction *in = part.first; in < part.end; in++) {
    switch (in->code) {
    case TAPE_SUM:
    case TAPE_SUMS:
      c[in->out] = w[in->a] + weighted_terms(in, part.term_series, w, c);
      break;
    case TAPE_PRODUCT:
    case TAPE_PRODUCTS:
      c[in->out] = c[in->a] * c[in->b];
      break;
    case TAPE_QUOTIENT:
      c[in->out] = c[in->a] / c[in->b];
      break;
    case TAPE_POWER:
      c[in->out] = raised(c[in->a], w[in->c]);
      break;
    case TAPE_FUNCTION:
      c[in->out] = called((operation)in->c, c[in->a],
                          (lane *)ws->calls + (ptrdiff_t)2 * in->out);
      break;
    case TAPE_SELECT:
      c[in->out] = selected(w[in->c], c[in->a], c[in->b]);
      break;
    }
  }
}

static TARGET lane rare_coefficient(const instruction *in, const lane *c,
                                    const lane *w, int k, ptrdiff_t pitch) {
  if (in->code == TAPE_POWER)
    return power_coefficient(c + in->a, c + in->out, w[in->c], k, pitch);
  if (in->is_power)
    return varying_power_coefficient(in, c, k, pitch);
  if (in->code == TAPE_FUNCTION)
    return chain_coefficient(c + in->a, c + in->b, k, pitch);
  return selected(w[in->c], c[k * pitch + in->a], c[k * pitch + in->b]);
}

INLINE void run_order(passage part, lane *c, const lane *w, int k,
                      ptrdiff_t pitch) {
  const ptrdiff_t top = k * pitch;
  const int *series = part.term_series;
  lane *now = c + top;
  for (const instruction *in = part.first; in < part.end; in++) {
    if (in->code == TAPE_SUM) {
      now[in->out] = weighted_terms(in, series, w, now);
    } else if (in->code == TAPE_PRODUCT) {
      now[in->out] = product_coefficient(c + in->a, c + in->b, top, pitch);
    } else if (in->code == TAPE_SUMS) {
      sum_block(in, series, w, now);
      in += BLOCK - 1;
    } else if (in->code == TAPE_PRODUCTS) {
      product_block(c + in->out, c + in->a, c + in->b, top, pitch);
      in += BLOCK - 1;
    } else if (in->code == TAPE_QUOTIENT) {
      now[in->out] =
          quotient_coefficient(c + in->a, c + in->b, c + in->out, top, pitch);
    } else if (in->is_straight) {
      now[in->out] = c[pitch + in->a] * (1.0 / k) * now[in->b - pitch];
    } else {
      now[in->out] = rare_coefficient(in, c, w, k, pitch);
    }
  }
}

INLINE void run_waves(const tape *t, lane *c, int k) {
  const ptrdiff_t pitch = t->n_series;
  const double factor = -1.0 / (k * (k - 1));
  lane *now = c + k * pitch;
  for (const wave *x = t->waves; x < t->waves + t->n_waves; x++) {
    const lane speed = c[pitch + x->angle];
    now[x->series] = factor * speed * speed * now[x->series - 2 * pitch];
  }
}
