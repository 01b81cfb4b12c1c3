#include "order.h"

enum { LEAST_ORDER = 9 };

/* Lanes share the cost of a series, but not that of the rest of a step. So they
 * gain from fewer, longer steps. */
enum { EXTRA_ORDER_IN_LANES = 4 };

/* Pulses are judged by the first terms, which must all be there. */
enum { LEAST_CUT_ORDER = 5 };

/* After a shortfall, so many steps take the full order; then twice as many. */
enum { FIRST_PENALTY = 2, LONGEST_PENALTY = 1024 };

/* A step above this share of an uncut one would save too little. */
static const double WORTHWHILE_SHARE = 0.75;

/* A step must pass a switch to find it. */
static const double OVERSHOOT = 1.001;

/* However near the cut, a step must be able to go this share of an uncut one,
 * and well beyond the rounding of time. A shorter one looks like a pole. */
static const double LEAST_SHARE = 1e-3, LEAST_STEPS_OF_TIME = 1e4;

/* A step that could go this many times as far may do with one term less. */
static const double AMPLE_REACH = 1.4;

int order_for(double rtol) {
  const double order = ceil(2 - 0.7 * log(rtol));
  return (int)fmax(LEAST_ORDER, fmin(order, MAX_ADAPTIVE_ORDER));
}

int order_for_lanes(double rtol) {
  return (int)fmin(order_for(rtol) + EXTRA_ORDER_IN_LANES, MAX_ADAPTIVE_ORDER);
}

void taylor_aim(taylor_lane *lane, double end) {
  order_memory *past = &lane->orders;
  const double span = end - step_time(lane->step);
  lane->aim = 0;
  if (!(span > 0 && span < WORTHWHILE_SHARE * past->uncut_span))
    return;
  /* Delays read on beyond the end of a past step, which takes every term. */
  if (lane->model->history || past->steps_to_wait-- > 0)
    return;
  past->steps_to_wait = 0;
  const double least =
      LEAST_SHARE * past->uncut_span + LEAST_STEPS_OF_TIME * shortest_step(end);
  lane->aim = (span > least ? OVERSHOOT * span : least) / step_unit(lane->step);
}

void taylor_note_shortfall(taylor_lane *lane) {
  order_memory *past = &lane->orders;
  if (lane->order == lane->work->tape->order)
    return;
  past->penalty = past->penalty == 0                ? FIRST_PENALTY
                  : past->penalty < LONGEST_PENALTY ? 2 * past->penalty
                                                    : LONGEST_PENALTY;
  past->steps_to_wait = past->penalty;
}

static int first_order(const taylor_lane *lane) {
  const int full = lane->work->tape->order;
  const int order =
      lane->orders.next > LEAST_CUT_ORDER ? lane->orders.next : LEAST_CUT_ORDER;
  return lane->aim > 0 && order < full ? order : full;
}

/* Whether the series as it stands will do. If so, the lane takes its order. */
static bool settle(taylor_lane *lane, int order) {
  const double length = step_length(lane->step);
  const bool is_full = order == lane->work->tape->order;
  if (!is_full && !(order >= first_order(lane) && length >= lane->aim))
    return false;
  lane->order = order;
  lane->proposal = length;
  if (lane->aim > 0)
    lane->orders.next = order - (length > AMPLE_REACH * lane->aim);
  return true;
}

/* Makes a lane's polynomials what they would have been without the others. */
static void truncate_lane(const taylor_lane *lane) {
  const tape *t = lane->work->tape;
  const step *s = lane->step;
  for (int k = lane->order + 1; k <= s->batch->degree; k++) {
    double *row = series_at(s, 0) + k * spacing(s);
    for (ptrdiff_t i = 0; i < t->system->n_states; i++)
      row[i * s->batch->width] = 0;
    for (int i = 0; i < t->schedule->n_watched; i++)
      row[(ptrdiff_t)t->watched[i] * s->batch->width] = 0;
  }
}

/* The kernel leaves the last term of a straight line as it finds it. */
static void end_straight_lines(const taylor_lane *lane) {
  const tape *t = lane->work->tape;
  const step *s = lane->step;
  for (int i = 0; !t->watches_curves && i < t->schedule->n_watched; i++)
    if (t->watched[i] > t->time && lane->order > 1)
      series_at(s, t->watched[i])[lane->order * spacing(s)] = 0;
}

/* Adds a term at a time, until every lane has enough. */
static void expand_to_aims(workspace *work, const kernel *k,
                           taylor_lane *const *lanes) {
  const int full = work->tape->order;
  unsigned open = 0;
  for (int i = 0; i < k->width; i++)
    open |= lanes[i] ? 1U << i : 0;
  for (; open; work->known = work->steps.degree) {
    int order = full;
    for (int i = 0; i < k->width; i++)
      if (open & 1U << i && first_order(lanes[i]) < order)
        order = first_order(lanes[i]);
    work->steps.degree = order > work->known ? order : work->known + 1;
    work->steps.spare_degrees = full - work->steps.degree;
    k->expand(work);
    k->propose(work);
    for (int i = 0; i < k->width; i++)
      if (open & 1U << i && settle(lanes[i], work->steps.degree))
        open &= ~(1U << i);
  }
  work->known = 0;
  for (int i = 0; i < k->width; i++) {
    if (!lanes[i])
      continue;
    work->steps.length[i] = lanes[i]->proposal;
    truncate_lane(lanes[i]);
  }
}

void taylor_expand(workspace *work, const kernel *k,
                   taylor_lane *const *lanes) {
  const int width = k->width, full = work->tape->order;
  bool any_aims = false;
  for (int i = 0; i < width; i++)
    any_aims |= lanes[i] && lanes[i]->aim > 0;
  if (any_aims) {
    expand_to_aims(work, k, lanes);
  } else {
    k->expand(work);
    k->propose(work);
  }
  const bool watches = work->tape->schedule->n_watched > 0;
  for (int i = 0; i < width; i++) {
    taylor_lane *lane = lanes[i];
    if (!lane)
      continue;
    lane->order = any_aims ? lane->order : full;
    work->orders[i] = lane->order;
    if (lane->order == full)
      lane->orders.uncut_span = work->steps.length[i] * work->steps.unit[i];
    if (watches)
      end_straight_lines(lane);
  }
}
