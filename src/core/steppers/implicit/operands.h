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

#endif
