/* A value of the past comes from the step that holds it. A Taylor step needs
 * one polynomial for its whole length instead. Were it to end wherever a past
 * step did, steps could only ever split. But a past polynomial is usually good
 * well beyond its own step, on both sides, so it stands in for its neighbours
 * as far as it agrees with them. A break too slight to be listed ends that
 * agreement wherever it matters. */
#include "history.h"

#include <math.h>

#include "../base/polynomial.h"

enum { FIRST_CAPACITY = 16, FIXED_CAPACITY = 2048, FIXED_BYTES = 4 << 20 };

static void list_sources(history *past) {
  const ode_system *system = past->system;
  const delay_table *table = &system->delays;
  arena *memory = system->graph->memory;
  int *known = NEW(memory, int, system->n_states + system_slot_count(system));
  past->sources = NEW(memory, place, table->n_reads);
  past->source_of = NEW(memory, int, table->n_reads);
  for (int i = 0; i < table->n_reads; i++) {
    const place source = table->reads[i].source;
    int *number = &known[source.index + source.is_slot * system->n_states];
    if (*number == 0) {
      past->sources[past->n_sources] = source;
      *number = ++past->n_sources;
    }
    past->source_of[i] = *number - 1;
  }
}

static void set_capacity(history *past, int capacity) {
  past->capacity = capacity;
  past->pieces =
      arena_grow(past->system->graph->memory, past->pieces, (size_t)past->count,
                 (size_t)capacity, past->piece_bytes);
}

history *history_new(const ode_system *system, int degree, bool may_grow) {
  arena *memory = system->graph->memory;
  history *past = NEW(memory, history, 1);
  *past = (history){.system = system,
                    .n_terms = degree + 1,
                    .readers = NEW(memory, reader, system->delays.n_delays),
                    .may_grow = may_grow};
  list_sources(past);
  const size_t numbers = (size_t)past->n_sources * (size_t)past->n_terms +
                         (size_t)system->n_directions;
  past->piece_bytes = sizeof(piece) + numbers * sizeof(double);
  const double fixed =
      fmin(FIXED_CAPACITY, FIXED_BYTES / (double)past->piece_bytes);
  set_capacity(past, FIRST_CAPACITY + (may_grow ? 0 : (int)fixed));
  return past;
}

/* Only once that frees half of the pieces, so each moves about once. */
static void forget_unreachable(history *past) {
  const int n_delays = past->system->delays.n_delays;
  int oldest = past->count;
  for (const reader *r = past->readers; r < past->readers + n_delays; r++)
    if (!r->is_idle && r->first < oldest)
      oldest = r->first;
  const int freed = oldest - 1;
  if (freed < past->count / 2)
    return;
  memmove(piece_at(past, 1), piece_at(past, oldest),
          (size_t)(past->count - oldest) * past->piece_bytes);
  past->count -= freed;
  for (reader *r = past->readers; r < past->readers + n_delays; r++) {
    r->first -= r->is_idle ? 0 : freed;
    r->last -= r->is_idle ? 0 : freed;
  }
}

piece *history_extend(history *past) {
  for (int i = 0; i < past->system->delays.n_delays; i++)
    past->readers[i].until = -INFINITY;
  if (past->count >= FIRST_CAPACITY)
    forget_unreachable(past);
  if (past->count == past->capacity) {
    if (!past->may_grow)
      return NULL;
    set_capacity(past, 2 * past->capacity);
  }
  return piece_at(past, past->count++);
}

/* Where a delay reads at this time, in the piece's own variable. */
static double position(const piece *p, const reader *r, double time) {
  return p->degree == 0 ? 0 : (time - (p->time + r->length)) / p->unit;
}

static double source_value(const history *past, piece *p, int source,
                           double at) {
  return strided_value(piece_terms(past, p, source), 1, p->degree, at);
}

static piece *piece_for(const history *past, const reader *r, double time) {
  if (time <= r->until)
    return piece_at(past, r->stand_in);
  int low = r->first, high = r->last;
  while (low < high) {
    const int middle = low + (high - low) / 2;
    if (piece_at(past, middle)->end + r->length < time)
      low = middle + 1;
    else
      high = middle;
  }
  return piece_at(past, low);
}

double history_value(const history *past, int read, double time) {
  const past_read *wanted = &past->system->delays.reads[read];
  const reader *r = &past->readers[wanted->delay];
  piece *p = piece_for(past, r, time);
  const double at = position(p, r, time);
  if (!wanted->is_slope)
    return source_value(past, p, past->source_of[read], at);
  const double *terms = piece_terms(past, p, past->source_of[read]);
  double slope = 0;
  for (int k = p->degree; k >= 1; k--)
    slope = slope * at + k * terms[k];
  return slope / p->unit;
}

/* Whether `other` gives what `own` does, at a time of the past within `own`. */
static bool agree(const history *past, piece *own, piece *other, double time,
                  const outlook *wanted) {
  const double own_at = (time - own->time) / own->unit;
  const double other_at = (time - other->time) / other->unit;
  for (int source = 0; source < past->n_sources; source++) {
    const double value = source_value(past, own, source, own_at);
    const double gap = source_value(past, other, source, other_at) - value;
    if (!(fabs(gap) <= wanted->atol + wanted->rtol * fabs(value)))
      return false;
  }
  return true;
}

static void pick_stand_in(const history *past, reader *r,
                          const outlook *wanted) {
  const double from = wanted->time - r->length, to = from + wanted->span;
  piece *own = piece_at(past, r->first);
  int last = r->first;
  /* A later piece reaches further, if it also reaches back to here. */
  while (last < r->last && piece_at(past, last)->end < to &&
         agree(past, own, piece_at(past, last + 1), from, wanted))
    last++;
  r->stand_in = last;
  for (; last < r->last && piece_at(past, last)->end < to; last++) {
    piece *next = piece_at(past, last + 1);
    if (!agree(past, next, piece_at(past, r->stand_in), next->end, wanted))
      break;
  }
  /* The timeline's own stop covers the last piece. */
  r->until = last == r->last ? INFINITY : piece_at(past, last)->end + r->length;
}

double history_look_ahead(history *past, const outlook *wanted) {
  double until = INFINITY;
  for (int i = 0; i < past->system->delays.n_delays; i++) {
    pick_stand_in(past, &past->readers[i], wanted);
    until = fmin(until, past->readers[i].until);
  }
  return until;
}

/* From p(s) to p(at + s), by Horner's rule for every derivative. */
static void move_origin(double *terms, int degree, double at) {
  for (int low = degree - 1; at != 0 && low >= 0; low--)
    for (int k = low; k < degree; k++)
      terms[k] += at * terms[k + 1];
}

void history_series(const history *past, int read, double time, double unit,
                    double *terms) {
  const past_read *wanted = &past->system->delays.reads[read];
  const reader *r = &past->readers[wanted->delay];
  piece *p = piece_at(past, r->stand_in);
  memcpy(terms, piece_terms(past, p, past->source_of[read]),
         (size_t)past->n_terms * sizeof(double));
  move_origin(terms, p->degree, position(p, r, time));
  for (int k = 0; wanted->is_slope && k <= p->degree; k++)
    terms[k] = k < p->degree ? (k + 1) * terms[k + 1] / p->unit : 0;
  const double stretch = unit / p->unit;
  double power = stretch;
  for (int k = 1; k <= p->degree; k++) {
    terms[k] = terms[k] == 0 ? 0 : terms[k] * power;
    power *= stretch;
  }
}
