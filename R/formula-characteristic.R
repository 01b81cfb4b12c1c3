# The characteristic polynomial at an equilibrium.
#
# Within the conserved totals, the Jacobian splits into blocks of states that act on one another,
# and each block gives a factor.

# Up to this order, a block's coefficients are also tried in the parameters themselves.
max_opened_order <- 4
max_polynomial_terms <- 160

# A block with more terms has its coefficients as sums of minors, which are 2^order in all.
max_block_order <- 14

# The states that the totals leave, and how all the states change with each of those.
face_reduction <- function(face) {
  kept <- setdiff(face$free, face$fixed)
  basis <- diag(length(face$state))[, kept, drop = FALSE]
  basis[face$fixed, ] <- -face$laws[, kept]
  list(kept = kept, basis = basis)
}

# The slopes of the rates of some `rows`, by each state.
face_slopes <- function(face, rows) {
  slopes <- graph_jacobian(face$compiled, compartment_rates(face$compiled)[rows])
  own <- slopes$cells[, 2] %in% face$free
  cells <- ratio_matrix(face$algebra, matrix(0, length(rows), length(face$state)))
  cells[slopes$cells[own, , drop = FALSE]] <- face_nodes(face, slopes, slopes$nodes[own])
  cells
}

# The Jacobian within the totals: its `cells`, and their `codes`, in which linear terms stand apart.
face_jacobian <- function(face) {
  reduction <- face_reduction(face)
  kept <- reduction$kept
  basis <- ratio_matrix(face$algebra, reduction$basis)
  rest <- face_slopes(face, kept)
  own <- are_filled(face$linear$written[kept, ])
  rest[own] <- Map(`-`, rest[own], face$linear$written[kept, ][own])
  rest <- ratio_matrix_product(rest, basis)
  linear <- ratio_matrix_product(face$linear$named[kept, , drop = FALSE], basis)
  names <- rep(list(face$compiled$states[kept]), 2)
  list(
    cells = array(Map(`+`, rest, linear), dim(rest), names),
    codes = array(Map(function(x, y) ratios_code(list(x, y)), rest, linear), dim(rest), names)
  )
}

# The coefficients of det(x I - cells), after the leading 1. It is expanded by minors, each once,
# since elimination would fill a sparse matrix with fractions.
characteristic_coefficients <- function(cells) {
  algebra <- algebra_of(cells[[1]])
  x <- symbol_ratio(algebra, quote(eigenvalue()))
  cells[] <- lapply(cells, `-`)
  diag(cells) <- lapply(diag(cells), `+`, x)
  filled <- filled_cells(cells)
  known <- new.env()
  minor <- function(columns) {
    if (length(columns) == 0) {
      return(1)
    }
    key <- toString(columns)
    row <- length(columns)
    own <- which(filled[row, columns])
    if (is.null(known[[key]])) {
      terms <- lapply(own, function(k) cells[[row, columns[k]]] * minor(columns[-k]))
      assign(key, ratio_sum(algebra, terms, (-1)^(row + own)), known)
    }
    known[[key]]
  }
  rev(ratio_coefficients(minor(seq_len(nrow(cells))), ratio_symbols(x)))[-1]
}

# The same, or NULL if they have too many terms.
short_coefficients <- function(cells) {
  k <- within_steps(algebra_of(cells[[1]]), optional_steps, characteristic_coefficients(cells))
  if (sum(vapply(k, ratio_size, 0)) <= max_polynomial_terms) k
}

minors_code <- function(cells, order) {
  entries <- as.call(c(quote(c), unname(c(cells))))
  minor <- str2lang("function(i, J) det(J[i, i, drop = FALSE])")
  n <- as.double(nrow(cells))
  subsets <- bquote(utils::combn(.(n), .(as.double(order))))
  bquote(sum(apply(.(subsets), 2, .(minor), -matrix(.(entries), .(n)))))
}

# `x` at the equilibrium, if the states that it holds have closed forms; or NULL.
at_point <- function(face, x, closed) {
  ids <- intersect(inner_symbols(x), face$ids)
  values <- closed[face$algebra$names[ids]]
  if (length(values) == length(ids) && all(lengths(values) > 0)) substituted(x, ids, values)
}

# A block's `entries`, by name; its coefficients as `plain` code in the states; and the same as they
# are `shown`, which is NULL where they are too long to read.
block_formulas <- function(face, cells, codes, closed, r0) {
  algebra <- face$algebra
  m <- nrow(cells)
  if (m > max_block_order) {
    abort_no_formula(m, " states act on one another, and the limit is ", max_block_order, ".")
  }
  # Sentences name it without a subscript, so it must not be a state's name either.
  letter <- free_name(c("J", "H", "G"), sub("_.*", "", algebra$taken))
  labels <- paste(letter, rownames(cells)[row(cells)], colnames(cells)[col(cells)], sep = "_")
  entries <- setNames(c(codes), labels)
  block <- list(states = rownames(cells), entries = entries[are_filled(cells)], letter = letter)
  named <- which(lengths(lapply(codes, all.names)) > 4)
  symbols <- lapply(lapply(labels[named], as.name), symbol_ratio, algebra = algebra)
  short <- short_coefficients(replace(cells, named, symbols))
  if (is.null(short)) {
    return(c(block, list(plain = lapply(seq_len(m), minors_code, cells = codes))))
  }
  opened <- if (m <= max_opened_order) short_coefficients(cells)
  forms <- lapply(seq_len(m), function(i) {
    direct <- optional_code(face, opened[[i]], NULL, 25)
    there <- if (!is.null(opened)) optional_code(face, at_point(face, opened[[i]], closed), r0, 25)
    most <- if (m == 1) Inf else short_formula_cost
    if (m == 1) direct <- opposite_code(codes[[1]])
    list(
      shown = cheapest(list(there, direct), most) %||% ratio_code(short[[i]]),
      plain = direct %||% with_entries(short[[i]], symbols, entries[named])
    )
  })
  shown <- lapply(forms, `[[`, "shown")
  is_readable <- sum(vapply(shown, code_cost, 0)) <= whole_formula_cost / 2
  c(block, list(plain = lapply(forms, `[[`, "plain"), shown = if (is_readable) shown))
}

# The code of `x` with `entries` in place of their `symbols`. Minus signs come out of the brackets.
with_entries <- function(x, symbols, entries) {
  is_minus <- vapply(entries, function(code) all(vapply(summands(code), is_negated, NA)), NA)
  x <- substituted(x, vapply(symbols[is_minus], ratio_symbols, 0L), lapply(symbols[is_minus], `-`))
  entries[is_minus] <- lapply(entries[is_minus], opposite_code)
  filled_outline(ratio_code(x), entries)
}

# The `blocks` of the Jacobian, the smallest first, and names for the `divisors` in their entries.
characteristic_formulas <- function(face, closed, r0) {
  if (length(setdiff(face$free, face$fixed)) == 0) {
    return(list(blocks = list()))
  }
  jacobian <- face_jacobian(face)
  cells <- jacobian$cells
  links <- which(filled_cells(cells), arr.ind = TRUE)
  groups <- unname(split(seq_len(nrow(cells)), cycle_groups(links[, 2], links[, 1], nrow(cells))))
  groups <- groups[order(lengths(groups), vapply(groups, min, 0))]
  list(
    blocks = lapply(groups, function(own) {
      part <- lapply(jacobian, function(x) x[own, own, drop = FALSE])
      block_formulas(face, part$cells, part$codes, closed, r0)
    }),
    divisors = divisor_names(face, cells)
  )
}

# The product of polynomials whose coefficients are code, from a leading 1. Multiplying by halves
# keeps the code short.
polynomial_product_code <- function(factors) {
  if (length(factors) < 2) {
    return(c(factors, list(list(1)))[[1]])
  }
  is_later <- seq_along(factors) > length(factors) / 2
  halves <- lapply(split(factors, is_later), polynomial_product_code)
  pairs <- expand.grid(i = seq_along(halves[[1]]), j = seq_along(halves[[2]]))
  products <- Map(function(x, y) {
    if (identical(x, 1)) y else if (identical(y, 1)) x else call("*", x, y)
  }, halves[[1]][pairs$i], halves[[2]][pairs$j])
  unname(lapply(split(products, pairs$i + pairs$j), sum_expression))
}

# The coefficients of the polynomial with these roots.
root_coefficients <- function(roots) {
  Re(Reduce(function(k, root) c(k, 0) - root * c(0, k), roots, 1))
}

# Whether these are the coefficients of the polynomial with those `roots`.
has_roots <- function(coefficients, roots) {
  scale <- root_coefficients(-Mod(roots) - 1e-5 * max(Mod(roots), 0))
  isTRUE(all(abs(coefficients - root_coefficients(roots)) <= 1e-6 * scale + 1e-15))
}
