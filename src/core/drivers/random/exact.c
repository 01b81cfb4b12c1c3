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

void thinning_begin(thinning *t, const realisation *r) {
  t->window = r->wanted->goal.end - r->wanted->goal.start;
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
INNER_LOOP int descend(const realisation *r, double mark) {
  const network *net = r->net;
  int index = 0;
  for (int level = net->n_levels - 1; level >= 0; level--) {
    const int group = net->level_starts[level] + index;
    if (group >= net->level_starts[level + 1])
      return net->flows.n_flows;
    index =
        index * FAN_OUT + entry_at(r->tree + (ptrdiff_t)group * FAN_OUT, &mark);
  }
  return index;
}

INNER_LOOP int choose_flow(realisation *r) {
  const int n_flows = r->net->flows.n_flows;
  for (;;) {
    const int flow = descend(r, random_uniform(&r->stream) * total_rate(r));
    /* Rounding can carry the mark past the last flow that has a rate. */
    if (flow < n_flows && r->tree[flow] > 0)
      return flow;
  }
}

INNER_LOOP void offer_output_cells(realisation *r) {
  const network *net = r->net;
  update_cells(r, &net->outputs);
  for (int i = 0; i < net->system->n_outputs; i++)
    peaks_offer(&r->peaks, net->system->n_compartments + i,
                r->cells[net->output_cells[i]], r->time);
}

INNER_LOOP void move_one(realisation *r, int flow) {
  const network *net = r->net;
  if (UNLIKELY(r->next_row_time < r->time))
    write_rows_until(r, nextafter(r->time, -INFINITY));
  if (net->flows.n_tallies > 0)
    tally_jumps(r, flow, 1);
  r->cells[net->forms[flow].from] -= 1;
  r->cells[net->forms[flow].to] += 1;
  if (!r->wanted->track_peaks)
    return;
  const int to = net->flows.to[flow];
  if (to != OUTSIDE)
    peaks_offer(&r->peaks, to, r->state[to], r->time);
  if (count_followed_outputs(net->system) > 0)
    offer_output_cells(r);
}

INNER_LOOP void jump(realisation *r) {
  const network *net = r->net;
  const int flow = choose_flow(r);
  move_one(r, flow);
  update_tree(r, net->after_jump ? &net->after_jump[flow] : &net->whole);
}

/* False, with the time at `end`, if the next proposal comes after that. */
static inline bool wait_for_trial(realisation *r, double rate, double end) {
  const double next = r->time + random_exponential(&r->stream) / rate;
  if (UNLIKELY(!(next < end))) {
    r->time = end;
    return false;
  }
  r->time = next;
  return true;
}

/* Each jump waits on the last, so a small model's speed is the length of that
 * chain. Running sums keep it shorter than the tree does. */
static void jump_in_small_model(realisation *r, const interventions *due,
                                double end) {
  const network *net = r->net;
  const rate_form *forms = net->forms;
  const int n_flows = net->flows.n_flows;
  double sums[SMALL_PROGRAM] = {0}, total = 0, *rates = r->tree;
  for (int j = 0; j < n_flows; j++)
    sums[j] = total += rates[j];
  while (wait_for_trial(r, total, end)) {
    /* The mark is below the total, so it falls on a flow that has a rate. */
    const double mark = random_uniform(&r->stream) * total;
    int flow = 0;
    for (int j = 0; j < n_flows - 1; j++)
      flow += sums[j] <= mark;
    move_one(r, flow);
    update_cells(r, &net->whole);
    sums[0] = total = rates[0] = flow_rate(r, forms, r->cells);
    for (int j = 1; j < n_flows; j++)
      sums[j] = total += rates[j] = flow_rate(r, &forms[j], r->cells);
    if (must_pause(due, r))
      break;
  }
  update_tree(r, &net->whole);
}

#define FOR_EACH_FLOW(count)                                                   \
  _Pragma("GCC unroll 4") for (int j = 0; j < (count); j++)

/* The same jumps. Here the rates' factors are kept apart from the states, so
 * that the next rates need not wait for those to be stored and read back. */
INNER_LOOP void jump_in_tiny_model(realisation *r, const interventions *due,
                                   double end, int n_flows) {
  const rate_form *forms = r->net->forms;
  const factors *shifts = r->net->shifts;
  double weights[TINY_MODEL] = {0}, sums[TINY_MODEL] = {0}, total = 0;
  double *rates = r->tree;
  factors now = {0};
  FOR_EACH_FLOW(n_flows) {
    weights[j] = r->cells[forms[j].weight];
    now.a[j] = r->cells[forms[j].a];
    now.b[j] = r->cells[forms[j].b];
    sums[j] = total += rates[j];
  }
  while (wait_for_trial(r, total, end)) {
    const double mark = random_uniform(&r->stream) * total;
    int flow = 0;
    FOR_EACH_FLOW(n_flows - 1) flow += sums[j] <= mark;
    move_one(r, flow);
    FOR_EACH_FLOW(n_flows) {
      now.a[j] += shifts[flow].a[j];
      now.b[j] += shifts[flow].b[j];
      const double rate = rates[j] = weights[j] * now.a[j] * now.b[j];
      sums[j] = total = j == 0 ? rate : total + rate;
    }
    if (must_pause(due, r))
      break;
  }
  update_tree(r, &r->net->whole);
}

/* With such weights, a tiny model's rates need no checks. */
static bool has_sound_weights(const realisation *r) {
  for (int j = 0; j < r->net->flows.n_flows; j++) {
    const double weight = r->cells[r->net->forms[j].weight];
    if (!(weight >= 0 && weight < HUGE_STATE / MAX_COUNT / MAX_COUNT / 100))
      return false;
  }
  return true;
}

static void jump_in_large_model(realisation *r, const interventions *due,
                                double end) {
  while (wait_for_trial(r, total_rate(r), end)) {
    jump(r);
    if (must_pause(due, r))
      return;
  }
}

static void jump_at_steady_rates(realisation *r, const interventions *due,
                                 double end) {
  const network *net = r->net;
  const int tiny = net->shifts && has_sound_weights(r) ? net->flows.n_flows : 0;
  if (tiny == 2)
    jump_in_tiny_model(r, due, end, 2);
  else if (tiny == 3)
    jump_in_tiny_model(r, due, end, 3);
  else if (tiny == TINY_MODEL)
    jump_in_tiny_model(r, due, end, TINY_MODEL);
  else if (!net->after_jump)
    jump_in_small_model(r, due, end);
  else
    jump_in_large_model(r, due, end);
}

static bound bound_total(const realisation *r, const bounding *b) {
  const network *net = r->net;
  evaluate_bounds(b, net->mixed);
  bound total = {0, 0};
  for (int j = 0; j < net->flows.n_flows; j++) {
    const int id = net->flows.rates[j];
    const bool moves = b->graph->nodes[id].depends & ON_TIME &&
                       r->cells[net->forms[j].from] > 0;
    const bound rate =
        moves ? bound_of(b, id) : (bound){r->tree[j], r->tree[j]};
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
static bool is_tight(const realisation *r, const bounding *b, bound total) {
  const flow_list *flows = &r->net->flows;
  const double waste = total.high - (1 + WASTED_SHARE) * total.low;
  return waste * (b->window.high - r->time) <= WASTED_TRIALS &&
         all_single(b, flows->conditions, flows->n_conditions);
}

static void jump_by_thinning(realisation *r, const interventions *due,
                             const bounding *b, bound total) {
  while (wait_for_trial(r, total.high, b->window.high)) {
    update_tree(r, &r->net->after_time);
    if (total_rate(r) >
        total.high * (1 + BOUND_ROUNDING) + BOUND_ROUNDING * DBL_EPSILON)
      r->status = RANDOM_BOUND_BROKEN;
    if (is_under_way(r) &&
        random_uniform(&r->stream) * total.high < total_rate(r)) {
      jump(r);
      total = bound_total(r, b);
    }
    if (must_pause(due, r) || !is_tight(r, b, total))
      return;
  }
}

/* Halves the window until its bounds are of use, and then goes through it. */
static void cross_window(realisation *r, thinning *t, const interventions *due,
                         double stop) {
  const network *net = r->net;
  const step_goal *goal = &r->wanted->goal;
  const double least =
      fmax(shortest_step(r->time), LEAST_WINDOW * (goal->end - goal->start));
  bounding b = {net->system->graph, r->parameters,   r->state,
                r->cells,           {r->time, stop}, t->bounds};
  for (;; r->effort++) {
    b.window.high = fmin(r->time + t->window, stop);
    evaluate_bounds(&b, net->time_only);
    if (all_single(&b, net->frontier.ids, net->frontier.count)) {
      jump_at_steady_rates(r, due, b.window.high);
      break;
    }
    const bound total = bound_total(r, &b);
    if (is_tight(r, &b, total) ||
        (t->window <= least && isfinite(total.high))) {
      jump_by_thinning(r, due, &b, total);
      break;
    }
    /* So short a window holds a single point with no bound, such as 0 / 0. */
    if (t->window <= least) {
      r->time = b.window.high;
      break;
    }
    t->window = fmax((b.window.high - r->time) / 2, least);
  }
  t->window = fmin(2 * t->window, goal->end - goal->start);
  update_tree(r, &net->after_time);
}

void jump_towards(realisation *r, thinning *t, const interventions *due,
                  double stop) {
  if (r->net->time_only.count == 0)
    jump_at_steady_rates(r, due, stop);
  else
    cross_window(r, t, due, stop);
}
