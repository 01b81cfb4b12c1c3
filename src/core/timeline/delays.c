/* The method of steps (Bellen and Zennaro 2003, Numerical Methods for Delay
 * Differential Equations). No step is longer than the shortest delay, so it
 * reads only finished steps. A break of order k at time t becomes one of order
 * k + 1 at t + delay. */
#include "delays.h"

/* Many delays multiply the breaks, so fewer orders are followed: those that one
 * break's descendants fit in. Error control sees to the rest. */
enum { LEAST_ORDER = 2, MOST_ORDER = 8, MAX_DESCENDANTS = 200 };

static int order_to_follow(int n_delays) {
  int order = LEAST_ORDER;
  double descendants = n_delays + 1.0;
  for (; order < MOST_ORDER; order++) {
    descendants *= (n_delays + (double)order) / order;
    if (descendants > MAX_DESCENDANTS)
      break;
  }
  return order;
}

delay_line delays_new(instance *x, int degree, bool may_grow) {
  const ode_system *system = x->system;
  if (system->delays.n_reads == 0)
    return (delay_line){.model = x};
  x->history = history_new(system, degree, may_grow);
  return (delay_line){
      .model = x,
      .max_order = order_to_follow(system->delays.n_delays),
      .advances = NEW(system->graph->memory, double, system->n_directions)};
}

static void store_constant(const history *past, piece *p, int source,
                           double value) {
  double *terms = piece_terms(past, p, source);
  memset(terms, 0, (size_t)past->n_terms * sizeof(double));
  terms[0] = value;
}

void delays_reset(delay_line *line) {
  const instance *x = line->model;
  history *past = x->history;
  past->count = 1;
  piece *before = piece_at(past, 0);
  *before = (piece){x->time, x->time, 1, 0, NO_BREAK};
  for (int i = 0; i < past->n_sources; i++)
    store_constant(past, before, i, *instance_place(x, past->sources[i]));
  for (int i = 0; i < x->system->delays.n_delays; i++)
    past->readers[i] = (reader){.is_idle = true, .until = -INFINITY};
  line->order = BREAK_CORNER;
}

static double stretch(const instance *x, int delay, int direction) {
  const ode_system *system = x->system;
  return x->values[system->tangents[direction][system->delays.lengths[delay]]];
}

/* A delay of 0 can only grow, so nothing has a derivative by it. */
static bool is_usable(const instance *x, int delay, double length) {
  for (int d = 0; length == 0 && d < x->system->n_directions; d++)
    if (stretch(x, delay, d) != 0)
      return false;
  return length >= 0;
}

void delays_begin(delay_line *line, const step_goal *goal) {
  instance *x = line->model;
  const delay_table *table = &x->system->delays;
  const double span = goal->end - goal->start;
  for (int i = 0; i < table->n_delays; i++) {
    const double length = x->values[table->lengths[i]];
    reader *r = &x->history->readers[i];
    r->length = length;
    r->is_idle = !(length > 0 && length < span);
    const double least = fmax(span / goal->max_steps,
                              64 * shortest_step(fabs(goal->start) + span));
    if (!is_usable(x, i, length))
      instance_end(x, STATUS_BAD_DELAY, NO_STATE, table->lengths[i]);
    else if (!r->is_idle && length < least)
      instance_end(x, STATUS_SHORT_DELAY, NO_STATE, table->lengths[i]);
  }
  for (int i = 0; i < table->n_reads; i++) {
    const place source = table->reads[i].source;
    if (!source.is_slot && is_accumulator(x->system, source.index))
      instance_end(x, STATUS_LAGGED_INCIDENCE, source.index, NO_NODE);
  }
}

void delays_note_break(delay_line *line, int order, const double *advances) {
  if (order <= line->max_order && order < line->order)
    line->order = order;
  for (int d = 0; order == BREAK_JUMP && d < line->model->system->n_directions;
       d++)
    line->advances[d] = advances ? advances[d] : 0;
}

void delays_record(delay_line *line, const step *s) {
  instance *x = line->model;
  history *past = x->history;
  if (!(s->end > step_time(s)))
    return;
  piece *p = history_extend(past);
  if (!p) {
    instance_end(x, STATUS_NO_ROOM, NO_STATE, NO_NODE);
    return;
  }
  *p = (piece){step_time(s), s->end, step_unit(s), s->batch->degree,
               line->order};
  for (int i = 0; i < past->n_sources; i++) {
    const place source = past->sources[i];
    store_constant(past, p, i, *instance_place(x, source));
    for (int k = 0; !source.is_slot && k <= p->degree; k++)
      piece_terms(past, p, i)[k] =
          coefficient(s, series_at(s, source.index), k);
  }
  memcpy(piece_advances(past, p), line->advances,
         (size_t)x->system->n_directions * sizeof(double));
  line->order = NO_BREAK;
}

/* The piece after the reader's first, if it has begun but for rounding. */
static piece *piece_due(const instance *x, const reader *r) {
  if (r->is_idle || r->first + 1 == x->history->count)
    return NULL;
  piece *next = piece_at(x->history, r->first + 1);
  const double slack = 2 * shortest_step(fabs(x->time) + r->length);
  return next->time + r->length <= x->time + slack ? next : NULL;
}

static void move_on(delay_line *line, reader *r, const piece *next) {
  r->first++;
  r->last = r->last > r->first ? r->last : r->first;
  r->until = -INFINITY;
  delays_note_break(line, next->order + 1, NULL);
}

int delays_catch_up(delay_line *line) {
  const instance *x = line->model;
  const history *past = x->history;
  for (int i = 0; i < x->system->delays.n_delays; i++) {
    reader *r = &past->readers[i];
    for (const piece *next = piece_due(x, r); next; next = piece_due(x, r)) {
      if (next->order == BREAK_JUMP)
        return i;
      move_on(line, r, next);
    }
    while (!r->is_idle && r->last + 1 < past->count &&
           piece_at(past, r->last + 1)->order == NO_BREAK)
      r->last++;
  }
  return NO_DELAY;
}

void delays_pass_jump(delay_line *line, int delay, double *advances) {
  const instance *x = line->model;
  reader *r = &x->history->readers[delay];
  piece *next = piece_at(x->history, r->first + 1);
  for (int d = 0; d < x->system->n_directions; d++)
    advances[d] = piece_advances(x->history, next)[d] - stretch(x, delay, d);
  move_on(line, r, next);
}

double delays_stop(const delay_line *line) {
  const history *past = line->model->history;
  double stop = INFINITY;
  for (int i = 0; i < past->system->delays.n_delays; i++) {
    const reader *r = &past->readers[i];
    if (!r->is_idle)
      stop = fmin(stop, piece_at(past, r->last)->end + r->length);
  }
  return stop;
}
