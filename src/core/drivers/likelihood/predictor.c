#include "predictor.h"

/* Memory that is not zeroed costs nothing until it is used. */
static double *spare_columns(arena *memory, int rows, int count) {
  return arena_grow(memory, NULL, 0, (size_t)rows * (size_t)count,
                    sizeof(double));
}

predictor *predictor_new(arena *memory, const predictor_plan *plan,
                         const double *typical) {
  const observation_model *observing = &plan->observing;
  const placement *where = &plan->solving.where;
  predictor *p = NEW(memory, predictor, 1);
  *p = (predictor){
      .plan = plan,
      .outputs = outputs_new(&plan->solving, typical),
      .observer = observer_new(memory, observing),
      .placer = placer_new(memory, where),
      .parameters = NEW(memory, double, where->n_parameters),
      .initial = NEW(memory, double, where->n_states),
      .seeds = spare_columns(memory, where->n_states, where->count),
      .means = NEW(memory, double, observing->count),
      .slopes = spare_columns(memory, observing->count, where->count)};
  if (p->outputs)
    p->by_term =
        spare_columns(memory, observing->n_rows, observing->table.n_terms);
  return p;
}

answer predict_in_core(predictor *p, const double *estimates) {
  p->is_from_host = false;
  const answer solved =
      p->outputs ? outputs_solve(p->outputs, estimates) : ANSWER_DEFERRED;
  if (solved == ANSWER_FOUND)
    observe_means(&p->observer, p->outputs->columns, p->means);
  return solved;
}

bool predict_by_host(predictor *p, const host_solver *h,
                     const double *estimates, bool with_slopes) {
  const int count = with_slopes ? p->plan->solving.where.count : 0;
  p->is_from_host = true;
  if (!h->solve)
    return false;
  place_estimates(&p->placer, estimates, p->parameters, p->initial);
  if (count > 0)
    initial_slopes(&p->placer, p->seeds);
  const double *const *terms = h->solve(h->context, p->parameters, p->initial,
                                        count > 0 ? p->seeds : NULL);
  if (!terms)
    return false;
  observe_means(&p->observer, terms, p->means);
  if (count > 0)
    observe_slopes(&p->observer, terms, count, p->slopes);
  return true;
}

answer predictor_gradient(predictor *p, const double *by_mean,
                          double *gradient) {
  if (!p->is_from_host) {
    reverse_means(&p->observer, p->outputs->columns, by_mean, p->by_term);
    return outputs_gradient(p->outputs, p->by_term, gradient);
  }
  const double *slope = p->slopes;
  for (int d = 0; d < p->plan->solving.where.count; d++) {
    double sum = 0;
    for (int i = 0; i < p->plan->observing.count; i++, slope++)
      if (by_mean[i] != 0)
        sum += by_mean[i] * *slope;
    gradient[d] = sum;
  }
  return ANSWER_FOUND;
}
