/* Sums of terms c * t^p, whose powers are any numbers from 0.
 *
 * A power is a whole number of ticks, so adding many does not round. Powers
 * that differ only by the rounding of their parts, as 0.3 + 0.6 and 0.9 do,
 * count as one. */
#ifndef EPI_POWER_SUMS_H
#define EPI_POWER_SUMS_H

#include <stdbool.h>
#include <stdint.h>

#include "arena.h"

typedef struct {
  int64_t ticks;
  double coefficient;
} power_term;

/* The powers rise. */
typedef struct {
  int count;
  const power_term *terms;
} power_sum;

/* For a power from 0 to 1000. */
int64_t ticks_of(double power);
double power_of(int64_t ticks);

/* Gathers one sum after another. */
typedef struct {
  arena *memory;
  power_term *terms, *missing; /* the sum so far, and the powers it lacked */
  int count, capacity;
  power_term *store; /* room for finished sums */
  int n_free;
  double work, n_kept;
  bool too_large; /* terms were dropped, so results must be discarded */
} sum_builder;

void builder_add(sum_builder *b, power_sum x, double factor);
void builder_add_product(sum_builder *b, power_sum x, power_sum y,
                         double factor);
void builder_add_constant(sum_builder *b, double value);

/* Adds the Riemann-Liouville integral of `x`. */
void builder_add_integral(sum_builder *b, power_sum x, double order);

/* The sum so far. The next starts from nothing. */
power_sum builder_take(sum_builder *b);

double power_sum_value(power_sum x, double t);

#endif
