#include "surface.h"

surface_point surface_point_new(arena *memory, const surface *s) {
  const size_t size = (size_t)s->size;
  return (surface_point){.theta = NEW(memory, double, size),
                         .gradient = NEW(memory, double, size),
                         .information = NEW(memory, double, (size * size))};
}

void copy_numbers(const double *from, size_t count, double *to) {
  for (size_t i = 0; i < count; i++)
    to[i] = from[i];
}

void copy_point(const surface *s, const surface_point *from,
                surface_point *to) {
  const size_t size = (size_t)s->size;
  to->value = from->value;
  copy_numbers(from->theta, size, to->theta);
  copy_numbers(from->gradient, size, to->gradient);
  copy_numbers(from->information, size * size, to->information);
}

void keep_within_bounds(const surface *s, double *theta) {
  for (int i = 0; i < s->size; i++) {
    if (theta[i] < s->lower[i])
      theta[i] = s->lower[i];
    if (theta[i] > s->upper[i])
      theta[i] = s->upper[i];
  }
}
