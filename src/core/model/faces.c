#include "faces.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

enum { MOST_VISITS = 20000, BUCKETS = 4096 };
enum { HAS_GAINS = 1, HAS_LOSSES = 2, HAS_BOTH = 3 };

typedef struct face {
  bool *is_positive;
  uint32_t hash;
  struct face *next_in_bucket, *next_waiting;
} face;

typedef struct {
  const face_search *search;
  const balance_problem *equations;
  node_list nodes;
  double *state, *values;
  int *row_signs;
  face **seen, *waiting;
  bool *trial;
} face_walk;

/* Puts the trial face among those waiting, unless it has been seen. */
static void offer_trial(face_walk *w) {
  const size_t n = (size_t)w->equations->n_states;
  uint32_t hash = 2166136261U;
  for (size_t i = 0; i < n; i++)
    hash = (hash ^ w->trial[i]) * 16777619U;
  face **bucket = &w->seen[hash % BUCKETS];
  for (const face *f = *bucket; f; f = f->next_in_bucket)
    if (f->hash == hash && !memcmp(f->is_positive, w->trial, n * sizeof(bool)))
      return;
  arena *memory = w->equations->graph->memory;
  face *added = NEW(memory, face, 1);
  *added = (face){arena_grow(memory, w->trial, n, n, sizeof(bool)), hash,
                  *bucket, w->waiting};
  *bucket = w->waiting = added;
}

static void offer_without(face_walk *w, const bool *is_positive, int state) {
  if (!is_positive[state])
    return;
  memcpy(w->trial, is_positive, (size_t)w->equations->n_states * sizeof(bool));
  w->trial[state] = false;
  offer_trial(w);
}

static double term_value(const face_walk *w, int term) {
  return w->values[w->equations->terms[term]];
}

/* Finds the terms' values and the rows' signs. False if a term is undefined. */
static bool evaluate_face(const face_walk *w, const bool *is_positive) {
  const balance_problem *e = w->equations;
  for (int i = 0; i < e->n_states; i++)
    w->state[i] = is_positive[i] ? w->search->generic[i] : 0;
  const point at = {e->time, w->state, e->parameters};
  evaluate(e->graph, w->nodes, &at, w->values);
  memset(w->row_signs, 0, (size_t)e->n_rows * sizeof *w->row_signs);
  for (int k = 0; k < e->n_terms; k++) {
    const double value = term_value(w, k);
    if (!isfinite(value))
      return false;
    if (e->signless[k])
      w->row_signs[e->rows[k]] = HAS_BOTH;
    else if (value != 0)
      w->row_signs[e->rows[k]] |= value > 0 ? HAS_GAINS : HAS_LOSSES;
  }
  return true;
}

/* NULL if the face may hold equilibria. Otherwise, the carriers of a term that
 * nothing balances, of which one must be 0. */
static const state_list *blocking_states(const face_walk *w,
                                         const bool *is_positive) {
  const state_list *fewest = NULL;
  int least = 0;
  for (int k = 0; k < w->equations->n_terms; k++) {
    if (term_value(w, k) == 0 ||
        w->row_signs[w->equations->rows[k]] == HAS_BOTH)
      continue;
    const state_list *carriers = &w->search->carriers[k];
    int count = 0;
    for (int i = 0; i < carriers->count; i++)
      count += is_positive[carriers->states[i]];
    if (!fewest || count < least) {
      fewest = carriers;
      least = count;
    }
  }
  return fewest;
}

static bool has_flow(const face_walk *w) {
  for (int row = 0; row < w->search->n_rates && row < w->equations->n_rows;
       row++)
    if (w->row_signs[row])
      return true;
  return false;
}

face_list open_faces(const face_search *search) {
  const balance_problem *e = search->equations;
  arena *memory = e->graph->memory;
  face_walk w = {.search = search,
                 .equations = e,
                 .nodes = nodes_for(e->graph, e->terms, e->n_terms, NODES_ALL),
                 .state = NEW(memory, double, e->n_states),
                 .values = NEW(memory, double, e->graph->count),
                 .row_signs = NEW(memory, int, e->n_rows),
                 .seen = NEW(memory, face *, BUCKETS),
                 .trial = NEW(memory, bool, e->n_states)};
  for (int i = 0; i < search->free.count; i++)
    w.trial[search->free.states[i]] = true;
  offer_trial(&w);
  face_list found = {.faces = NEW(memory, const bool *, search->most_faces)};
  for (int visit = 1;
       visit <= MOST_VISITS && w.waiting && found.count < search->most_faces;
       visit++) {
    if (visit % 256 == 0)
      search->check_interrupt();
    const bool *is_positive = w.waiting->is_positive;
    w.waiting = w.waiting->next_waiting;
    if (!evaluate_face(&w, is_positive))
      continue;
    const state_list *blocking = blocking_states(&w, is_positive);
    if (blocking) {
      for (int i = 0; i < blocking->count; i++)
        offer_without(&w, is_positive, blocking->states[i]);
      continue;
    }
    found.faces[found.count++] = is_positive;
    /* Where nothing flows, the smaller faces are only this one's edges. */
    if (has_flow(&w))
      for (int state = 0; state < e->n_states; state++)
        offer_without(&w, is_positive, state);
  }
  found.is_complete = !w.waiting;
  return found;
}
