#include "envelope.h"

#include <math.h>

#include "edge_step.h"
#include "profile.h"

enum { MAX_PUSHES = 25, MAX_CORRECTIONS = 4 };
static const double PROFILE_TOLERANCE = 0.02;
/* A push ends when a step widens the band by less than this share. */
static const double PUSH_TOLERANCE = 0.003;
/* Of the trust region, in typical changes. */
static const double LEAST_RADIUS = 0.01, MOST_RADIUS = 8;
/* A step aims this share inside the edge, and each correction further in. */
static const double EDGE_MARGIN = 0.002;

typedef struct {
  surface_point point;
  double *found; /* the predictions, with their slopes */
} member;

/* One side of the band. By row: how far it reaches, the point that takes it
 * there, and the point at which its last push ended. */
typedef struct {
  int sign;
  double *ends;
  const member **holders, **finished;
} band_side;

typedef struct {
  arena *memory;
  const surface *s;
  size_t n_rows;
  double limit; /* the greatest value that the test accepts */
  double *centre, *found, *direction;
  band_side sides[2];
  surface_point trial;
  edge_stepper stepper;
} pool;

static const member *kept(const pool *p, const surface_point *point) {
  const size_t count = p->n_rows * ((size_t)p->s->n_estimates + 1);
  member *m = NEW(p->memory, member, 1);
  *m = (member){surface_point_new(p->memory, p->s),
                NEW(p->memory, double, count)};
  copy_point(p->s, point, &m->point);
  copy_numbers(p->found, count, m->found);
  return m;
}

/* Whether the point is accepted. If so, its predictions are left in `found`,
 * and it takes over each end that it widens or that has no point yet. */
static bool visit(pool *p, const surface_point *point) {
  if (!isfinite(point->value) || point->value > p->limit ||
      !p->s->predict(p->s->host, point->theta, true, p->found))
    return false;
  const member *own = NULL;
  for (band_side *side = p->sides; side < p->sides + 2; side++)
    for (size_t row = 0; row < p->n_rows; row++) {
      const bool is_wider = side->sign * (p->found[row] - side->ends[row]) > 0;
      if (is_wider)
        side->ends[row] = p->found[row];
      if (is_wider || !side->holders[row]) {
        own = own ? own : kept(p, point);
        side->holders[row] = own;
      }
    }
  return true;
}

static void visit_profile(void *context, const surface_point *point) {
  visit(context, point);
}

/* Sets the direction that moves a row outwards. False if there is none. */
static bool aim(const pool *p, const member *from, size_t row, int sign) {
  double largest = 0;
  for (int j = 0; j < p->s->n_estimates; j++) {
    p->direction[j] = sign * from->found[((size_t)j + 1) * p->n_rows + row];
    if (!isfinite(p->direction[j]))
      return false;
    largest = fmax(largest, fabs(p->direction[j]));
  }
  for (int j = 0; j < p->s->n_estimates && largest > 0; j++)
    p->direction[j] /= largest;
  return largest > 0;
}

/* The trial point: a step, and then corrections for as long as it lands outside
 * the accepted region. */
static void try_step(pool *p, const member *from, double radius) {
  const double room = p->limit - p->s->best;
  double ridge = 2 * room / (radius * radius);
  copy_point(p->s, &from->point, &p->trial);
  for (int k = 1; k <= MAX_CORRECTIONS; k++) {
    step_to_edge(&p->stepper, &p->trial, p->direction, ridge,
                 p->limit - EDGE_MARGIN * k * k * room);
    p->s->score(p->s->host, &p->trial);
    if (p->trial.value <= p->limit || !isfinite(p->trial.value))
      return;
    ridge *= 4;
  }
}

static void push_row(pool *p, const band_side *side, size_t row) {
  const member *at = side->holders[row];
  if (at == side->finished[row])
    return;
  double radius = 1;
  for (int k = 0; k < MAX_PUSHES && aim(p, at, row, side->sign); k++) {
    try_step(p, at, radius);
    const double gain = visit(p, &p->trial)
                            ? side->sign * (p->found[row] - at->found[row])
                            : NAN;
    if (gain > 0)
      at = side->holders[row] != at ? side->holders[row] : kept(p, &p->trial);
    radius = gain > 0 ? fmin(2 * radius, MOST_RADIUS) : radius / 4;
    const double width = fabs(at->found[row] - p->centre[row]);
    if (fabs(gain) <= PUSH_TOLERANCE * width || radius < LEAST_RADIUS)
      break;
  }
  side->finished[row] = at;
}

static band_side side_new(const pool *p, int sign, double *ends) {
  copy_numbers(p->centre, p->n_rows, ends);
  return (band_side){sign, ends, NEW(p->memory, const member *, p->n_rows),
                     NEW(p->memory, const member *, p->n_rows)};
}

static void gather_first_points(pool *p, const envelope_request *asked) {
  const size_t size = (size_t)p->s->size;
  for (size_t k = 0; k < (size_t)asked->n_seeds; k++) {
    copy_numbers(asked->seeds + k * size, size, p->trial.theta);
    p->s->score(p->s->host, &p->trial);
    visit(p, &p->trial);
  }
  for (int k = 0; k < asked->n_profiled; k++)
    for (int sign = -1; sign <= 1; sign += 2)
      profile_end(p->memory, p->s,
                  &(profile_request){asked->profiled[k], sign,
                                     PROFILE_TOLERANCE, visit_profile, p});
}

bool likelihood_envelope(arena *memory, const surface *s,
                         const envelope_request *asked, double *lower,
                         double *upper) {
  const size_t n = (size_t)asked->n_rows;
  pool p = {.memory = memory,
            .s = s,
            .n_rows = n,
            .limit = s->best + s->threshold / 2,
            .centre = NEW(memory, double, n),
            .found = NEW(memory, double, (n * ((size_t)s->n_estimates + 1))),
            .direction = NEW(memory, double, s->size),
            .trial = surface_point_new(memory, s),
            .stepper = edge_stepper_new(memory, s)};
  if (!s->predict(s->host, s->theta, false, p.centre))
    return false;
  p.sides[0] = side_new(&p, -1, lower);
  p.sides[1] = side_new(&p, 1, upper);
  gather_first_points(&p, asked);
  for (int j = 0; j < 2; j++)
    for (int k = 0; k < asked->n_anchors; k++)
      push_row(&p, &p.sides[j], (size_t)asked->anchors[k]);
  /* What the later anchors found may give the earlier ones a better start. */
  for (int j = 0; j < 2; j++)
    for (int k = asked->n_anchors - 1; k >= 0; k--)
      push_row(&p, &p.sides[j], (size_t)asked->anchors[k]);
  return true;
}
