# The `seed` argument of simulate() methods.

# The `value` of `code`, and the `seed` to keep as the result's attribute. With a
# number for `seed`, R's own stream is left as it was.
with_seed <- function(seed, code) {
  is_whole <- is_number(seed) && seed == round(seed) && abs(seed) <= .Machine$integer.max
  if (!is.null(seed) && !is_whole) {
    abort_argument("seed", "NULL or one whole number", seed)
  }
  global <- globalenv()
  if (is.null(global$.Random.seed)) stats::runif(1)
  before <- global$.Random.seed
  if (is.null(seed)) {
    return(list(value = code, seed = before))
  }
  on.exit(global$.Random.seed <- before)
  set.seed(seed)
  list(value = code, seed = structure(seed, kind = as.list(RNGkind())))
}
