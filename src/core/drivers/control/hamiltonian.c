#include "hamiltonian.h"

#include <math.h>

enum { THOROUGH_TRIES = 6 };

hamiltonian hamiltonian_new(engine *e, bool is_thorough) {
  return (hamiltonian){.engine = e,
                       .is_thorough = is_thorough,
                       .densities = NEW(e->memory, double, e->caps.n_roots),
                       .reach = NEW(e->memory, double, e->m),
                       .slopes = NEW(e->memory, double, e->m),
                       .bends = NEW(e->memory, double, e->m)};
}

static double value_at(const hamiltonian *h, site *at, const double *adjoint) {
  engine *e = h->engine;
  evaluate_site(e, &e->motion, at, WITH_VALUES);
  double sum = root_value(e, &e->motion, e->n);
  for (int i = 0; i < e->n; i++)
    sum += adjoint[i] * root_value(e, &e->motion, i);
  evaluate_site(e, &e->caps, at, WITH_VALUES);
  for (int i = 0; i < e->caps.n_roots; i++)
    sum += h->densities[i] * root_value(e, &e->caps, i) / e->sizes[i];
  return sum;
}

/* Of the map's roots, summed with the engine's weights. */
static void add_derivatives(const hamiltonian *h, const smooth_map *map,
                            site *at) {
  engine *e = h->engine;
  evaluate_site(e, map, at, WITH_SLOPES);
  pull_weights(map, at, e->weights, e->row);
  add_multiple(h->slopes, 1, e->row + e->n, e->m);
  evaluate_bends(e, map, at, e->weights);
  const int *starts = map->bends.column_starts;
  for (int i = e->n; i < e->size; i++)
    for (int k = starts[i]; k < starts[i + 1]; k++)
      if (map->bends.rows[k] == i)
        h->bends[i - e->n] += e->values[map->bends.nodes[k]];
}

void hamiltonian_slopes(const hamiltonian *h, site *at, const double *adjoint) {
  engine *e = h->engine;
  clear_numbers(h->slopes, e->m);
  clear_numbers(h->bends, e->m);
  copy_numbers(e->weights, adjoint, e->n);
  e->weights[e->n] = 1;
  add_derivatives(h, &e->motion, at);
  for (int i = 0; i < e->caps.n_roots; i++)
    e->weights[i] = h->densities[i] / e->sizes[i];
  add_derivatives(h, &e->caps, at);
}

/* How far a control may go, in the direction of `sign`. */
static double furthest(const engine *e, int j, double control, double sign,
                       double reach) {
  const double room = sign > 0 ? e->problem->upper[j] - control
                               : control - e->problem->lower[j];
  return fmin(reach, isfinite(room) ? room : e->ranges[j] + fabs(control));
}

double best_change(const engine *e, int j, double control, double slope,
                   double bend, double reach) {
  const double room = furthest(e, j, control, -slope, reach);
  return copysign(bend > 0 ? fmin(room, fabs(slope) / bend) : room, -slope);
}

double hamiltonian_gap(const hamiltonian *h, site *at, const double *adjoint) {
  const engine *e = h->engine;
  hamiltonian_slopes(h, at, adjoint);
  const double own = value_at(h, at, adjoint);
  const int tries = h->is_thorough ? THOROUGH_TRIES : 2;
  double gap = 0;
  for (int j = 0; j < e->m; j++) {
    double *control = &at->point[e->n + j];
    const double held = *control, reach = h->reach[j];
    const double down = furthest(e, j, held, -1, reach);
    const double up = furthest(e, j, held, 1, reach);
    *control += best_change(e, j, held, h->slopes[j], h->bends[j], reach);
    double least = fmin(own, value_at(h, at, adjoint));
    for (int i = 0; i < tries; i++) {
      *control = held - down + (down + up) * i / (tries - 1);
      least = fmin(least, value_at(h, at, adjoint));
    }
    *control = held;
    gap += own - least;
  }
  return gap;
}
