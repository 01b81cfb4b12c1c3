#include "reverse_step.h"

#include <math.h>

/* `c` and `w` are coefficients and weights, and `dc` and `dw` their adjoints.
 */
typedef struct {
  const double *c, *w;
  double *dc, *dw;
  const int *term_series;
  ptrdiff_t pitch, top; /* `top` leads from coefficient 0 to coefficient k */
  int k;
} pass;

static inline void reverse_sum(const pass *p, const instruction *sum,
                               double adjoint) {
  const double *c = p->c + p->top;
  double *dc = p->dc + p->top;
  for (int j = sum->a + 1; j <= sum->a + sum->b; j++) {
    const int series = p->term_series[j];
    dc[series] += adjoint * p->w[j];
    p->dw[j] += adjoint * c[series];
  }
  if (p->k == 0)
    p->dw[sum->a] += adjoint;
}

/* Of the terms a[j] * b[k - j], from j = `first`. */
static inline void reverse_convolution(const pass *p, int a, int b, int first,
                                       double adjoint) {
  const ptrdiff_t top = p->top, pitch = p->pitch;
  for (ptrdiff_t j = first * pitch; j <= top; j += pitch) {
    p->dc[a + j] += adjoint * p->c[b + top - j];
    p->dc[b + top - j] += adjoint * p->c[a + j];
  }
}

static void reverse_quotient(const pass *p, const instruction *in,
                             double adjoint) {
  const double share = adjoint / p->c[in->b];
  p->dc[in->a + p->top] += share;
  p->dc[in->b] -= share * p->c[in->out + p->top];
  reverse_convolution(p, in->b, in->out, 1, -share);
}

static void reverse_function(const pass *p, const instruction *in,
                             double adjoint) {
  if (p->k == 0)
    p->dc[in->a] += adjoint * p->c[in->b];
  for (int j = 1; j <= p->k; j++) {
    const ptrdiff_t u = in->a + j * p->pitch;
    const ptrdiff_t slope = in->b + p->top - j * p->pitch;
    const double share = adjoint * j / p->k;
    p->dc[u] += share * p->c[slope];
    p->dc[slope] += share * p->c[u];
  }
}

/* A base of 0 gives NaN, and the caller then takes another route. */
static void reverse_power(const pass *p, const instruction *in,
                          double adjoint) {
  const double base = p->c[in->a], power = p->w[in->c];
  const double value = p->c[in->out + p->top];
  if (p->k == 0) {
    p->dc[in->a] += adjoint * power * value / base;
    p->dw[in->c] += base > 0 ? adjoint * value * log(base) : 0;
    return;
  }
  p->dc[in->a] -= adjoint * value / base;
  const double share = adjoint / (p->k * base);
  for (int j = 1; j <= p->k; j++) {
    const ptrdiff_t u = in->a + j * p->pitch;
    const ptrdiff_t z = in->out + p->top - j * p->pitch;
    const double factor = share * (power * j - (p->k - j));
    p->dc[u] += factor * p->c[z];
    p->dc[z] += factor * p->c[u];
    p->dw[in->c] += share * j * p->c[u] * p->c[z];
  }
}

static inline void reverse_instruction(const pass *p, const instruction *in) {
  const double adjoint = p->dc[in->out + p->top];
  if (adjoint == 0)
    return;
  switch (in->code) {
  case TAPE_SUM:
  case TAPE_SUMS:
    reverse_sum(p, in, adjoint);
    break;
  case TAPE_PRODUCT:
  case TAPE_PRODUCTS:
    reverse_convolution(p, in->a, in->b, 0, adjoint);
    break;
  case TAPE_QUOTIENT:
    reverse_quotient(p, in, adjoint);
    break;
  case TAPE_POWER:
    reverse_power(p, in, adjoint);
    break;
  case TAPE_FUNCTION:
    reverse_function(p, in, adjoint);
    break;
  case TAPE_SELECT:
    p->dc[(p->w[in->c] != 0 ? in->a : in->b) + p->top] += adjoint;
    break;
  }
}

void reverse_step(const tape *t, int order, const step_numbers *taken,
                  const step_numbers *adjoints) {
  pass p = {.c = taken->coefficients,
            .w = taken->weights,
            .dc = adjoints->coefficients,
            .dw = adjoints->weights,
            .term_series = t->term_series,
            .pitch = t->n_series};
  const double unit = p.c[p.pitch + t->time];
  for (p.k = order - 1; p.k >= 0; p.k--) {
    p.top = p.k * p.pitch;
    const double gain = unit / (p.k + 1), *next = p.dc + p.top + p.pitch;
    for (int i = 0; i < t->system->n_states; i++)
      if (next[i] != 0)
        reverse_sum(&p, &t->rates[i], gain * next[i]);
    for (int i = t->n_instructions - 1; i >= 0; i--)
      reverse_instruction(&p, &t->program[i]);
  }
}
