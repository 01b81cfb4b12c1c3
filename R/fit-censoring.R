# Counts of which a table gives only a bound, such as "<5". An observation is `censored` at -1 if
# the count is at most its value, at 1 if it is at least that, and at 0 if it is exact.

# The core's limit (src/core/drivers/likelihood/censoring.h).
most_censored <- 1e7

bound_signs <- c("<=" = "<=", "=<" = "<=", ">=" = ">=", "=>" = ">=", "<" = "<", ">" = ">")

# A column's `numbers`, with each bound as the nearest count that it allows, and their `sides`.
# NULL if it has no bound.
column_bounds <- function(x, column) {
  if (!is_text(x)) {
    return(NULL)
  }
  text <- chartr("\uff1c\uff1e", "<>", cell_text(valid_text(x, column)))
  text <- sub("^[\u2265\u2a7e]", ">=", sub("^[\u2264\u2a7d]", "<=", text))
  sign <- unname(bound_signs[sub("^([<>=]+) *[0-9].*$", "\\1", text)])
  sign[!grepl("[0-9]", text)] <- NA
  if (all(is.na(sign))) {
    return(NULL)
  }
  numbers <- column_numbers(ifelse(is.na(sign), text, sub("^[<>=]+ *", "", text)), column, TRUE)
  nearest <- cbind(
    "<" = ceiling(numbers) - 1, "<=" = floor(numbers), ">" = floor(numbers) + 1,
    ">=" = ceiling(numbers)
  )
  own <- which(!is.na(sign))
  numbers[own] <- nearest[cbind(own, match(sign[own], colnames(nearest)))]
  sides <- ifelse(is.na(sign), 0L, ifelse(startsWith(sign, "<"), -1L, 1L))
  check_cells(sides != 0 & numbers < 0, column, "no count is ", dQuote(text, FALSE), ".")
  check_cells(
    sides != 0 & numbers > most_censored, column, "the bound of a censored count must be at most ",
    count_text(most_censored), "."
  )
  list(numbers = numbers, sides = sides)
}

# The `data` with numbers for the bounds in the left side's columns, and the `sides` of each column
# that has any.
read_bounds <- function(formula, data) {
  sides <- list()
  for (name in intersect(all.vars(formula[[2]]), names(data))) {
    found <- column_bounds(data[[name]], name)
    if (!is.null(found)) {
      data[[name]] <- found$numbers
      sides[[name]] <- found$sides
    }
  }
  list(data = data, sides = sides)
}

# The left side may be code. So each bound is moved by 1, which must move the count by 1, either
# way, and leave any trials as they are.
censored_rows <- function(bounds, formula, left, label, family, weights) {
  censored <- integer(NROW(left))
  for (name in names(bounds$sides)) {
    sides <- bounds$sides[[name]]
    if (!family_trait(family, "is_count")) {
      check_cells(sides != 0, name, "a censored value needs a family of counts, not ", family, ".")
    }
    moved <- bounds$data
    moved[[name]] <- moved[[name]] + sides
    rises <- cbind(left_values(formula, moved) - left)
    if (ncol(rises) == 1 && family_trait(family, "has_trials")) rises <- rises * weights
    check_cells(
      sides != 0 & ncol(rises) == 2 & abs(rowSums(rises)) > 1e-8, name, "this count is censored, ",
      "so the trials are not known. Give their column, as in `cbind(positive, tests - positive)`."
    )
    check_cells(
      sides != 0 & (censored != 0 | abs(abs(rises[, 1]) - 1) > 1e-8), name,
      "this count is censored, which gives no single bound on ", quoted(label), "."
    )
    own <- which(sides != 0 & !is.na(rises[, 1]))
    censored[own] <- as.integer(sign(rises[own, 1]))
  }
  censored
}
