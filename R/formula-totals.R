# The initial totals on which a closed population's formulas depend.

# The names that `code` adds up, or NULL if it is anything else.
summed_names <- function(code) {
  if (all(all.names(code) %in% c("+", "(", all.vars(code))) && !grepl("\\b[0-9]", deparse1(code))) {
    sort(all.vars(code, unique = FALSE))
  }
}

# `code` with `change(sum, starts)` in place of each longest sum of initial values.
with_changed_totals <- function(code, all_starts, change) {
  starts <- if (is.language(code)) summed_names(code)
  if (length(starts) > 0 && all(starts %in% all_starts)) {
    change(code, starts[order(match(starts, all_starts))])
  } else if (is.call(code)) {
    replace(code, -1, lapply(as.list(code)[-1], with_changed_totals, all_starts, change))
  } else {
    code
  }
}

# The formula with a name for each sum of three or more initial values, and notes on those `totals`.
with_named_totals <- function(formula) {
  totals <- list()
  named <- function(code, starts) {
    if (length(starts) < 3) {
      return(code)
    }
    if (!list(starts) %in% totals) {
      taken <- c(names(formula$scope), names(formula$parts))
      name <- setdiff(paste0(c("N", "M", "P", "Q", paste0("N", seq_along(taken))), "_0"), taken)[1]
      assign(name, eval(code, formula$scope), formula$scope)
      totals[[name]] <<- starts
    }
    as.name(names(totals)[match(list(starts), totals)])
  }
  for (field in intersect(c("parts", "F", "V", "disease_free"), names(formula))) {
    formula[[field]][] <- lapply(formula[[field]], with_changed_totals, formula$starts, named)
  }
  sums <- vapply(totals, function(starts) paste(quoted(starts), collapse = " + "), "")
  formula$totals <- replace(sums, TRUE, sprintf("`%s` is the initial total %s.", names(sums), sums))
  formula
}

# `code` without the factors of 1, and those that stand both above and below its line.
cancelled_code <- function(code) {
  if (!is.call(code)) {
    return(code)
  }
  code[-1] <- lapply(as.list(code)[-1], cancelled_code)
  if (!is_call_to(code, c("*", "/"))) {
    return(if (is_call_to(code, "^") && identical(code[[2]], 1)) 1 else code)
  }
  sides <- if (is_call_to(code, "/")) as.list(code)[-1] else list(code, 1)
  sides <- lapply(sides, function(side) Filter(function(x) !identical(x, 1), product_parts(side)))
  for (part in sides[[2]]) {
    places <- lapply(sides, function(side) Position(function(x) identical(x, part), side))
    if (!anyNA(places)) sides <- Map(function(side, place) side[-place], sides, places)
  }
  quotient_expression(sides[[1]], sides[[2]])
}

# An initial total may be 1, or equal a parameter that then cancels. This gives the formula's
# `parts` in that case, and the `totals` that they take for granted; or NULL if none is.
shorter_formula <- function(formula) {
  # A rate of transfer is no population's size, though it may have the same value.
  rates <- c(names(formula$rates$code), code_names(c(formula$V, formula$rates$code)))
  names <- setdiff(code_names(formula$parts), c(formula$starts, rates))
  candidates <- c(lapply(names, as.name), 1)
  totals <- list()
  parts <- lapply(formula$parts, with_changed_totals, formula$starts, function(code, starts) {
    size <- eval(code, formula$scope)
    is_equal <- function(x) isTRUE(all.equal(eval(x, formula$scope), size, tolerance = 1e-12))
    for (total in Filter(is_equal, candidates)) {
      tried <- lapply(lapply(formula$parts, with_code, code, total), cancelled_code)
      if (!any(all.vars(total) %in% code_names(tried))) {
        totals[[paste(quoted(starts), collapse = " + ")]] <<- total
        return(total)
      }
    }
    code
  })
  if (length(totals) > 0) list(parts = lapply(parts, cancelled_code), totals = totals)
}

shorter_passage <- function(formula) {
  shorter <- formula$shorter
  if (is.null(shorter)) {
    return(NULL)
  }
  values <- vapply(shorter$totals, function(x) if (is.name(x)) quoted(x) else "1", "")
  c(
    paste0(
      "The initial values give ", listing(paste(names(values), "=", values)),
      ". While that holds, R0 is"
    ),
    r0_block(replace(formula, "parts", shorter["parts"]))
  )
}
