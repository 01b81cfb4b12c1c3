#include "slides.h"

/* A guard is on its threshold while it is within this share of its terms. One
 * that merely crosses is clear of it after this share of the run's span. */
static const double RESTING = 1e-11, CLEAR_AFTER = 1e-5;

static double *slots_of(const slide_site *site, const instance *x) {
  return x->parameters + site->first_slot;
}

static bool own_side_pushes(const slide_site *site, const instance *x) {
  return x->values[site->nodes[SLIDE_OWN_PUSHES]] == 1;
}

static bool both_sides_push(const slide_site *site, const instance *x) {
  return own_side_pushes(site, x) &&
         x->values[site->nodes[SLIDE_OTHER_PULLS]] == 0;
}

static const slide_site *site_of(const ode_system *system, int id) {
  for (int k = 0; k < system->slides.count; k++)
    if (system->slides.sites[k].nodes[SLIDE_SWITCH] == id)
      return &system->slides.sites[k];
  return NULL;
}

bool slides_try(slider *slides, switchboard *board, instance *x, int index,
                double old_mode) {
  const int id = x->schedule->switches[index].node;
  const slide_site *site = slides->site ? NULL : site_of(x->system, id);
  if (!site)
    return false;
  double *slots = slots_of(site, x);
  /* Only a test of `less` has its mode 1 below the threshold. */
  const bool is_above =
      (x->values[id] > old_mode) != (x->system->graph->nodes[id].op == OP_LESS);
  slots[SLIDE_SIDE] = is_above ? 1 : -1;
  slots[SLIDE_HELD] = x->values[id];
  slots[SLIDE_OTHER] = old_mode;
  switches_settle(board, x);
  if (both_sides_push(site, x)) {
    slides->site = site;
    slides->since = x->time;
    switches_hold(board, id, site->nodes[SLIDE_MIRROR]);
  } else {
    slots[SLIDE_SIDE] = 0;
    switches_settle(board, x);
  }
  return slides->site == site;
}

static void measure(instance *x) {
  instance_evaluate(x, x->time, x->state);
  evaluate_magnitudes(x->system->graph, x->schedule->all, x->values,
                      x->magnitudes);
}

void slides_suspect(slider *slides, const switchboard *board, instance *x,
                    const step *s) {
  measure(x);
  slides->has_suspects = false;
  for (int i = 0; i < x->schedule->n_switches; i++) {
    slides->suspects[i] =
        switch_rests(board, x, i, RESTING) && switch_moves(x, s, i);
    slides->has_suspects |= slides->suspects[i];
  }
}

void slides_check(slider *slides, const switchboard *board, instance *x,
                  const step_goal *goal) {
  if (!slides->has_suspects || !is_running(x) ||
      x->time - slides->since < CLEAR_AFTER * (goal->end - goal->start))
    return;
  slides->has_suspects = false;
  measure(x);
  for (int i = 0; i < x->schedule->n_switches; i++)
    if (slides->suspects[i] && switch_rests(board, x, i, RESTING))
      instance_end(x, STATUS_CHATTERING, NO_STATE, slides->site->origin);
}

void slides_close(slider *slides, double time) {
  if (slides->site && time > slides->since && slides->count++ == 0) {
    slides->first_origin = slides->site->origin;
    slides->first_start = slides->since;
    slides->first_end = time;
  }
  slides->site = NULL;
}

void slides_review(slider *slides, switchboard *board, instance *x) {
  const slide_site *site = slides->site;
  if (!site || (board->hold == HOLD_FIRM && both_sides_push(site, x)))
    return;
  double *slots = slots_of(site, x);
  /* Unless a jump took it off the switch, it leaves by the side that lets go.
   */
  if (board->hold == HOLD_FIRM) {
    const double mode =
        slots[own_side_pushes(site, x) ? SLIDE_OTHER : SLIDE_HELD];
    x->values[site->nodes[SLIDE_SWITCH]] = mode;
    if (site->nodes[SLIDE_MIRROR] != 0)
      x->values[site->nodes[SLIDE_MIRROR]] = 1 - mode;
    board->hold = HOLD_RELEASED;
  }
  slots[SLIDE_SIDE] = 0;
  switches_settle(board, x);
  slides_close(slides, x->time);
}
