# The spectral radius of the next-generation matrix, in symbols.
#
# The matrix splits into blocks, one for each separate strain, and R0 is the largest of their
# radii. A block of rank one has its trace for a radius: a sum over the routes of transmission. A
# cycle has a root of the radius of its product, and a block of rank two solves a quadratic.
# Which case holds is read from the numbers at the reference point.
#
# The result is an `outline` in the names of some `parts`.

max_routes <- 40

matrix_rank <- function(k) {
  k <- k / pmax(apply(abs(k), 1, max), 1e-300)
  sizes <- svd(t(k) / pmax(apply(abs(k), 2, max), 1e-300), 0, 0)$d
  sum(sizes > 1e-10 * sizes[1])
}

# The classes that infection visits in turn, such as hosts and vectors, from the smallest on.
cyclic_classes <- function(k) {
  links <- which(k != 0, arr.ind = TRUE)
  level <- replace(rep(NA, nrow(k)), 1, 0)
  for (step in seq_len(nrow(k))) {
    reached <- links[level[links[, 2]] %in% (step - 1), 1]
    level[reached[is.na(level[reached])]] <- step
  }
  gaps <- level[links[, 2]] + 1 - level[links[, 1]]
  period <- max(Filter(function(d) all(gaps %% d == 0), seq_len(nrow(k))))
  classes <- unname(split(seq_along(level), level %% period))
  classes[(which.min(lengths(classes)) + seq_len(period) - 2) %% period + 1]
}

# The product of two list matrices whose cells are lists of ratios, which are not added up.
path_product <- function(a, b) {
  product <- matrix(list(), nrow(a), ncol(b))
  for (i in seq_len(nrow(a))) {
    for (j in seq_len(ncol(b))) {
      paths <- do.call(c, Map(function(xs, ys) {
        do.call(c, lapply(xs, function(x) lapply(ys, `*`, x)))
      }, a[i, ], b[, j]))
      if (length(paths) > max_routes) abort_long_formula()
      product[i, j] <- list(paths)
    }
  }
  product
}

as_paths <- function(cells) {
  cells[] <- lapply(cells, function(x) if (!is_zero(x)) list(x))
  cells
}

summed_paths <- function(algebra, paths) {
  paths[] <- lapply(paths, function(parts) spelled_sum(algebra, as.list(parts)))
  paths
}

# Names some ratios as parts of the outline.
named_parts <- function(algebra, ratios, labels) {
  names <- vapply(labels, part_name, "", algebra = algebra, USE.NAMES = FALSE)
  algebra$parts[names] <- lapply(lapply(ratios, simplest), ratio_code)
  lapply(names, as.name)
}

# The larger root of a matrix of rank two. Its entries are named by `letter` and their `states`.
quadratic_outline <- function(algebra, k, letter, states) {
  part <- function(i, j) {
    label <- paste(letter, states[i], states[j], sep = "_")
    if (is_zero(k[[i, j]])) 0 else named_parts(algebra, k[i, j], label)[[1]]
  }
  is_same <- function(x, y) is_zero(simplest(x - y))
  # Twin patches need no quadratic.
  if (nrow(k) == 2 && is_same(k[[1, 1]], k[[2, 2]])) {
    own <- part(1, 1)
    is_even <- is_same(k[[1, 2]], k[[2, 1]])
    return(call("+", own, if (is_even) part(2, 1) else bquote(sqrt(.(part(1, 2)) * .(part(2, 1))))))
  }
  own <- Filter(is.name, lapply(seq_len(nrow(k)), function(i) part(i, i)))
  gap <- if (nrow(k) == 2) {
    spread <- if (length(own) == 2) call("-", own[[1]], own[[2]]) else own[[1]]
    bquote(.(spread)^2 + 4 * .(part(1, 2)) * .(part(2, 1)))
  } else {
    minors <- utils::combn(nrow(k), 2, function(at) ratio_determinant(k[at, at]), simplify = FALSE)
    minus <- named_parts(algebra, list(-spelled_sum(algebra, minors)), "D")[[1]]
    bquote(.(sum_code(own))^2 + 4 * .(minus))
  }
  call("/", sum_code(c(own, list(call("sqrt", gap)))), 2)
}

# On the entries of the matrix for `period` generations, by the example of one.
entries_note <- function(letter, period, states) {
  paste0(
    quoted(paste(letter, states[1], states[2], sep = "_")), " counts the new infections in ",
    quoted(states[1]), " that come from one in ", quoted(states[2]),
    if (period > 1) paste(" after", period, "generations"), ", and so on."
  )
}

# `new` holds the block's rows of F, `stay` its columns of V^-1, and `k` their product in numbers.
block_outline <- function(algebra, new, stay, k, states, rows) {
  classes <- cyclic_classes(k)
  period <- length(classes)
  if (period == 1 && matrix_rank(k) == 1) {
    routes <- lapply(seq_along(states), function(j) ratio_dot(new[, j], stay[j, ]))
    used <- !vapply(routes, is_zero, NA)
    return(sum_code(named_parts(algebra, routes[used], paste0("R_", states[used]))))
  }
  paths <- as_paths(summed_paths(algebra, path_product(as_paths(new), as_paths(stay))))
  steps <- Map(list, c(classes[-1], classes[1]), classes)
  around <- function(x, times) {
    Reduce(times, rev(lapply(steps, function(at) x[at[[1]], at[[2]], drop = FALSE])))
  }
  paths <- around(paths, path_product)
  inner <- if (matrix_rank(around(k, `%*%`)) == 1) {
    routes <- do.call(c, diag(paths))
    is_hub <- period == 2 && length(classes[[1]]) == 1 && length(routes) > 1
    labels <- if (is_hub) states[rows[classes[[2]]]] else length(algebra$parts) + seq_along(routes)
    sum_code(named_parts(algebra, routes, paste0("R_", labels)))
  } else {
    letter <- if (period == 1) "K" else "G"
    own <- states[rows[classes[[1]]]]
    algebra$entries_note <- entries_note(letter, period, own)
    quadratic_outline(algebra, summed_paths(algebra, paths), letter, own)
  }
  switch(min(period, 3),
    inner,
    call("sqrt", inner),
    call("^", inner, call("/", 1, as.double(period)))
  )
}

# The groups of infected states that pass infection round among themselves.
generation_blocks <- function(parts) {
  # Rounding in V^-1 must not link what no transfer links.
  moves <- which(parts$other != 0, arr.ind = TRUE)
  stay <- parts$stay
  for (j in seq_len(ncol(stay))) stay[-c(j, reachable(j, moves[, 2], moves[, 1])), j] <- 0
  k <- parts$new %*% stay
  links <- which(k != 0, arr.ind = TRUE)
  blocks <- unname(split(seq_len(nrow(k)), cycle_groups(links[, 2], links[, 1], nrow(k))))
  blocks <- lapply(blocks, function(rows) list(rows = rows, k = k[rows, rows, drop = FALSE]))
  Filter(function(block) any(block$k != 0), blocks)
}

check_block_order <- function(k) {
  classes <- cyclic_classes(k)
  turn <- Reduce(`%*%`, rep(list(k), length(classes)))
  rank <- matrix_rank(turn[classes[[1]], classes[[1]], drop = FALSE])
  if (rank > 2) {
    abort_no_formula(
      "its next-generation matrix has rank ", rank, " in general, so R0 is a root of a ",
      "polynomial of that degree."
    )
  }
}

# `new` and `other` are F and V as ratios.
radius_outline <- function(algebra, parts, new, other) {
  blocks <- generation_blocks(parts)
  for (block in blocks) check_block_order(block$k)
  states <- parts$compiled$states[parts$infected]
  algebra$parts <- list()
  outlines <- lapply(blocks, function(block) {
    unit <- diag(nrow(other))[, block$rows, drop = FALSE]
    stay <- solve_ratios(other, ratio_matrix(algebra, unit)) %||% abort_zero_divisor()
    block_outline(algebra, new[block$rows, , drop = FALSE], stay, block$k, states, block$rows)
  })
  outlines <- outlines[!duplicated(lapply(outlines, filled_outline, algebra$parts))]
  outline <- if (length(outlines) > 1) as.call(c(as.name("max"), outlines)) else c(outlines, 0)[[1]]
  parts <- needed_parts(list(outline), algebra$parts)
  list(outline = outline, parts = parts, entries_note = algebra$entries_note)
}
