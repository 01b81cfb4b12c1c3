#include "means.h"

#include <string.h>

observer observer_new(arena *memory, const observation_model *model) {
  const int leaves = model->table.n_terms + model->n_covariates;
  const int nodes = model->table.graph->count;
  return (observer){model, NEW(memory, double, leaves),
                    NEW(memory, double, leaves), NEW(memory, double, nodes),
                    NEW(memory, double, nodes)};
}

enum { NO_LEAF = -1 };

static int leaf_at(const observation_model *model, int id) {
  const node *n = &model->table.graph->nodes[id];
  return n->op == OP_PARAMETER ? (int)n->value : NO_LEAF;
}

static bool is_term(const observation_model *model, int leaf) {
  return leaf != NO_LEAF && leaf < model->table.n_terms;
}

static const channel *channel_of(const observation_model *model, int i) {
  return &model->table.channels[model->channel_of[i]];
}

static int first_row(const observation_model *model, int term, int i) {
  return model->table.summed[term] ? model->first[i] : model->at[i];
}

static double term_value(const observation_model *model,
                         const double *const *terms, int term, int i) {
  double sum = 0;
  for (int row = first_row(model, term, i); row <= model->at[i]; row++)
    sum += terms[term][row];
  return sum;
}

static double mean_of(const observer *o, const double *const *terms, int i) {
  const observation_model *model = o->model;
  const channel *c = channel_of(model, i);
  const int lone = leaf_at(model, c->root);
  if (is_term(model, lone))
    return term_value(model, terms, lone, i);
  for (int j = 0; j < c->nodes.count; j++) {
    const int leaf = leaf_at(model, c->nodes.ids[j]);
    const ptrdiff_t column = leaf - model->table.n_terms;
    if (is_term(model, leaf))
      o->leaves[leaf] = term_value(model, terms, leaf, i);
    else if (leaf != NO_LEAF)
      o->leaves[leaf] = model->covariates[column * model->count + i];
  }
  evaluate(model->table.graph, c->nodes, &(point){.parameters = o->leaves},
           o->values);
  return o->values[c->root];
}

void observe_means(const observer *o, const double *const *terms,
                   double *means) {
  for (int i = 0; i < o->model->count; i++)
    means[i] = mean_of(o, terms, i);
}

/* Adds `weight` times the mean's derivatives to `by_leaf`. */
static void reverse_mean(const observer *o, const double *const *terms, int i,
                         double weight) {
  const channel *c = channel_of(o->model, i);
  const int lone = leaf_at(o->model, c->root);
  if (is_term(o->model, lone)) {
    o->by_leaf[lone] += weight;
    return;
  }
  mean_of(o, terms, i);
  o->adjoints[c->root] = weight;
  reverse_nodes(o->model->table.graph, c->nodes, o->values, o->adjoints,
                &(leaf_adjoints){.parameters = o->by_leaf});
}

/* What reverse_mean() left for a term, which is cleared; 0 for any other leaf.
 */
static double take_slope(const observer *o, int leaf) {
  if (!is_term(o->model, leaf))
    return 0;
  const double slope = o->by_leaf[leaf];
  o->by_leaf[leaf] = 0;
  return slope;
}

void observe_slopes(const observer *o, const double *const *terms,
                    int n_directions, double *slopes) {
  const observation_model *model = o->model;
  const ptrdiff_t count = model->count, block = model->table.n_terms;
  memset(slopes, 0, (size_t)count * (size_t)n_directions * sizeof(double));
  for (int i = 0; i < count; i++) {
    const node_list nodes = channel_of(model, i)->nodes;
    reverse_mean(o, terms, i, 1);
    for (int j = 0; j < nodes.count; j++) {
      const int term = leaf_at(model, nodes.ids[j]);
      const double slope = take_slope(o, term);
      for (int d = 0; slope != 0 && d < n_directions; d++)
        slopes[d * count + i] +=
            slope * term_value(model, terms + (d + 1) * block, term, i);
    }
  }
}

void reverse_means(const observer *o, const double *const *terms,
                   const double *by_mean, double *by_term) {
  const observation_model *model = o->model;
  const ptrdiff_t rows = model->n_rows;
  memset(by_term, 0, (size_t)(model->table.n_terms * rows) * sizeof(double));
  for (int i = 0; i < model->count; i++) {
    const node_list nodes = channel_of(model, i)->nodes;
    reverse_mean(o, terms, i, by_mean[i]);
    for (int j = 0; j < nodes.count; j++) {
      const int term = leaf_at(model, nodes.ids[j]);
      const double slope = take_slope(o, term);
      if (slope == 0)
        continue;
      for (int row = first_row(model, term, i); row <= model->at[i]; row++)
        by_term[term * rows + row] += slope;
    }
  }
}
