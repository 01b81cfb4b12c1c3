#include "workshop.h"

#include <stdlib.h>

/* What a call needs beyond this much still comes from R. */
static const size_t MOST_KEPT = (size_t)32 << 20;

static struct {
  char *bytes;
  size_t size, used;
  size_t wanted; /* by the calls under way, up to what could be kept */
  int depth;
} kept;

static void *reserve(size_t bytes) {
  if (bytes <= MOST_KEPT - kept.wanted)
    kept.wanted += bytes;
  if (bytes > kept.size - kept.used)
    return R_alloc(bytes, 1);
  kept.used += bytes;
  return kept.bytes + kept.used - bytes;
}

typedef struct {
  SEXP (*work)(arena *, void *);
  void *context;
  arena memory;
  size_t used_before, wanted_before;
} visit;

static SEXP begin(void *data) {
  visit *v = data;
  kept.depth++;
  return v->work(&v->memory, v->context);
}

/* The block grows only while nothing is in it. */
static void end(void *data) {
  const visit *v = data;
  if (--kept.depth == 0 && kept.wanted > kept.size) {
    free(kept.bytes);
    kept.bytes = malloc(kept.wanted);
    kept.size = kept.bytes ? kept.wanted : 0;
  }
  kept.used = v->used_before;
  kept.wanted = v->wanted_before;
}

SEXP in_workshop(SEXP (*work)(arena *memory, void *context), void *context) {
  first_chunk first;
  visit v = {work, context, r_arena(&first), kept.used, kept.wanted};
  /* Sanitizers want each block apart. */
  if (v.memory.chunk_bytes > 0)
    v.memory.reserve = reserve;
  return R_ExecWithCleanup(begin, &v, end, &v);
}
