#include "means.h"

#include <string.h>

observer observer_new(arena *memory, const observation_model *model) {
  int terms = 0, nodes = 0;
  for (int i = 0; i < model->n_channels; i++) {
    const channel *c = &model->channels[i];
    if (c->n_terms > terms)
      terms = c->n_terms;
    if (c->graph && c->graph->count > nodes)
      nodes = c->graph->count;
  }
  const int leaves = terms + model->n_covariates;
  return (observer){model, NEW(memory, double, leaves),
                    NEW(memory, double, leaves), NEW(memory, double, nodes),
                    NEW(memory, double, nodes)};
}

/* The cells of the outputs that make up one term of one observation. */
typedef struct {
  ptrdiff_t first, last;
} cell_range;

static cell_range cells_of(const observation_model *model, int term, int i) {
  const ptrdiff_t column = (ptrdiff_t)term * model->n_rows;
  const int first = model->summed[term] ? model->first[i] : model->at[i];
  return (cell_range){column + first, column + model->at[i]};
}

static double mean_of(const observer *o, const double *outputs, int i) {
  const observation_model *model = o->model;
  const channel *c = &model->channels[model->channel_of[i]];
  for (int j = 0; j < c->n_terms; j++) {
    const cell_range cells = cells_of(model, c->terms[j], i);
    double sum = 0;
    for (ptrdiff_t cell = cells.first; cell <= cells.last; cell++)
      sum += outputs[cell];
    o->leaves[j] = sum;
  }
  if (!c->graph)
    return o->leaves[0];
  for (int j = 0; j < model->n_covariates; j++)
    o->leaves[c->n_terms + j] =
        model->covariates[(ptrdiff_t)j * model->count + i];
  evaluate(c->graph, c->nodes, &(point){.state = o->leaves}, o->values);
  return o->values[c->root];
}

void observe_means(const observer *o, const double *outputs, double *means) {
  for (int i = 0; i < o->model->count; i++)
    means[i] = mean_of(o, outputs, i);
}

static void reverse_mean(const observer *o, const double *outputs, int i,
                         double slope, double *by_output) {
  const observation_model *model = o->model;
  const channel *c = &model->channels[model->channel_of[i]];
  if (c->graph) {
    mean_of(o, outputs, i);
    memset(o->by_leaf, 0, (size_t)c->n_terms * sizeof(double));
    o->adjoints[c->root] = slope;
    reverse_nodes(c->graph, c->nodes, o->values, o->adjoints,
                  &(leaf_adjoints){.state = o->by_leaf});
  }
  for (int j = 0; j < c->n_terms; j++) {
    const cell_range cells = cells_of(model, c->terms[j], i);
    for (ptrdiff_t cell = cells.first; cell <= cells.last; cell++)
      by_output[cell] += c->graph ? o->by_leaf[j] : slope;
  }
}

void reverse_means(const observer *o, const double *outputs,
                   const double *slopes, double *by_output) {
  const observation_model *model = o->model;
  memset(by_output, 0,
         (size_t)model->n_outputs * (size_t)model->n_rows * sizeof(double));
  for (int i = 0; i < model->count; i++)
    reverse_mean(o, outputs, i, slopes[i], by_output);
}
