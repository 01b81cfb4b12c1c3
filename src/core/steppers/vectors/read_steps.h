/* The step_reader, written once for any number of lanes. */
#include <string.h>

#include "summits.h"

static TARGET void find_summits(const step_batch *steps, int n_states) {
  const lane *c = (const lane *)steps->coefficients;
  const lane h = *(const lane *)steps->length;
  lane *found = (lane *)steps->summits;
  for (int i = 0; i < n_states; i++, found++)
    sample_series(steps, c + i, steps->n_series, h, true, found);
  for (int i = 0; i < steps->n_followed; i++, found += 2)
    if (steps->followed[i] >= 0)
      sample_series(steps, c + steps->watched[steps->followed[i]],
                    steps->n_series, h, false, found);
}

/* Here the vector runs across output times, within one lane. */
typedef double row_vector __attribute__((vector_size(REGISTER_DOUBLES * 8)));

INLINE void write_row_vector(const step_batch *steps, const row_block *rows,
                             int first, int count) {
  const size_t bytes = (size_t)count * sizeof(double);
  const size_t row = rows->first_row + (size_t)first;
  const ptrdiff_t pitch = (ptrdiff_t)steps->n_series * LANES;
  row_vector s = {0};
  memcpy(&s, rows->times + first, bytes);
  s = (s - steps->time[rows->lane]) * (1 / steps->unit[rows->lane]);
  const row_vector square = s * s;
  const int last = rows->n_states - 1;
  const double *c = steps->coefficients + rows->lane;
  for (int i = 0; i <= last; i += 3) {
    const int j = i + 1 < last ? i + 1 : last, l = i + 2 < last ? i + 2 : last;
    const double *ci = c + (ptrdiff_t)i * LANES, *cj = c + (ptrdiff_t)j * LANES,
                 *cl = c + (ptrdiff_t)l * LANES;
    /* Even and odd powers apart, so that six sums are under way at once. */
    row_vector yi = {0}, yj = {0}, yl = {0}, odd_i = {0}, odd_j = {0},
               odd_l = {0};
    ptrdiff_t k = steps->degree * pitch;
    if (steps->degree % 2 == 0) {
      yi += ci[k], yj += cj[k], yl += cl[k];
      k -= pitch;
    }
    for (; k > 0; k -= 2 * pitch) {
      odd_i = odd_i * square + ci[k];
      odd_j = odd_j * square + cj[k];
      odd_l = odd_l * square + cl[k];
      yi = yi * square + ci[k - pitch];
      yj = yj * square + cj[k - pitch];
      yl = yl * square + cl[k - pitch];
    }
    yi += s * odd_i, yj += s * odd_j, yl += s * odd_l;
    memcpy(rows->columns[i] + row, &yi, bytes);
    memcpy(rows->columns[j] + row, &yj, bytes);
    memcpy(rows->columns[l] + row, &yl, bytes);
  }
}

static TARGET void write_rows(const step_batch *steps, const row_block *rows) {
  /* A sweep writes more streams of rows than the processor can follow. */
  const bool has_room = LANES > 1 && rows->count + 24 < rows->room;
  for (int i = 0; has_room && i < rows->n_states; i++)
    for (int row = 24; row < rows->count + 24; row += 8)
      __builtin_prefetch(rows->columns[i] + rows->first_row + row, 1);
  int first = 0;
  for (; first < rows->count && first + REGISTER_DOUBLES <= rows->room;
       first += REGISTER_DOUBLES)
    write_row_vector(steps, rows, first, REGISTER_DOUBLES);
  if (first < rows->count)
    write_row_vector(steps, rows, first, rows->count - first);
}
