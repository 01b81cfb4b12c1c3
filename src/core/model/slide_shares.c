/* The shares solve a linear system with one equation for each site. A site that
 * does not slide has the equation share = 0, so one graph serves every set of
 * sliding sites. Elimination needs no exchanges: where sliding is the only way
 * on, each principal minor has the sign that the sites' sides give it. */
#include "slide_shares.h"

#include "slide_sites.h"

/* Every step repeats these. They suffice for 80 sites that all affect each
 * other, and for any number that do not. */
enum { MAX_ELIMINATIONS = 200000 };

typedef struct {
  graph *graph;
  ptrdiff_t size;
  int *cells; /* nodes, row by row; the last column is the right-hand side */
} equations;

static int *cell(const equations *e, int row, int column) {
  return e->cells + row * (e->size + 1) + column;
}

static int less_product(graph *g, int from, int a, int b) {
  return graph_apply(g, OP_SUBTRACT, from, graph_apply(g, OP_MULTIPLY, a, b));
}

static equations equations_of(graph *g, const slide_table *table) {
  const int n = table->count, one = graph_leaf(g, OP_CONSTANT, 1);
  const equations e = {g, n, NEW(g->memory, int, (size_t)n *(size_t)(n + 1))};
  for (int k = 0; k < n; k++) {
    slide_site *site = &table->sites[k];
    for (int i = site->first_gap; i < site->end_gap; i++) {
      const int row = table->gap_rows[i];
      if (row == k)
        site->nodes[SLIDE_GRIP] = table->gaps[i];
      else if (row < n && !table->one_at_a_time)
        *cell(&e, row, k) =
            while_sliding(g, &table->sites[row],
                          while_sliding(g, site, table->gaps[i], 0), 0);
    }
    *cell(&e, k, k) = while_sliding(g, site, site->nodes[SLIDE_GRIP], one);
    *cell(&e, k, n) =
        while_sliding(g, site, graph_apply(g, OP_NEGATE, table->rows[k], 0), 0);
  }
  return e;
}

/* Leaves the pivots on the diagonal, and the solution in the last column. False
 * if that takes too much work. */
static bool eliminate(const equations *e) {
  graph *g = e->graph;
  const int n = (int)e->size;
  int work = 0;
  for (int k = 0; k < n; k++) {
    for (int j = k + 1; j <= n; j++) {
      const int top = *cell(e, k, j) =
          graph_apply(g, OP_DIVIDE, *cell(e, k, j), *cell(e, k, k));
      for (int i = k + 1; top != 0 && i < n; i++) {
        work += *cell(e, i, k) != 0;
        *cell(e, i, j) = less_product(g, *cell(e, i, j), *cell(e, i, k), top);
      }
      if (work > MAX_ELIMINATIONS)
        return false;
    }
  }
  for (int k = n - 1; k >= 0; k--)
    for (int j = k + 1; j < n; j++)
      *cell(e, k, n) =
          less_product(g, *cell(e, k, n), *cell(e, k, j), *cell(e, j, n));
  return true;
}

void add_slide_shares(ode_system *system) {
  graph *g = system->graph;
  slide_table *table = &system->slides;
  const int n = table->count;
  equations e = equations_of(g, table);
  if (!eliminate(&e)) {
    table->one_at_a_time = true;
    e = equations_of(g, table);
    eliminate(&e);
  }
  for (int k = 0; k < n; k++) {
    slide_site *site = &table->sites[k];
    site->nodes[SLIDE_PIVOT] = *cell(&e, k, k);
    site->nodes[SLIDE_SHARE] = *cell(&e, k, n);
  }
}
