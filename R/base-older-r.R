# Under R 4.1, these give the package the behaviour that base R has from 4.2 on.
# nolint start: object_name_linter.
if (getRversion() < "4.2.0") {
  # An empty argument beside a longer one gives an empty result, not an error.
  Map <- function(f, ..., MoreArgs = NULL) {
    f <- match.fun(f)
    is_empty <- lengths(list(...)) == 0
    if (any(is_empty) && !all(is_empty)) list() else base::Map(f, ..., MoreArgs = MoreArgs)
  }

  # A local value named `length`, say, does not hide that function.
  Filter <- function(f, x) {
    f <- match.fun(f)
    base::Filter(f, x)
  }
}
# nolint end
