# A model as ratios on the face of an equilibrium: the states that are 0 there stay 0.

# The model with its parameters moved, and its initial values as they are or as their formulas say.
moved_model <- function(frozen, spread, draw, held) {
  compiled <- scattered_model(frozen, spread, draw, held)$compiled
  compiled$initial <- frozen$compiled$initial
  follow_rules(compiled)
}

# What formulas at the equilibrium `state` start from. The parameters that are not `held` move a
# little, so that no term is lost because it happens to be 0.
new_face <- function(frozen, search, state, held, steps) {
  compiled <- moved_model(frozen, 1e-11, 0, held)
  symbols <- new_symbols(compiled, frozen$time, algebra = new_algebra(steps))
  algebra <- symbols$algebra
  face <- list(
    algebra = algebra, symbols = symbols, compiled = compiled, state = state, free = search$free,
    point = state * (1 + 1e-6 * generic_point(length(state))), positive = which(state != 0)
  )
  face$terms <- face_terms(compiled)
  face$linear <- linear_part(face)
  face$ids <- vapply(seq_along(state), function(i) {
    symbol_id(algebra, as.name(compiled$states[i]), state[i])
  }, 0L)
  face$states <- lapply(seq_along(state), function(i) {
    if (state[i] == 0) number_ratio(algebra, 0) else id_ratio(algebra, face$ids[i])
  })
  face$terms <- subset_terms(face$terms, is.na(face$terms$column))
  face$terms$ratio <- term_ratios(face, face$terms)
  c(face, face_totals(face, search$laws))
}

face_nodes <- function(face, x, roots) {
  state <- function(i) face$states[[i]]
  symbolic_nodes(face$symbols, x, roots, face$point, state, input_nodes(face$compiled))
}

# The rates' terms, with each sum of parameters left whole. One that is a state times constants has
# that state as its `column`, and keeps only the constants. Any other has NA.
face_terms <- function(compiled) {
  still <- all_nodes(compiled)[!node_depends(compiled, all_nodes(compiled), on_state)]
  terms <- expand_terms(compiled, compartment_rates(compiled), still)
  terms <- subset_terms(terms, order(terms$row, terms$place))
  moves <- array(node_depends(compiled, abs(terms$factors), on_state), dim(terms$factors))
  terms$column <- match(rowSums(terms$factors * moves), state_nodes(compiled))
  terms$column[rowSums(moves) != 1] <- NA
  terms$factors[moves & !is.na(terms$column)] <- 0L
  terms
}

term_ratios <- function(face, terms) {
  nodes <- factor_nodes(terms$factors)
  ratios <- face_nodes(face, face$compiled, nodes)
  lapply(seq_along(terms$row), function(i) {
    own <- terms$factors[i, terms$factors[i, ] != 0]
    parts <- ratios[match(abs(own), nodes)]
    if (!all(are_filled(parts[own > 0]))) {
      return(number_ratio(face$algebra, 0))
    }
    ratio_product(face$algebra, c(parts, terms$weight[i]), c(sign(own), 1))
  })
}

# The matrix of the linear terms, as it is `written`, and with its rates of leaving `named`.
linear_part <- function(face) {
  n <- length(face$state)
  terms <- subset_terms(face$terms, !is.na(face$terms$column))
  signs <- ifelse(terms$row == terms$column, -1, 1)
  cells <- split(Map(`*`, term_ratios(face, terms), signs), terms$row + n * (terms$column - 1))
  written <- ratio_matrix(face$algebra, matrix(0, n, n))
  written[as.integer(names(cells))] <- lapply(cells, spelled_sum, algebra = face$algebra)
  named <- written
  diag(named) <- lapply(Map(leaving_rate, diag(written), face$compiled$states), `-`)
  diag(written) <- lapply(diag(written), `-`)
  list(written = written, named = named)
}

# The conserved `laws`, each of which fixes one of the `fixed` states; and their `totals`. A total
# that is a plain number has a name, whose value is among the `sizes`.
face_totals <- function(face, laws) {
  algebra <- face$algebra
  compiled <- face$compiled
  first <- c(face$positive, setdiff(seq_along(face$state), face$positive))
  laws[, first] <- signif(echelon(laws[, first, drop = FALSE]), 12)
  sizes <- list()
  totals <- lapply(seq_len(nrow(laws)), function(k) {
    total <- initial_total(face, laws[k, ])
    if (!is_constant_ratio(total) || ratio_number(total) %in% 0:1) {
      return(total)
    }
    name <- part_name(algebra, paste0(c("N", "M", "P", "Q"), "_0"))
    sizes[[name]] <<- list(value = ratio_number(total), states = compiled$states[laws[k, ] != 0])
    symbol_ratio(algebra, as.name(name), ratio_number(total))
  })
  fixed <- first[max.col(laws[, first, drop = FALSE] != 0, "first")]
  list(laws = laws, fixed = fixed, totals = totals, sizes = sizes)
}

# A weighted sum of the initial values: a number, unless they have formulas.
initial_total <- function(face, weights) {
  algebra <- face$algebra
  initial <- face$compiled$initial[seq_along(weights)]
  starts <- initial_ratios(face$symbols, function(i) number_ratio(algebra, initial[i]))
  total <- ratio_dot(starts, ratio_matrix(algebra, weights))
  if (is_constant_ratio(total)) number_ratio(algebra, signif(ratio_number(total), 14)) else total
}
