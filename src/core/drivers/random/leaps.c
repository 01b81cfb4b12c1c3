#include "leaps.h"

#include "../../base/counts.h"

/* A span that is this much over a whole number of steps gets no extra one. */
static const double STEP_ROUNDING = 1e-9;

static int source_of(const network *net, int flow) {
  const int from = net->flows.from[flow];
  return from == OUTSIDE ? net->system->n_compartments : from;
}

leaper leaper_new(const network *net, double length) {
  arena *memory = net->system->graph->memory;
  const flow_list *flows = &net->flows;
  const int n = net->system->n_compartments;
  leaper l = {.step = length,
              .order = NEW(memory, int, flows->n_flows),
              .counts = NEW(memory, double, flows->n_flows)};
  /* By state, and last the outside: how many flows, and then where they go. */
  int *exits = NEW(memory, int, n + 1), *places = NEW(memory, int, n + 1);
  for (int j = 0; j < flows->n_flows; j++)
    exits[source_of(net, j)]++;
  for (int i = 0; i < n; i++)
    if (exits[i] == 1)
      places[i] = l.n_lone++;
  for (int i = 0, next = l.n_lone; i <= n; i++) {
    if (exits[i] > 1 || i == n) {
      places[i] = next;
      next += exits[i];
    }
  }
  for (int j = 0; j < flows->n_flows; j++)
    l.order[places[source_of(net, j)]++] = j;
  return l;
}

/* How many leave a state, and then by which of its `count` flows. */
static void draw_departures(realisation *r, const int *exits, int count,
                            double span, double *counts) {
  double total = 0;
  /* For now, each count holds the rate of its own flow and the later ones. */
  for (int k = count - 1; k >= 0; k--)
    counts[exits[k]] = total += r->tree[exits[k]];
  if (total == 0)
    return;
  const double present = r->cells[r->net->forms[exits[0]].from];
  double left = random_departures(&r->stream, present, total * span);
  for (const int *flow = exits; flow < exits + count - 1; flow++) {
    const double rate = r->tree[*flow];
    counts[*flow] =
        rate > 0 ? random_binomial(&r->stream, left, rate / counts[*flow]) : 0;
    left -= counts[*flow];
  }
  counts[exits[count - 1]] = left;
}

static double draw_arrivals(realisation *r, int flow, double span) {
  const double mean = r->tree[flow] * span;
  if (mean + r->state[r->net->flows.to[flow]] > MAX_COUNT)
    r->status = RANDOM_UNBOUNDED;
  return is_under_way(r) ? random_poisson(&r->stream, mean) : 0;
}

/* The flows that compete for a state's members, and those from outside. */
static void draw_others(realisation *r, const leaper *l, double span) {
  const network *net = r->net;
  const int *first = l->order + l->n_lone, *end = l->order + net->flows.n_flows;
  for (const int *flow = first; flow < end; flow++)
    r->tree[*flow] = flow_rate(r, &net->forms[*flow], r->cells);
  for (int count; first < end; first += count) {
    const int from = net->flows.from[*first];
    count = 1;
    while (from != OUTSIDE && first + count < end &&
           net->flows.from[first[count]] == from)
      count++;
    if (from == OUTSIDE)
      l->counts[*first] = draw_arrivals(r, *first, span);
    else
      draw_departures(r, first, count, span, l->counts);
  }
}

static void leap(realisation *r, const leaper *l, double end) {
  const network *net = r->net;
  const flow_list *flows = &net->flows;
  const int n_flows = flows->n_flows;
  const double span = end - r->time;
  double *cells = r->cells, *counts = l->counts;
  /* The middle stands for the step, so a switch at an end counts rightly. */
  r->time += span / 2;
  update_cells(r, &net->whole);
  for (int k = 0; k < l->n_lone; k++) {
    const int flow = l->order[k];
    const rate_form *f = &net->forms[flow];
    const double rate = r->tree[flow] = flow_rate(r, f, cells);
    counts[flow] =
        rate > 0 ? random_departures(&r->stream, cells[f->from], rate * span)
                 : 0;
  }
  if (l->n_lone < n_flows)
    draw_others(r, l, span);
  for (int j = 0; flows->n_tallies > 0 && j < n_flows; j++)
    if (counts[j] > 0)
      tally_jumps(r, j, counts[j]);
  for (int j = 0; j < n_flows; j++) {
    cells[net->forms[j].from] -= counts[j];
    cells[net->forms[j].to] += counts[j];
  }
  r->time = end;
  if (r->wanted->track_peaks)
    offer_peaks(r);
  if (flows->n_conditions > 0)
    update_cells(r, &net->whole);
}

/* Once nothing can happen, as after extinction, there is no need for steps. */
static bool is_at_rest(realisation *r) {
  const network *net = r->net;
  /* The last step's rates rule it out cheaply, as a rule. */
  for (int j = 0; j < net->flows.n_flows; j++)
    if (r->tree[j] > 0)
      return false;
  if (net->time_only.count > 0)
    return false;
  update_tree(r, &net->whole);
  return total_rate(r) == 0;
}

void leap_towards(realisation *r, const leaper *l, const interventions *due,
                  double stop) {
  while (r->time < stop) {
    write_rows_until(r, r->time);
    if (is_at_rest(r)) {
      r->time = stop;
      return;
    }
    const double start = r->time,
                 end = r->next_row_time < stop ? r->next_row_time : stop;
    const double needed = (end - start) / l->step - STEP_ROUNDING;
    const double steps =
        needed < MAX_COUNT ? (double)(int64_t)needed + 1 : needed;
    const double span = (end - start) / steps;
    for (int taken = 1; r->time < end; taken++) {
      leap(r, l, taken >= steps ? end : start + span * taken);
      if (must_pause(due, r))
        return;
    }
  }
}
