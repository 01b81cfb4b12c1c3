/* Numbers for the distinct rows of some columns, as tables of terms need. */
#include <stdint.h>
#include <string.h>

#include "entries.h"

/* Equal for numbers that match() finds equal. */
static uint64_t number_key(double value) {
  uint64_t bits;
  if (ISNAN(value))
    value = ISNA(value) ? NA_REAL : R_NaN;
  if (value == 0)
    value = 0;
  memcpy(&bits, &value, sizeof bits);
  return bits;
}

typedef struct {
  int count, bits;
  int *groups;    /* of each row, by the columns so far */
  uint64_t *keys; /* of each row, in the next column */
  int *table;     /* 2^bits new groups, or 0 */
  int *old_group; /* of each new group */
  uint64_t *key;  /* of each new group */
} grouping;

/* Splits the groups by the keys, numbering them as they first appear. */
static void refine(const grouping *g) {
  const size_t size = (size_t)1 << g->bits;
  const uint64_t odd = UINT64_C(0x9E3779B97F4A7C15);
  memset(g->table, 0, size * sizeof *g->table);
  int n_groups = 0;
  for (int i = 0; i < g->count; i++) {
    const uint64_t key = g->keys[i];
    const int old = g->groups[i];
    const uint64_t hash = (((key ^ (key >> 32)) * odd) + (uint64_t)old) * odd;
    size_t place = (size_t)(hash >> (64 - g->bits));
    int found = g->table[place];
    while (found != 0 && (g->key[found] != key || g->old_group[found] != old)) {
      place = (place + 1) & (size - 1);
      found = g->table[place];
    }
    if (found == 0) {
      found = g->table[place] = ++n_groups;
      g->key[found] = key;
      g->old_group[found] = old;
    }
    g->groups[i] = found;
  }
}

static void refine_by(const grouping *g, SEXP column) {
  const int type = TYPEOF(column);
  if ((type != INTSXP && type != LGLSXP && type != REALSXP &&
       type != CPLXSXP) ||
      XLENGTH(column) != g->count)
    reject("columns");
  if (type == CPLXSXP) {
    const Rcomplex *values = COMPLEX(column);
    for (int i = 0; i < g->count; i++)
      g->keys[i] = number_key(values[i].r);
    refine(g);
    for (int i = 0; i < g->count; i++)
      g->keys[i] = number_key(values[i].i);
  } else if (type == REALSXP) {
    const double *values = REAL(column);
    for (int i = 0; i < g->count; i++)
      g->keys[i] = number_key(values[i]);
  } else {
    const int *values = type == LGLSXP ? LOGICAL(column) : INTEGER(column);
    for (int i = 0; i < g->count; i++)
      g->keys[i] = (uint32_t)values[i];
  }
  refine(g);
}

SEXP r_group_ids(SEXP columns) {
  first_chunk first;
  arena memory = r_arena(&first);
  if (TYPEOF(columns) != VECSXP || length_of(columns) == 0)
    reject("columns");
  const int count = length_of(element(columns, 0));
  int bits = 1;
  while (((size_t)1 << bits) < 2 * (size_t)count)
    bits++;
  SEXP result = PROTECT(Rf_allocVector(INTSXP, count));
  const grouping g = {.count = count,
                      .bits = bits,
                      .groups = INTEGER(result),
                      .keys = NEW(&memory, uint64_t, count),
                      .table = NEW(&memory, int, (size_t)1 << bits),
                      .old_group = NEW(&memory, int, (size_t)count + 1),
                      .key = NEW(&memory, uint64_t, (size_t)count + 1)};
  for (int i = 0; i < count; i++)
    g.groups[i] = 0;
  for (int j = 0; j < length_of(columns); j++)
    refine_by(&g, element(columns, j));
  UNPROTECT(1);
  return result;
}
