/* The expander: nodes multiplied out into terms. A term is a weight times some
 * factors, each a node that is not opened or the reciprocal of one.
 *
 * All the terms descend the graph together, a level at a time: a sum splits a
 * term in two, and a product leaves one operand on the term's stack for later.
 * The cost is linear in the number of terms. Only the structure is read, so the
 * terms add up to their root at all values. */
#ifndef EPI_TERMS_H
#define EPI_TERMS_H

#include "graph.h"

enum { MAX_OPENED_POWER = 4 };

typedef struct {
  const int *roots;
  int n_roots;
  const bool *is_whole;   /* by node: it stays a factor */
  const bool *is_bracket; /* by node: it does so inside a product */
  double longest;         /* as does any node with more terms than this */
  int most_terms;
} term_request;

/* Stacks share their lower cells. A stack is the number of its top cell, and 0
 * if it is empty. */
typedef struct {
  int node, below, height;
  bool is_reciprocal;
} stack_cell;

typedef struct {
  int root;
  double weight;
  int factors;     /* a stack, with the last one written on top */
  double place;    /* from 0 to 1, in the root's order of writing */
  int bracket;     /* the innermost opened bracket that holds states, or 0 */
  bool in_bracket; /* of any kind */
} term;

typedef struct {
  term *terms; /* in the order in which they were finished */
  int count;   /* negative if there would be too many */
  const stack_cell *cells;
} term_table;

term_table expand_terms(const graph *g, const term_request *wanted);

#endif
