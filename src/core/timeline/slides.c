/* A switch on its threshold either slides, with a share that fits its room, or
 * has a mode under which its guard moves into that mode's side. Those that
 * break this are changed until none does, as in Murty's (1974) method for
 * linear complementarity problems. */
#include "slides.h"

#include "../model/slide_sites.h"

/* A speed or a pivot below this share of the terms behind it is rounding. */
static const double STILL = 1e-11;

enum { SPARE_ROUNDS = 16, NO_SITE = -1 };

slider slides_new(instance *x, switchboard *board) {
  return (slider){.model = x,
                  .board = board,
                  .sites = NEW(x->system->graph->memory, site_state,
                               x->system->slides.count),
                  .corners = corners_new(x),
                  .twins = twins_new(x)};
}

static int site_count(const slider *slides) {
  return slides->model ? slides->model->system->slides.count : 0;
}

static const slide_site *site_of(const slider *slides, int k) {
  return &slides->model->system->slides.sites[k];
}

static double *value_of(const slider *slides, int k, slide_node which) {
  return &slides->model->values[site_of(slides, k)->nodes[which]];
}

static bool is_on(const slider *slides, int k) {
  return slide_slots(slides->model, k)[SLIDE_ON] != 0;
}

void slides_begin(slider *slides) {
  for (int k = 0; k < site_count(slides); k++)
    slides->sites[k] = (site_state){.since = NAN};
  if (slides->model)
    corners_forget(slides->corners);
  slides->n_touching = 0;
  slides->twins.are_suspected = false;
  slides->tally = (slide_tally){0};
}

void slides_touch(slider *slides, int id, double old_mode) {
  const instance *x = slides->model;
  const slide_site *site = x ? site_of_switch(x->system, id) : NULL;
  if (!site)
    return;
  const int k = (int)(site - x->system->slides.sites);
  /* A switch and its mirror are both false on the threshold itself. */
  const double mode = x->values[site->nodes[SLIDE_SWITCH]];
  const int mirror = site->nodes[SLIDE_MIRROR];
  if (is_on(slides, k) || (mirror != 0 && x->values[mirror] == mode))
    return;
  slide_slots(x, k)[SLIDE_HELD] = mode;
  slide_slots(x, k)[SLIDE_OTHER] = mirror != 0 ? 1 - mode : old_mode;
  slides->sites[k].touches = slides->sites[k].has_crossed = true;
  slides->n_touching++;
}

static void set_mode(const slider *slides, int k, double mode, hold_kind hold) {
  const int *nodes = site_of(slides, k)->nodes;
  *value_of(slides, k, SLIDE_SWITCH) = mode;
  switch_hold(slides->board, nodes[SLIDE_SWITCH], hold);
  if (nodes[SLIDE_MIRROR] != 0) {
    *value_of(slides, k, SLIDE_MIRROR) = 1 - mode;
    switch_hold(slides->board, nodes[SLIDE_MIRROR], hold);
  }
}

static void turn_off(const slider *slides, int k) {
  slide_slots(slides->model, k)[SLIDE_ON] = 0;
  *value_of(slides, k, SLIDE_UNDER) = *value_of(slides, k, SLIDE_OVER) = 0;
}

static void leave(const slider *slides, int k, slide_slot side) {
  turn_off(slides, k);
  set_mode(slides, k, slide_slots(slides->model, k)[side], HOLD_RELEASED);
}

/* Events see the mode in which it first arrived, for as long as it slides. */
static void enter(const slider *slides, int k) {
  slide_slots(slides->model, k)[SLIDE_ON] = 1;
  set_mode(slides, k, slides->sites[k].first_mode, HOLD_FIRM);
}

static slide_slot present_side(const slider *slides, int k) {
  return *value_of(slides, k, SLIDE_SWITCH) ==
                 slide_slots(slides->model, k)[SLIDE_HELD]
             ? SLIDE_HELD
             : SLIDE_OTHER;
}

static void cross(const slider *slides, int k) {
  const bool is_held = present_side(slides, k) == SLIDE_HELD;
  leave(slides, k, is_held ? SLIDE_OTHER : SLIDE_HELD);
  slides->sites[k].has_crossed = true;
}

/* Its other mode must push the guard towards the held side. */
static bool has_grip(const slider *slides, int k) {
  const double sign = holds_upper_side(slides->model, k) ? 1 : -1;
  return sign * *value_of(slides, k, SLIDE_PIVOT) >
         STILL * fabs(*value_of(slides, k, SLIDE_GRIP));
}

static bool leave_without_grip(const slider *slides) {
  bool any = false;
  for (int k = 0; k < site_count(slides); k++) {
    if (is_on(slides, k) && !has_grip(slides, k)) {
      leave(slides, k, present_side(slides, k));
      slides->sites[k].has_crossed = false;
      any = true;
    }
  }
  return any;
}

/* Each leaves by the side that lets go. */
static bool leave_out_of_room(const slider *slides, bool only_first) {
  bool any = false;
  for (int k = 0; k < site_count(slides) && !(any && only_first); k++) {
    const bool is_under = *value_of(slides, k, SLIDE_UNDER) != 0;
    if (is_on(slides, k) &&
        (is_under || *value_of(slides, k, SLIDE_OVER) != 0)) {
      leave(slides, k, is_under ? SLIDE_HELD : SLIDE_OTHER);
      any = true;
    }
  }
  return any;
}

/* The magnitudes must be fresh. */
static bool is_pushed_back(const slider *slides, int k) {
  const instance *x = slides->model;
  if (!slides->sites[k].touches || is_on(slides, k))
    return false;
  const int speed = site_of(slides, k)->nodes[SLIDE_SPEED];
  const bool is_above =
      holds_upper_side(x, k) == (present_side(slides, k) == SLIDE_HELD);
  return (is_above ? -1 : 1) * x->values[speed] > STILL * x->magnitudes[speed];
}

/* A switch is tried in its other mode before it may slide. So a slide is only
 * added where both modes push, with the others already sliding. */
static bool cross_pushed_back(const slider *slides, bool only_first) {
  bool any = false;
  for (int k = 0; k < site_count(slides) && !(any && only_first); k++) {
    if (is_pushed_back(slides, k) && !slides->sites[k].has_crossed) {
      cross(slides, k);
      any = true;
    }
  }
  return any;
}

static int first_pushed_back(const slider *slides) {
  for (int k = 0; k < site_count(slides); k++)
    if (is_pushed_back(slides, k))
      return k;
  return NO_SITE;
}

static void leave_all(const slider *slides) {
  for (int k = 0; k < site_count(slides); k++)
    if (is_on(slides, k))
      leave(slides, k, present_side(slides, k));
}

/* Changing many at once is quick, and one at a time is sure to end. */
static void find_modes(const slider *slides) {
  instance *x = slides->model;
  const int quick_rounds = slides->n_touching + SPARE_ROUNDS;
  int entering = NO_SITE, culprit = NO_NODE;
  double former_mode = 0;
  for (int round = 0; round < 8 * quick_rounds; round++) {
    const bool only_first = round >= 2 * quick_rounds;
    if (!corners_arrange(slides->corners)) {
      /* The latest may yet take the place of another. */
      if (entering != NO_SITE) {
        set_mode(slides, entering, former_mode, HOLD_NONE);
        cross(slides, entering);
      } else {
        leave_all(slides);
      }
      entering = NO_SITE;
      continue;
    }
    entering = NO_SITE;
    switches_settle(slides->board, x);
    if (leave_without_grip(slides) || leave_out_of_room(slides, only_first))
      continue;
    evaluate_magnitudes(x->system->graph, x->schedule->all, x->values,
                        x->magnitudes);
    if (cross_pushed_back(slides, only_first))
      continue;
    entering = first_pushed_back(slides);
    if (entering == NO_SITE)
      return;
    culprit = site_of(slides, entering)->origin;
    former_mode = *value_of(slides, entering, SLIDE_SWITCH);
    enter(slides, entering);
  }
  instance_end(x, STATUS_MIX_NOT_UNIQUE, NO_STATE, culprit);
}

static void count_slide(slider *slides, int k) {
  slide_tally *tally = &slides->tally;
  const double since = slides->sites[k].since, now = slides->model->time;
  slides->sites[k].since = NAN;
  if (now > since && (tally->count++ == 0 || since < tally->first_start)) {
    tally->first_origin = site_of(slides, k)->origin;
    tally->first_start = since;
    tally->first_end = now;
  }
}

static void count_lasting(slider *slides) {
  int count = 0;
  for (int k = 0; k < site_count(slides); k++)
    count += slides->model->time > slides->sites[k].since;
  if (count > slides->tally.most_at_once)
    slides->tally.most_at_once = count;
}

static void open_review(slider *slides) {
  slides->n_touching = 0;
  for (int k = 0; k < site_count(slides); k++) {
    site_state *own = &slides->sites[k];
    const int id = site_of(slides, k)->nodes[SLIDE_SWITCH];
    if (is_on(slides, k) && hold_on(slides->board, id) != HOLD_FIRM) {
      /* A jump took it off the switch. */
      turn_off(slides, k);
      switch_hold(slides->board, site_of(slides, k)->nodes[SLIDE_MIRROR],
                  HOLD_NONE);
    }
    own->touches |= is_on(slides, k);
    own->first_mode = slides->model->values[id];
    slides->n_touching += own->touches;
  }
}

static void close_review(slider *slides) {
  bool has_begun = false;
  count_lasting(slides);
  slides->n_touching = 0;
  for (int k = 0; k < site_count(slides); k++) {
    site_state *own = &slides->sites[k];
    own->touches = own->has_crossed = false;
    slides->n_touching += is_on(slides, k);
    if (!is_on(slides, k)) {
      count_slide(slides, k);
    } else if (isnan(own->since)) {
      own->since = slides->model->time;
      has_begun = true;
    }
  }
  if (has_begun)
    twins_suspect(&slides->twins, slides->board, slides->model);
}

void slides_review(slider *slides) {
  if (slides->n_touching == 0)
    return;
  open_review(slides);
  /* First, while the test that the step ended at still says so. */
  leave_out_of_room(slides, false);
  find_modes(slides);
  close_review(slides);
}

void slides_end(slider *slides) {
  count_lasting(slides);
  for (int k = 0; k < site_count(slides); k++)
    count_slide(slides, k);
}
