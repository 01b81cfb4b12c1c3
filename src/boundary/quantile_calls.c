/* Quantiles over draws. */
#include "../core/base/ranks.h"
#include "entries.h"
#include "read_likelihood.h"

/* `values` has a row for each of `are_stepped`. So has the result, with a
 * column for each of the `shares`. A row with no values gives NA. */
SEXP r_row_quantiles(SEXP values, SEXP shares, SEXP are_stepped) {
  first_chunk first;
  arena memory = r_arena(&first);
  const int rows = length_of(are_stepped), n_shares = length_of(shares);
  const int *is_stepped = flags(are_stepped, rows, "quantiles");
  const double *share = doubles(shares, n_shares, "quantiles");
  for (int k = 0; k < n_shares; k++)
    if (!(share[k] >= 0 && share[k] <= 1))
      reject("quantiles");
  const int columns = rows > 0 ? length_of(values) / rows : 0;
  const double *x = doubles(values, rows * columns, "draws");
  ranked_sample sample = ranked_new(&memory, columns);
  SEXP found = PROTECT(Rf_allocMatrix(REALSXP, rows, n_shares));
  double *cells = REAL(found);
  for (int i = 0; i < rows; i++) {
    ranked_read(&sample, columns > 0 ? x + i : x, columns, (size_t)rows);
    for (R_xlen_t k = 0; k < n_shares; k++)
      cells[i + k * rows] =
          sample.count > 0 ? ranked_quantile(&sample, share[k], is_stepped[i])
                           : NA_REAL;
    R_CheckUserInterrupt();
  }
  UNPROTECT(1);
  return found;
}
