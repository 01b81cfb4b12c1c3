/* One random run: its counts, its rates, and what it keeps of them. */
#ifndef EPI_REALISATION_H
#define EPI_REALISATION_H

#include "../../base/random.h"
#include "../../timeline/timeline.h"
#include "network.h"

typedef enum {
  RANDOM_DONE,
  RANDOM_RUNNING,
  RANDOM_NOT_FINITE,
  RANDOM_NEGATIVE_RATE,
  RANDOM_NEGATIVE_COUNT,
  RANDOM_UNBOUNDED,
  RANDOM_TOO_LONG,
  RANDOM_ENDLESS_EVENTS,
  RANDOM_BOUND_BROKEN,
  RANDOM_STATUS_COUNT
} random_status;

extern const char *const random_status_names[RANDOM_STATUS_COUNT];

/* Doubles count exactly a little beyond this. */
#define MAX_COUNT 1e15

/* A run pauses after this much of its own work, on whatever thread it is. */
enum { EFFORT_PER_SLICE = 1 << 15 };

typedef struct {
  const network *net;
  const request *wanted;
  random_stream stream;
  random_status status;
  int culprit; /* the flow whose rate is at fault */
  double time;
  double *parameters;
  double *cells, *state; /* `state` lies within `cells` */
  double *tree;          /* the rates, their sums, and last the total */
  int effort;            /* jumps, steps and trials in this slice */
  row_writer rows;
  double next_row_time;
  node_list output_nodes;
  double *scratch; /* by node */
  peak_tracker peaks;
} realisation;

realisation realisation_new(const network *net, const request *wanted);

/* Starts from its parameters and state. */
void realisation_begin(realisation *r, random_stream stream, size_t first_row);

static inline bool is_under_way(const realisation *r) {
  return r->status == RANDOM_RUNNING;
}

static inline double total_rate(const realisation *r) {
  return r->tree[(ptrdiff_t)r->net->n_groups * FAN_OUT];
}

/* For update_rates(): the steps and the rates that are out of the ordinary. */
double rare_value(const realisation *r, const cell_step *s);
double faulty_rate(realisation *r, int flow, double rate);

#define INNER_LOOP static inline __attribute__((always_inline))
#define UNLIKELY(condition) __builtin_expect(condition, 0)

INNER_LOOP void update_cells(realisation *r, const program *p) {
  double *cells = r->cells;
  for (const cell_step *s = p->steps, *end = s + p->n_steps; s < end; s++) {
    const double a = cells[s->a], b = cells[s->b];
    if (s->op == OP_MULTIPLY)
      cells[s->out] = a * b;
    else if (s->op == OP_ADD)
      cells[s->out] = a + b;
    else if (s->op == OP_DIVIDE)
      cells[s->out] = a / b;
    else if (s->op == OP_SUBTRACT)
      cells[s->out] = a - b;
    else
      cells[s->out] = rare_value(r, s);
  }
}

/* Nobody leaves an empty state, whatever the rate says. */
INNER_LOOP double flow_rate(realisation *r, const rate_form *f,
                            const double *cells) {
  if (UNLIKELY(!(cells[f->from] > 0)))
    return 0;
  const double rate = cells[f->weight] * cells[f->a] * cells[f->b];
  if (UNLIKELY(!(rate >= 0 && rate < HUGE_STATE)))
    return faulty_rate(r, (int)(f - r->net->forms), rate);
  return rate;
}

/* Brings the program's cells and rates up to date. */
INNER_LOOP void update_rates(realisation *r, const program *p) {
  update_cells(r, p);
  const rate_form *forms = r->net->forms;
  const double *cells = r->cells;
  double *rates = r->tree;
  for (const int *flow = p->flows, *end = flow + p->n_flows; flow < end; flow++)
    rates[*flow] = flow_rate(r, &forms[*flow], cells);
}

/* The same, and their sums: made afresh, so that rounding never builds up. */
INNER_LOOP void update_tree(realisation *r, const program *p) {
  update_rates(r, p);
  double *tree = r->tree;
  const int *parents = r->net->parents;
  for (int i = 0; i < p->n_sums; i++) {
    const double *x = tree + (ptrdiff_t)p->sums[i] * FAN_OUT;
    tree[parents[p->sums[i]]] =
        ((x[0] + x[1]) + (x[2] + x[3])) + ((x[4] + x[5]) + (x[6] + x[7]));
  }
}

/* Everything, after a change of parameters or of any states. */
void update_all(realisation *r);

/* Adds `count` jumps of the flow to the incidences, before they are made. */
void tally_jumps(realisation *r, int flow, double count);

/* Writes the present state to every row up to `time`. */
void write_rows_until(realisation *r, double time);

void offer_peaks(realisation *r);

#endif
