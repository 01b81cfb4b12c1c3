#include "grid.h"

#include <math.h>
#include <string.h>

static const struct {
  double backward, vertical, blocked, crossing, dashed, mixed, first, indented,
      shrunk, returning;
} costs = {.backward = 1.6,
           .vertical = 0.5,
           .blocked = 2.5,
           .crossing = 1.2,
           .dashed = 0.15,
           .mixed = 0.6,
           .first = 1,
           .indented = 0.3,
           .shrunk = 3,
           .returning = 0.08};

enum { MOST_STEPS = 8000, DRAWS_PER_STEP = 6 };

/* An arrow between two boxes. */
typedef struct {
  int from, to;
  bool is_onward; /* or it closes a cycle, as waning immunity does */
} box_link;

typedef struct {
  const diagram *diagram;
  xy room;
  int n, n_links;
  box_link *links;
  int *population;        /* by box: the first box that is joined to it */
  bool *is_fed, *is_left; /* by box: along an onward link */
} grid;

static bool leads_to(const grid *g, int box, int goal, bool *is_seen) {
  if (box == goal)
    return true;
  is_seen[box] = true;
  for (int k = 0; k < g->n_links; k++) {
    const box_link *l = &g->links[k];
    if (l->is_onward && l->from == box && !is_seen[l->to] &&
        leads_to(g, l->to, goal, is_seen))
      return true;
  }
  return false;
}

/* Of the links that point to an earlier box, or of the others. */
static void mark_onward(const grid *g, bool to_earlier) {
  bool *is_seen = NEW(g->diagram->memory, bool, g->n);
  for (int box = 0; box < g->n; box++)
    for (int k = 0; k < g->n_links; k++) {
      box_link *l = &g->links[k];
      if (l->from != box || (l->to < box) != to_earlier)
        continue;
      memset(is_seen, 0, (size_t)g->n * sizeof *is_seen);
      l->is_onward = !leads_to(g, l->to, box, is_seen);
      if (l->is_onward)
        g->is_left[box] = g->is_fed[l->to] = true;
    }
}

static void join_populations(const grid *g, int a, int b) {
  const int kept = a < b ? a : b, dropped = a < b ? b : a;
  for (int box = 0; box < g->n; box++)
    if (g->population[box] == dropped)
      g->population[box] = kept;
}

static grid new_grid(const diagram *d, xy room) {
  grid g = {.diagram = d,
            .room = room,
            .n = d->n_boxes,
            .links = NEW(d->memory, box_link, d->n_arrows),
            .population = NEW(d->memory, int, d->n_boxes),
            .is_fed = NEW(d->memory, bool, d->n_boxes),
            .is_left = NEW(d->memory, bool, d->n_boxes)};
  for (int box = 0; box < g.n; box++)
    g.population[box] = box;
  for (int k = 0; k < d->n_arrows; k++) {
    const diagram_arrow *arrow = &d->arrows[k];
    if (!joins_boxes(arrow))
      continue;
    g.links[g.n_links++] = (box_link){arrow->from, arrow->to, false};
    join_populations(&g, g.population[arrow->from], g.population[arrow->to]);
  }
  mark_onward(&g, false);
  mark_onward(&g, true);
  return g;
}

static grid_cell *layered_cells(const grid *g) {
  grid_cell *cells = NEW(g->diagram->memory, grid_cell, g->n);
  for (int pass = 0; pass < g->n; pass++)
    for (int k = 0; k < g->n_links; k++) {
      const box_link *l = &g->links[k];
      if (l->is_onward && cells[l->to].column <= cells[l->from].column)
        cells[l->to].column = cells[l->from].column + 1;
    }
  int *filled = NEW(g->diagram->memory, int, g->n); /* by column */
  int rows = 0;
  for (int population = 0; population < g->n; population++) {
    for (int column = 0; column < g->n; column++)
      filled[column] = rows;
    for (int box = 0; box < g->n; box++) {
      if (g->population[box] != population)
        continue;
      const int depth = ++filled[cells[box].column];
      cells[box].row = -depth;
      rows = depth > rows ? depth : rows;
    }
  }
  return cells;
}

static xy between(grid_cell a, grid_cell b) {
  return (xy){b.column - a.column, b.row - a.row};
}

static double length_cost(const grid *g, const grid_cell *cells) {
  long double total = 0;
  for (int k = 0; k < g->n_links; k++) {
    const box_link *l = &g->links[k];
    const xy step = between(cells[l->from], cells[l->to]);
    const double length = sqrt(step.x * step.x + step.y * step.y);
    const double upright = g->is_fed[l->from] ? costs.vertical : costs.first;
    if (!l->is_onward)
      total += costs.returning * length;
    else if (step.x == 0)
      total += length + (upright + 0.02 * step.y);
    else
      total += length + (step.x < 0 ? costs.backward : 0);
  }
  return (double)total;
}

/* Positive on a link's left, and negative on its right. */
static double side_of(const grid_cell *cells, const box_link *l, int box) {
  const xy step = between(cells[l->from], cells[l->to]);
  const xy to_box = between(cells[l->from], cells[box]);
  return step.x * to_box.y - step.y * to_box.x;
}

static bool is_blocked(const grid_cell *cells, const box_link *l, int box) {
  const xy step = between(cells[l->from], cells[l->to]);
  const xy to_box = between(cells[l->from], cells[box]);
  const double squared = step.x * step.x + step.y * step.y;
  const double along = step.x * to_box.x + step.y * to_box.y;
  const double side = side_of(cells, l, box);
  return along > 0 && along < squared && side * side < 0.12 * squared;
}

static bool straddles(const grid_cell *cells, const box_link *a,
                      const box_link *b) {
  return side_of(cells, b, a->from) * side_of(cells, b, a->to) < 0;
}

/* The crossings of straight arrows, and the boxes that they would run through.
 */
static double tangle_cost(const grid *g, const grid_cell *cells) {
  double blocked = 0, crossings = 0;
  for (int k = 0; k < g->n_links; k++) {
    const box_link *l = &g->links[k];
    for (int box = 0; l->is_onward && box < g->n; box++)
      blocked += is_blocked(cells, l, box);
    for (const box_link *other = g->links; other < l; other++)
      crossings += straddles(cells, l, other) && straddles(cells, other, l);
  }
  return costs.blocked * blocked + costs.crossing * crossings;
}

/* From each driver to the middle of the arrow that it drives. */
static double dash_lengths(const diagram *d, const grid_cell *cells) {
  long double total = 0;
  for (int k = 0; k < d->n_arrows; k++) {
    const diagram_arrow *arrow = &d->arrows[k];
    const int last = arrow->to == OUTSIDE ? arrow->from : arrow->to;
    for (int i = 0; i < arrow->n_drivers; i++) {
      const xy a = between(cells[first_box(arrow)], cells[arrow->drivers[i]]);
      const xy b = between(cells[last], cells[arrow->drivers[i]]);
      const xy offset = {(a.x + b.x) / 2, (a.y + b.y) / 2};
      total += sqrt(offset.x * offset.x + offset.y * offset.y);
    }
  }
  return (double)total;
}

/* The pairs of boxes in which the earlier population is not above the later. */
static double count_mixed(const grid *g, const grid_cell *cells) {
  double count = 0;
  for (int i = 0; i < g->n; i++)
    for (int j = 0; j < g->n; j++)
      count +=
          g->population[i] < g->population[j] && cells[i].row <= cells[j].row;
  return count;
}

static double grid_cost(const grid *g, const grid_cell *cells) {
  xy low = {INFINITY, INFINITY}, high = {-INFINITY, -INFINITY};
  for (int box = 0; box < g->n; box++) {
    low = (xy){fmin(low.x, cells[box].column), fmin(low.y, cells[box].row)};
    high = (xy){fmax(high.x, cells[box].column), fmax(high.y, cells[box].row)};
  }
  double indents = 0;
  for (int box = 0; box < g->n; box++)
    if (g->is_left[box] && !g->is_fed[box])
      indents += cells[box].column - low.x;
  const xy span = {high.x - low.x, high.y - low.y};
  const double shrunk =
      fmax(fmax((span.x + 1) / g->room.x, (span.y + 1) / g->room.y), 1);
  return length_cost(g, cells) + tangle_cost(g, cells) +
         costs.dashed * dash_lengths(g->diagram, cells) +
         costs.mixed * count_mixed(g, cells) / sqrt(g->n) +
         costs.shrunk * shrunk * sqrt(g->n / 4.0) + 0.01 * span.x +
         costs.indented * indents;
}

static bool is_same_cell(grid_cell a, grid_cell b) {
  return a.column == b.column && a.row == b.row;
}

static bool shares_a_cell(const grid_cell *cells, int n) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < i; j++)
      if (is_same_cell(cells[i], cells[j]))
        return true;
  return false;
}

static grid_cell shifted(grid_cell cell, grid_cell step) {
  return (grid_cell){cell.column + step.column, cell.row + step.row};
}

static int drawn_box(double draw, int n) {
  return (int)fmax(ceil(draw * n), 1) - 1;
}

/* One box moves near another, and swaps with any that is there. Or all on one
 * side of it shift, unless two would then share a cell. */
static void move_cells(grid_cell *trial, const grid_cell *cells, int n,
                       const double *draw) {
  const int box = drawn_box(draw[0], n);
  const grid_cell step = {(int)(3 * draw[2]) - 1, (int)(3 * draw[3]) - 1};
  if (draw[4] < 0.15) {
    for (int i = 0; i < n; i++) {
      const xy offset = between(cells[box], cells[i]);
      const bool is_beyond = (draw[1] < 0.5 ? offset.y : offset.x) >= 0;
      trial[i] = is_beyond ? shifted(cells[i], step) : cells[i];
    }
    if (shares_a_cell(trial, n))
      memcpy(trial, cells, (size_t)n * sizeof *cells);
    return;
  }
  const grid_cell target = shifted(cells[drawn_box(draw[1], n)], step);
  for (int i = 0; i < n; i++)
    trial[i] = is_same_cell(cells[i], target) ? cells[box] : cells[i];
  trial[box] = target;
}

/* Evenly spread from 0 to 1, and fixed, so that a model has one picture. */
static void fill_draws(double *draw, int step) {
  for (int k = 0; k < DRAWS_PER_STEP; k++) {
    const double place = (step - 1.0) * DRAWS_PER_STEP + k + 1;
    const double number = sqrt(2) * (place * place) + 0.1;
    draw[k] = number - floor(number);
  }
}

const grid_cell *grid_cells(const diagram *d, xy room) {
  const grid g = new_grid(d, room);
  const size_t bytes = (size_t)g.n * sizeof(grid_cell);
  grid_cell *cells = layered_cells(&g);
  grid_cell *best = memcpy(NEW(d->memory, grid_cell, g.n), cells, bytes);
  grid_cell *trial = NEW(d->memory, grid_cell, g.n);
  double cost = grid_cost(&g, cells), least = cost;
  const int steps =
      (int)fmin(12.0 * g.n * g.n * fmax(g.n_links - g.n + 3, 1), MOST_STEPS);
  const int polishing = (int)fmin(40.0 * g.n, steps);
  for (int step = 1; step <= steps + polishing; step++) {
    if (step % 64 == 0)
      d->check_interrupt();
    if (step == steps + 1) {
      memcpy(cells, best, bytes);
      cost = least;
    }
    double draw[DRAWS_PER_STEP];
    fill_draws(draw, step);
    move_cells(trial, cells, g.n, draw);
    const double trial_cost = grid_cost(&g, trial);
    const double left = 1 - (double)step / steps;
    const double heat = step > steps ? 0 : 0.9 * (left * left) + 0.02;
    if (trial_cost > cost - heat * log(draw[5]))
      continue;
    memcpy(cells, trial, bytes);
    cost = trial_cost;
    if (cost < least - 1e-9) {
      memcpy(best, cells, bytes);
      least = cost;
    }
  }
  return best;
}
