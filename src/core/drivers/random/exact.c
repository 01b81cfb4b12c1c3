#include "exact.h"

/* A window may waste this many proposals, and this share of its jumps more. */
static const double WASTED_TRIALS = 2, WASTED_SHARE = 0.2;

/* Bounds may be this much too low, by rounding. */
static const double BOUND_ROUNDING = 1e-9;

/* The shortest window, as a share of the time since the start. */
static const double LEAST_WINDOW = 1e-15;

thinning thinning_new(const network *net) {
  return (thinning){.bounds =
                        NEW(net->system->graph->memory, bound, net->n_nodes)};
}

void thinning_begin(thinning *t, const walker *w) {
  t->window = w->wanted->goal.end - w->wanted->goal.start;
}

/* The entry of a group in which `*mark` falls, which then becomes relative to
 * it. */
static inline int entry_at(const double *x, double *mark) {
  const double two = x[0] + x[1], four = two + (x[2] + x[3]);
  const double six = four + (x[4] + x[5]), at = *mark;
  const double passed[FAN_OUT] = {0,    x[0],        two, two + x[2],
                                  four, four + x[4], six, six + x[6]};
  const int entry = (passed[1] <= at) + (two <= at) + (passed[3] <= at) +
                    (four <= at) + (passed[5] <= at) + (six <= at) +
                    (passed[7] <= at);
  *mark = at - passed[entry];
  return entry;
}

/* Past the last flow, if rounding carries the mark beyond a group. */
INNER_LOOP int descend(const walker *w, double mark) {
  const network *net = w->net;
  int index = 0;
  for (int level = net->n_levels - 1; level >= 0; level--) {
    const int group = net->level_starts[level] + index;
    if (group >= net->level_starts[level + 1])
      return net->flows.n_flows;
    index =
        index * FAN_OUT + entry_at(w->tree + (ptrdiff_t)group * FAN_OUT, &mark);
  }
  return index;
}

INNER_LOOP int choose_flow(walker *w) {
  const int n_flows = w->net->flows.n_flows;
  for (;;) {
    const int flow = descend(w, random_uniform(&w->stream) * total_rate(w));
    /* Rounding can carry the mark past the last flow that has a rate. */
    if (flow < n_flows && w->tree[flow] > 0)
      return flow;
  }
}

INNER_LOOP void move_one(walker *w, int flow) {
  const network *net = w->net;
  if (UNLIKELY(w->next_row_time < w->time))
    write_rows_until(w, nextafter(w->time, -INFINITY));
  if (net->flows.n_tallies > 0)
    tally_jumps(w, flow, 1);
  w->cells[net->forms[flow].from] -= 1;
  w->cells[net->forms[flow].to] += 1;
  if (w->wanted->track_peaks && net->flows.to[flow] != OUTSIDE)
    offer_peak(w, net->flows.to[flow]);
}

INNER_LOOP void jump(walker *w) {
  const network *net = w->net;
  const int flow = choose_flow(w);
  move_one(w, flow);
  update_tree(w, net->after_jump ? &net->after_jump[flow] : &net->whole);
}

/* False, with the time at `end`, if the next proposal comes after that. */
static inline bool wait_for_trial(walker *w, double rate, double end) {
  const double next = w->time + random_exponential(&w->stream) / rate;
  if (UNLIKELY(!(next < end))) {
    w->time = end;
    return false;
  }
  w->time = next;
  return true;
}

/* Each jump waits on the last, so a small model's speed is the length of that
 * chain. Running sums keep it shorter than the tree does. */
static void jump_in_small_model(walker *w, const interventions *due,
                                double end) {
  const network *net = w->net;
  const rate_form *forms = net->forms;
  const int n_flows = net->flows.n_flows;
  double sums[SMALL_PROGRAM] = {0}, total = 0, *rates = w->tree;
  for (int j = 0; j < n_flows; j++)
    sums[j] = total += rates[j];
  while (wait_for_trial(w, total, end)) {
    /* The mark is below the total, so it falls on a flow that has a rate. */
    const double mark = random_uniform(&w->stream) * total;
    int flow = 0;
    for (int j = 0; j < n_flows - 1; j++)
      flow += sums[j] <= mark;
    move_one(w, flow);
    update_cells(w, &net->whole);
    sums[0] = total = rates[0] = flow_rate(w, forms, w->cells);
    for (int j = 1; j < n_flows; j++)
      sums[j] = total += rates[j] = flow_rate(w, &forms[j], w->cells);
    if (must_pause(due, w))
      break;
  }
  update_tree(w, &net->whole);
}

static void jump_at_steady_rates(walker *w, const interventions *due,
                                 double end) {
  if (!w->net->after_jump) {
    jump_in_small_model(w, due, end);
    return;
  }
  while (wait_for_trial(w, total_rate(w), end)) {
    jump(w);
    if (must_pause(due, w))
      return;
  }
}

static bound bound_total(const walker *w, const bounding *b) {
  const network *net = w->net;
  evaluate_bounds(b, net->mixed);
  bound total = {0, 0};
  for (int j = 0; j < net->flows.n_flows; j++) {
    const int id = net->flows.rates[j];
    const bool moves = b->graph->nodes[id].depends & ON_TIME &&
                       w->cells[net->forms[j].from] > 0;
    const bound rate =
        moves ? bound_of(b, id) : (bound){w->tree[j], w->tree[j]};
    total.low += rate.low > 0 ? rate.low : 0;
    total.high += rate.high > 0 ? rate.high : 0;
  }
  return total;
}

static bool all_single(const bounding *b, const int *ids, int count) {
  for (int i = 0; i < count; i++)
    if (!is_single(bound_of(b, ids[i])))
      return false;
  return true;
}

/* Whether the rest of the window wastes little, and no condition can turn in
 * it. */
static bool is_tight(const walker *w, const bounding *b, bound total) {
  const flow_list *flows = &w->net->flows;
  const double waste = total.high - (1 + WASTED_SHARE) * total.low;
  return waste * (b->window.high - w->time) <= WASTED_TRIALS &&
         all_single(b, flows->conditions, flows->n_conditions);
}

static void jump_by_thinning(walker *w, const interventions *due,
                             const bounding *b, bound total) {
  while (wait_for_trial(w, total.high, b->window.high)) {
    update_tree(w, &w->net->after_time);
    if (total_rate(w) >
        total.high * (1 + BOUND_ROUNDING) + BOUND_ROUNDING * DBL_EPSILON)
      w->status = WALK_BOUND_BROKEN;
    if (is_walking(w) &&
        random_uniform(&w->stream) * total.high < total_rate(w)) {
      jump(w);
      total = bound_total(w, b);
    }
    if (must_pause(due, w) || !is_tight(w, b, total))
      return;
  }
}

/* Halves the window until its bounds are of use, and then goes through it. */
static void cross_window(walker *w, thinning *t, const interventions *due,
                         double stop) {
  const network *net = w->net;
  const step_goal *goal = &w->wanted->goal;
  const double least =
      fmax(shortest_step(w->time), LEAST_WINDOW * (goal->end - goal->start));
  bounding b = {net->system->graph, w->parameters,   w->state,
                w->cells,           {w->time, stop}, t->bounds};
  for (;; w->effort++) {
    b.window.high = fmin(w->time + t->window, stop);
    evaluate_bounds(&b, net->time_only);
    if (all_single(&b, net->frontier.ids, net->frontier.count)) {
      jump_at_steady_rates(w, due, b.window.high);
      break;
    }
    const bound total = bound_total(w, &b);
    if (is_tight(w, &b, total) ||
        (t->window <= least && isfinite(total.high))) {
      jump_by_thinning(w, due, &b, total);
      break;
    }
    /* So short a window holds a single point with no bound, such as 0 / 0. */
    if (t->window <= least) {
      w->time = b.window.high;
      break;
    }
    t->window = fmax((b.window.high - w->time) / 2, least);
  }
  t->window = fmin(2 * t->window, goal->end - goal->start);
  update_tree(w, &net->after_time);
}

void jump_towards(walker *w, thinning *t, const interventions *due,
                  double stop) {
  if (w->net->time_only.count == 0)
    jump_at_steady_rates(w, due, stop);
  else
    cross_window(w, t, due, stop);
}
