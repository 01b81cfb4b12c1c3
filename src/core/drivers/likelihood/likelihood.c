#include "likelihood.h"

double dispersion_of(const observed_series *s, const double *quantities) {
  return s->dispersion == NO_DISPERSION ? s->fixed : quantities[s->dispersion];
}

void add_series(const observed_data *data, const observed_series *s,
                const double *means, double dispersion, double *by_mean,
                score *sum) {
  for (int i = s->first; i < s->first + s->count; i++) {
    const score found =
        observation_score(s->family, &data->rows[i], means[i], dispersion);
    sum->value += found.value;
    sum->by_dispersion += found.by_dispersion;
    by_mean[i] = found.by_mean;
  }
}

double log_likelihood(const observed_data *data, const double *means,
                      const double *quantities, double *by_mean,
                      double *gradient) {
  score sum = {0};
  for (int k = 0; k < data->n_series; k++) {
    const observed_series *s = &data->series[k];
    const bool has_dispersion = s->dispersion != NO_DISPERSION;
    sum.by_dispersion = has_dispersion ? gradient[s->dispersion] : 0;
    add_series(data, s, means, dispersion_of(s, quantities), by_mean, &sum);
    if (has_dispersion)
      gradient[s->dispersion] = sum.by_dispersion;
  }
  return sum.value;
}
