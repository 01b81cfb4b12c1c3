/* A face is a choice of which states are 0. Most faces hold no equilibrium,
 * because some equation has gains but no losses there, or the reverse. */
#ifndef EPI_FACES_H
#define EPI_FACES_H

#include "balance.h"

typedef struct {
  const int *states;
  int count;
} state_list;

typedef struct {
  const balance_problem *equations;
  int n_rates;                /* the rows after these hold totals */
  const state_list *carriers; /* by term: the states above its line */
  state_list free;            /* the states that may be positive */
  const double *generic;      /* by state: a positive value, in no pattern */
  int most_faces;
  void (*check_interrupt)(void);
} face_search;

typedef struct {
  const bool **faces; /* each says which states are positive */
  int count;
  bool is_complete;
} face_list;

/* The faces that may hold equilibria. */
face_list open_faces(const face_search *search);

#endif
