# The Routh-Hurwitz conditions on the factors of a characteristic polynomial, as passages.

max_written_hurwitz <- 6
max_shown_entries <- 25

# The Hurwitz determinants that, with positive coefficients, put every root to the left of the axis
# (Lienard and Chipart), by their order. `names` are the coefficients'.
hurwitz_determinants <- function(names) {
  m <- length(names)
  orders <- seq_len(m - 1)
  orders <- orders[orders > 1 & (m - orders) %% 2 == 1]
  algebra <- new_algebra()
  k <- lapply(c(1, lapply(names, as.name), 0), code_ratio, algebra = algebra)
  codes <- lapply(orders, function(order) {
    places <- outer(seq_len(order), seq_len(order), function(i, j) 2 * j - i)
    places[places < 0 | places > m] <- m + 1
    cells <- matrix(k[places + 1], order)
    if (m <= max_written_hurwitz) ratios_code(ratio_summands(ratio_determinant(cells)))
  })
  setNames(codes, orders)
}

values_sentence <- function(values, place = "At the given values") {
  items <- paste(quoted(names(values)), "=", quoted(number(values, 4)))
  paste0(place, ", ", listing(items, most = Inf), ".")
}

# `codes` in the names of some `divisors`, and then those.
divided_block <- function(codes, divisors) {
  codes <- lapply(codes, with_part_names, divisors)
  equation_block(c(codes, needed_parts(codes, divisors)))
}

# A block's factor, whose coefficients are called `labels`.
factor_passage <- function(block, labels, variable, divisors, taken) {
  polynomial <- list(falling_powers(c(1, lapply(labels, as.name)), as.name(variable)))
  names(polynomial) <- free_name(c("P", "Q", "Psi"), taken)
  states <- states_subject(block$states)
  if (is.null(block$shown)) {
    has_entries <- length(block$entries) <= max_shown_entries
    return(c(
      paste(states, "give the characteristic polynomial the factor"), equation_block(polynomial),
      paste0(
        "where ", quoted(sub("1$", "k", labels[1])), " is the sum of the principal minors of ",
        "order `k` of -", quoted(block$letter), ", and ", quoted(block$letter),
        " is those states' part of the Jacobian", if (has_entries) ":" else "."
      ),
      if (has_entries) divided_block(block$entries, divisors)
    ))
  }
  entries <- needed_parts(block$shown, block$entries)
  c(
    paste(states, "give the characteristic polynomial the factor"),
    divided_block(c(polynomial, setNames(block$shown, labels), entries), divisors),
    if (length(entries) > 0) paste0("where ", quoted(block$letter), " is the Jacobian.")
  )
}

# `hurwitz` holds the determinants, or NULL for one that is too long to write.
conditions_passage <- function(labels, hurwitz) {
  written <- Filter(length, hurwitz)
  signs <- paste(quoted(c(if (length(labels) <= 4) labels, names(hurwitz))), "> 0")
  c(
    paste0(
      "By the Routh-Hurwitz conditions, all its roots have negative real parts if and only if ",
      listing(c(if (length(labels) > 4) "every coefficient is positive", signs), most = Inf),
      if (length(written) > 0) ", where" else "."
    ),
    equation_block(written),
    if (length(written) < length(hurwitz)) {
      paste0(
        quoted(sub("[0-9]+$", "k", names(hurwitz)[1])),
        " is the leading principal minor of order `k` of the Hurwitz matrix."
      )
    }
  )
}

# The `general` passage on a block of two states or more, and one on its `values`.
block_passage <- function(block, labels, variable, scope, divisors, taken) {
  hurwitz <- hurwitz_determinants(labels)
  if (length(hurwitz) > 0) names(hurwitz) <- numbered_names("Delta", names(hurwitz), taken)
  values <- setNames(code_values(block$plain, scope), labels)
  roots <- polyroot(rev(c(1, values)))
  # The roots say what the determinants would, and lose fewer digits.
  growth <- max(Re(roots) / pmax(Mod(roots), 1e-300))
  is_marginal <- abs(growth) < 1e-7
  if (min(Mod(roots)) < 1e-9 * max(Mod(roots))) {
    is_marginal <- all(Re(roots) <= 1e-7 * max(Mod(roots)))
  }
  verdict <- if (is_marginal) "are on the point of failing" else if (growth < 0) "hold" else "fail"
  list(
    general = c(
      factor_passage(block, labels, variable, divisors, taken), conditions_passage(labels, hurwitz)
    ),
    values = c(
      values_sentence(c(values, code_values(Filter(length, hurwitz), list2env(as.list(values))))),
      if (all(lengths(hurwitz) > 0)) {
        paste("So the conditions", verdict, "for this factor.")
      } else {
        paste0("This factor's numerical roots show that the conditions ", verdict, ".")
      }
    )
  )
}

# The same for all the `blocks` of one state.
roots_passage <- function(blocks, variable, scope, divisors, taken) {
  roots <- lapply(blocks, function(block) opposite_code(block$shown[[1]]))
  names(roots) <- numbered_names(variable, seq_along(roots), taken)
  factors <- if (length(roots) > 1) "linear factors" else "a linear factor"
  ending <- if (length(roots) > 1) "s"
  list(
    general = c(
      paste0("The characteristic polynomial has ", factors, ", with the root", ending),
      divided_block(roots, divisors)
    ),
    values = values_sentence(code_values(roots, scope))
  )
}

# `linear` comes from characteristic_formulas(), or gives a `reason`.
stability_passages <- function(face, search, linear, scope) {
  if (!is.null(linear$reason)) {
    sentence <- paste("No characteristic polynomial is given, since", linear$reason)
    return(list(list(general = sentence)))
  }
  taken <- c(face$algebra$taken, names(linear$divisors))
  is_single <- vapply(linear$blocks, function(block) length(block$states) == 1, NA)
  variable <- free_name(c("x", "z", "s", "xi"), taken)
  fixed <- face$compiled$states[face$fixed]
  preface <- c(
    if (length(fixed) > 0) {
      paste("Within the conserved totals,", listing(quoted(fixed)), "can be left out.")
    },
    if (any(search$orders != 1)) {
      "With fractional orders, the following conditions on the Jacobian do not settle stability."
    }
  )
  singles <- if (any(is_single)) {
    list(roots_passage(linear$blocks[is_single], variable, scope, linear$divisors, taken))
  }
  c(list(list(general = preface)), singles, lapply(linear$blocks[!is_single], function(block) {
    labels <- numbered_names(c("a", "b", "d", "e", "f"), seq_along(block$states), taken)
    taken <<- c(taken, labels)
    block_passage(block, labels, variable, scope, linear$divisors, taken)
  }))
}
