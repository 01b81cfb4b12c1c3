#include "density.h"

#include <math.h>

#include "../../base/special.h"

static const double HALF_LOG_TWO_PI = 0.91893853320467274178;

/* In the log of the density: the most that it falls across a panel, the fall
 * beyond which nothing counts, and where its exponential underflows. */
static const double PANEL_FALL = 10, WHOLE_FALL = 50, UNDERFLOW = -750;

/* In the log of the delay: the widest panel at the peak, and at the longest
 * delays, where a polynomial changes most. */
static const double PEAK_WIDTH = 1.5, TOP_WIDTH = 0.7;

/* A density narrower than this is lost in the rounding of time. */
static const double LEAST_WIDTH = 1e-7;

enum { MAX_PANELS = 200 };

bool set_density(delay_density *f, density_kind kind, double first,
                 double second) {
  *f = (delay_density){.kind = kind, .first = first, .second = second};
  if (!(isfinite(first + second) && second > 0 &&
        (first > 0 || kind == DENSITY_LOGNORMAL)))
    return false;
  if (kind == DENSITY_GAMMA) {
    const sloped norm = log_gamma(first);
    f->centre = log(first) - log(second);
    f->width = 2 / sqrt(first);
    f->constant = first * (log(first) - 1) - norm.value;
    f->constant_slope = log(first) - norm.slope;
  } else if (kind == DENSITY_LOGNORMAL) {
    f->centre = first;
    f->width = 2 * second;
    f->constant = -log(second) - HALF_LOG_TWO_PI;
  } else {
    f->centre = log(second);
    f->width = 2 / first;
    f->constant = log(first);
  }
  return f->width >= LEAST_WIDTH;
}

/* The log of the density of the log of the delay, and its slopes. */
static void log_density(const delay_density *f, double log_delay, double delay,
                        double *found) {
  const double gap = log_delay - f->centre, a = f->first, b = f->second;
  if (f->kind == DENSITY_GAMMA) {
    found[0] = f->constant + a * gap + (a - b * delay);
    found[1] = f->constant_slope + gap;
    found[2] = a / b - delay;
  } else if (f->kind == DENSITY_LOGNORMAL) {
    const double z = gap / b;
    found[0] = f->constant - z * z / 2;
    found[1] = z / b;
    found[2] = (z * z - 1) / b;
  } else {
    const double hazard = exp(a * gap);
    found[0] = f->constant + a * gap - hazard;
    found[1] = 1 / a + gap * (1 - hazard);
    found[2] = a / b * (hazard - 1);
  }
}

static double height_at(const delay_density *f, double log_delay) {
  double found[WITH_SLOPES];
  log_density(f, log_delay, exp(log_delay), found);
  return found[0];
}

static void scale_slopes(double *found, double value) {
  found[0] = value;
  for (int q = 1; q < WITH_SLOPES; q++)
    found[q] = value == 0 ? 0 : value * found[q];
}

void density_at(const delay_density *f, double delay, double *found) {
  log_density(f, log(delay), delay, found);
  scale_slopes(found, exp(found[0]) / delay);
}

double density_bound(const delay_density *f, double delay) {
  if (!(delay > 0 && log(delay) >= f->centre))
    return INFINITY;
  return exp(height_at(f, log(delay))) / delay;
}

/* Positions are logs of the delay's ratio to the longest, so that a narrow
 * range keeps its digits. */
typedef struct {
  const delay_density *density;
  double longest, log_longest;
  double peak, peak_height;
  panel_user use;
  void *context;
} march;

static void use_panel(const march *m, double from, double to) {
  delay_panel panel;
  const double middle = (from + to) / 2, half = fabs(to - from) / 2;
  for (int i = 0; i < GAUSS_POINTS; i++) {
    const double at = middle + half * gauss_points[i];
    double found[WITH_SLOPES];
    panel.delays.at[i] = m->longest * exp(at);
    log_density(m->density, m->log_longest + at, panel.delays.at[i], found);
    scale_slopes(found, half * gauss_weights[i] * exp(found[0]));
    for (int q = 0; q < WITH_SLOPES; q++)
      panel.chances[q].at[i] = found[q];
  }
  m->use(m->context, &panel);
}

static void march_to(const march *m, double end) {
  const delay_density *f = m->density;
  const double lowest = fmax(m->peak_height - WHOLE_FALL, UNDERFLOW);
  double at = m->peak, height = m->peak_height;
  for (int n = 0; at != end && height > lowest && n < MAX_PANELS; n++) {
    const double from_centre = fabs(m->log_longest + at - f->centre);
    double width =
        fmin(fmin(f->width, PEAK_WIDTH) + from_centre,
             end < at ? TOP_WIDTH - at : fmax(TOP_WIDTH, (TOP_WIDTH - at) / 2));
    double next, next_height;
    do {
      width = fmin(width, fabs(end - at));
      next = width == fabs(end - at) ? end : at + copysign(width, end - at);
      next_height = height_at(f, m->log_longest + next);
      width /= 2;
    } while (next_height < height - PANEL_FALL);
    use_panel(m, at, next);
    at = next;
    height = next_height;
  }
}

void visit_panels(const delay_density *f, double low, double high,
                  panel_user use, void *context) {
  if (!(high > 0 && high > low))
    return;
  const double bottom = low > high / 2 ? log1p((low - high) / high)
                        : low > 0      ? log(low / high)
                                       : -INFINITY;
  march m = {.density = f,
             .longest = high,
             .log_longest = log(high),
             .use = use,
             .context = context};
  m.peak = fmin(fmax(f->centre - m.log_longest, bottom), 0);
  m.peak_height = height_at(f, m.log_longest + m.peak);
  march_to(&m, bottom);
  march_to(&m, 0);
}
