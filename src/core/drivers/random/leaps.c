#include "leaps.h"

#include "../../base/counts.h"

/* A span that is this much over a whole number of steps gets no extra one. */
static const double STEP_ROUNDING = 1e-9;

leaper leaper_new(const network *net, double length) {
  arena *memory = net->system->graph->memory;
  const flow_list *flows = &net->flows;
  const int n = net->system->n_compartments;
  const leaper l = {.step = length,
                    .order = NEW(memory, int, flows->n_flows),
                    .starts = NEW(memory, int, n + 2),
                    .counts = NEW(memory, double, flows->n_flows)};
  for (int j = 0; j < flows->n_flows; j++)
    l.starts[flows->from[j] == OUTSIDE ? n : flows->from[j]]++;
  for (int i = 0; i <= n; i++)
    l.starts[i + 1] += l.starts[i];
  for (int j = flows->n_flows - 1; j >= 0; j--)
    l.order[--l.starts[flows->from[j] == OUTSIDE ? n : flows->from[j]]] = j;
  return l;
}

/* How many leave the state, and then by which flows. */
static void draw_departures(walker *w, const leaper *l, int state,
                            double span) {
  const int first = l->starts[state], last = l->starts[state + 1] - 1;
  if (first == last) {
    const int flow = l->order[first];
    const double rate = w->tree[flow];
    l->counts[flow] =
        rate > 0 ? random_departures(&w->stream, w->state[state], rate * span)
                 : 0;
    return;
  }
  double total = 0;
  /* For now, each count holds the rate of its own flow and the later ones. */
  for (int k = last; k >= first; k--)
    l->counts[l->order[k]] = total += w->tree[l->order[k]];
  if (total == 0)
    return;
  double left = random_departures(&w->stream, w->state[state], total * span);
  for (int k = first; k < last; k++) {
    const int flow = l->order[k];
    const double rate = w->tree[flow];
    l->counts[flow] =
        rate > 0 ? random_binomial(&w->stream, left, rate / l->counts[flow])
                 : 0;
    left -= l->counts[flow];
  }
  l->counts[l->order[last]] = left;
}

static void draw_arrivals(walker *w, const leaper *l, double span) {
  const int n = w->net->system->n_compartments;
  for (int k = l->starts[n]; k < l->starts[n + 1]; k++) {
    const int flow = l->order[k];
    const double mean = w->tree[flow] * span;
    if (mean + w->state[w->net->flows.to[flow]] > MAX_COUNT)
      w->status = WALK_UNBOUNDED;
    l->counts[flow] = is_walking(w) ? random_poisson(&w->stream, mean) : 0;
  }
}

static void leap(walker *w, const leaper *l, double end) {
  const network *net = w->net;
  const flow_list *flows = &net->flows;
  const double span = end - w->time;
  /* The middle stands for the step, so a switch at either end counts rightly.
   */
  w->time += span / 2;
  update_rates(w, &net->whole);
  for (int i = 0; i < net->system->n_compartments; i++)
    if (l->starts[i] < l->starts[i + 1])
      draw_departures(w, l, i, span);
  draw_arrivals(w, l, span);
  for (int j = 0; flows->n_tallies > 0 && j < flows->n_flows; j++)
    if (l->counts[j] > 0)
      tally_jumps(w, j, l->counts[j]);
  for (int j = 0; j < flows->n_flows; j++) {
    w->cells[net->forms[j].from] -= l->counts[j];
    w->cells[net->forms[j].to] += l->counts[j];
  }
  w->time = end;
  if (w->wanted->track_peaks)
    offer_peaks(w);
  if (flows->n_conditions > 0)
    update_rates(w, &net->whole);
}

/* Once nothing can happen, as after extinction, there is no need for steps. */
static bool is_at_rest(walker *w) {
  const network *net = w->net;
  /* The last step's rates rule it out cheaply, as a rule. */
  for (int j = 0; j < net->flows.n_flows; j++)
    if (w->tree[j] > 0)
      return false;
  if (net->time_only.count > 0)
    return false;
  update_tree(w, &net->whole);
  return total_rate(w) == 0;
}

void leap_towards(walker *w, const leaper *l, const interventions *due,
                  double stop) {
  while (w->time < stop) {
    write_rows_until(w, w->time);
    if (is_at_rest(w)) {
      w->time = stop;
      return;
    }
    const double start = w->time,
                 end = w->next_row_time < stop ? w->next_row_time : stop;
    const double needed = (end - start) / l->step - STEP_ROUNDING;
    const double steps =
        needed < MAX_COUNT ? (double)(int64_t)needed + 1 : needed;
    const double span = (end - start) / steps;
    for (int taken = 1; w->time < end; taken++) {
      leap(w, l, taken >= steps ? end : start + span * taken);
      if (must_pause(due, w))
        return;
    }
  }
}
