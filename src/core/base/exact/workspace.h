/* What one piece of exact algebra may spend. No result is ever rounded: work
 * that outgrows its budget is given up. */
#ifndef EPI_EXACT_WORKSPACE_H
#define EPI_EXACT_WORKSPACE_H

#include <string.h>

#include "../arena.h"

typedef struct {
  arena *memory;
  int n_symbols, n_words; /* a monomial packs eight symbols in a word */
  double steps, bytes;    /* what is left */
  void (*give_up)(void);  /* leaves by a non-local exit */
} exact_work;

static inline void spend(exact_work *w, double steps) {
  w->steps -= steps;
  if (!(w->steps >= 0))
    w->give_up();
}

/* `count` items in a block that holds `capacity`; the rest is not zeroed. */
static inline void *exact_grow(exact_work *w, const void *items, int count,
                               int capacity, size_t size) {
  const double bytes = (double)capacity * (double)size + 64;
  w->bytes -= bytes;
  if (w->bytes < 0)
    w->give_up();
  spend(w, bytes / 64);
  return arena_grow(w->memory, items, (size_t)count, (size_t)capacity, size);
}

static inline void *exact_take(exact_work *w, int count, size_t size) {
  return memset(exact_grow(w, NULL, 0, count, size), 0, (size_t)count * size);
}

#define TAKE(w, type, count) ((type *)exact_take((w), (count), sizeof(type)))

#endif
