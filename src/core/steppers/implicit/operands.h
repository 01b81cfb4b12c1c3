/* The series that an instruction's value needs. A function's slope is not one
 * of them. */
#ifndef EPI_OPERANDS_H
#define EPI_OPERANDS_H

#include "../taylor/tape.h"

typedef struct {
  const int *series;
  int count;
} operand_list;

static inline bool is_sum_of_terms(const instruction *in) {
  return in->code == TAPE_SUM || in->code == TAPE_SUMS;
}

/* The list may point into `pair`. */
static inline operand_list operands_of(const tape *t, const instruction *in,
                                       int pair[2]) {
  if (is_sum_of_terms(in))
    return (operand_list){t->term_series + in->a + 1, in->b};
  pair[0] = in->a;
  pair[1] = in->b;
  return (operand_list){
      pair, in->code == TAPE_POWER || in->code == TAPE_FUNCTION ? 1 : 2};
}

/* The weights that one pass reads. The tape also holds copies of some. */
static inline double count_weights(const tape *t) {
  double count = 0;
  for (int i = 0; i < t->n_instructions; i++)
    count += is_sum_of_terms(&t->program[i]) ? 1 + t->program[i].b : 0;
  for (int i = 0; i < t->system->n_states; i++)
    count += 1 + t->rates[i].b;
  return count;
}

#endif
