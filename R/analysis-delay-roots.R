# The rightmost roots z of det(z I - sum(A[k] * exp(-z * delay[k]))). A `system` has these `delays`,
# from 0 up, and the matrices as `slopes`, as lag_slopes() gives them.
#
# Candidates are the eigenvalues of the equation with its history held at Chebyshev points (Breda,
# Maset and Vermiglio 2005), and Newton's method on the determinant confirms each. The argument
# principle, which shares neither step, then counts the roots to the right of a line.

most_history_values <- 700
spare_roots <- 2 # how many decaying roots are wanted beyond those that grow

summed_slopes <- function(system, weights) Reduce(`+`, Map(`*`, system$slopes, weights))

characteristic_matrix <- function(system, z) {
  diag(z, nrow(system$slopes[[1]])) - summed_slopes(system, exp(-z * system$delays))
}

characteristic_slope <- function(system, z) {
  weights <- system$delays * exp(-z * system$delays)
  diag(nrow(system$slopes[[1]])) + summed_slopes(system, weights)
}

# The same roots, less `by`.
shifted_system <- function(system, by) {
  system$slopes <- Map(`*`, system$slopes, exp(-by * system$delays))
  diag(system$slopes[[1]]) <- diag(system$slopes[[1]]) - by
  system
}

# Beyond this size the diagonal dominates, and so no root has a real part of 0 or more.
root_radius <- function(system) {
  own <- diag(system$slopes[[1]])
  rest <- Reduce(`+`, lapply(system$slopes, abs)) - diag(abs(own), length(own))
  radius <- max(1.1 * own, 1 / max(system$delays))
  gaps <- function(size) ifelse(own > 0, size - own, sqrt(size^2 + own^2))
  while (spectral_radius(rest / gaps(radius)) > 1 - 1e-6) radius <- 1.5 * radius
  radius
}

# How many roots have a real part above `line`, or NA if one is too close to it to tell.
count_roots_beyond <- function(system, line) {
  system <- shifted_system(system, line)
  n <- nrow(system$slopes[[1]])
  own <- diag(system$slopes[[1]])
  last <- root_radius(system)
  # No entry of the matrix changes faster than this, so no step can hide a whole turn.
  pace <- diag(n) + Reduce(`+`, Map(`*`, lapply(system$slopes, abs), system$delays))
  at <- phase <- 0
  now <- characteristic_matrix(system, 0i)
  for (i in seq_len(20000)) {
    inverse <- tryCatch(solve(now), error = function(problem) NA)
    if (!all(is.finite(inverse))) break
    if (at >= last) {
      beyond <- sum(pi / 2 - Arg(1i * at - own)) - sum(Arg(spectrum(now / (1i * at - own))))
      return(round(n / 2 - (phase + beyond) / pi))
    }
    at <- at + 0.95 / spectral_radius(Mod(inverse) %*% pace)
    now <- characteristic_matrix(system, 1i * at)
    phase <- phase + sum(Arg(spectrum(inverse %*% now)))
  }
  NA
}

# Orthonormal rows that span all that the lags read, since only that needs a history.
lagged_directions <- function(system) {
  rows <- do.call(rbind, system$slopes[-1])
  rows <- rows[rowSums(rows != 0) > 0, , drop = FALSE]
  parts <- La.svd(rows / sqrt(rowSums(rows^2)), nu = 0)
  parts$vt[parts$d > 1e-14 * parts$d[1], , drop = FALSE]
}

# The matrix that moves the present states, and the `read` part of them at `degree` past times.
history_matrix <- function(system, read, degree) {
  times <- max(system$delays) * (cospi(0:degree / degree) - 1) / 2
  weights <- (-1)^(0:degree) * c(0.5, rep(1, degree - 1), 0.5)
  slopes <- outer(1 / weights, weights) / (outer(times, times, "-") + diag(degree + 1))
  diag(slopes) <- diag(slopes) - rowSums(slopes)
  now <- system$slopes[[1]]
  past <- 0
  for (k in seq_along(system$delays)[-1]) {
    gaps <- -system$delays[k] - times
    shares <- if (any(gaps == 0)) as.double(gaps == 0) else weights / gaps / sum(weights / gaps)
    now <- now + shares[1] * system$slopes[[k]]
    past <- past + kronecker(t(shares[-1]), tcrossprod(system$slopes[[k]], read))
  }
  rbind(cbind(now, past), cbind(
    kronecker(slopes[-1, 1], read), kronecker(slopes[-1, -1], diag(nrow(read)))
  ))
}

# The root that `guess` stands for, or NA if there is none nearby.
confirmed_root <- function(guess, system) {
  z <- if (Im(guess) == 0) Re(guess) else guess
  size <- Mod(guess) + 1 / max(system$delays)
  for (i in seq_len(8)) {
    ratio <- tryCatch(
      solve(characteristic_matrix(system, z), characteristic_slope(system, z), tol = 0),
      error = function(problem) Inf
    )
    step <- if (all(is.finite(ratio))) 1 / sum(diag(ratio)) else 0
    if (!isTRUE(Mod(z - step - guess) < 1e-3 * size)) {
      return(NA_complex_)
    }
    z <- z - step
    if (Mod(step) < 1e-9 * size) break
  }
  as.complex(z)
}

by_real_part <- function(values) values[order(-Re(values), -Im(values))]

# The `values` of at least `wanted` roots, if they are not far to the left, and a `line` that
# parts them from the others.
leading_roots <- function(system, read, degree, wanted, n_zeros) {
  reach <- max(system$delays)
  guesses <- spectrum(history_matrix(system, read, degree))
  guesses <- by_real_part(guesses[Im(guesses) >= 0 & abs(Im(guesses)) * reach < 2 * degree])
  values <- complex()
  line <- NULL
  for (guess in guesses) {
    lowest <- min(Re(values), Inf)
    n_decaying <- sum(Re(values) < 0) - n_zeros
    is_enough <- length(values) >= wanted && n_decaying >= spare_roots ||
      n_decaying > 0 && Re(guess) < min(Re(values[n_zeros + 1]), 0) - 2 / reach
    if (is_enough && Re(guess) < lowest - 1e-3 * (abs(lowest) + 1 / reach)) {
      line <- (lowest + Re(guess)) / 2
      break
    }
    root <- confirmed_root(guess, system)
    if (!is.na(root)) values <- c(values, root, if (Im(guess) > 0) Conj(root))
  }
  list(values = values, line = max(line, min(Re(values), 0) - 0.5 / reach))
}

# The roots of a system in which every state acts on every other.
block_roots <- function(system, wanted, n_zeros, check) {
  is_used <- c(TRUE, vapply(system$slopes[-1], function(x) any(x != 0), NA))
  system <- lapply(system, `[`, is_used)
  if (sum(is_used) == 1) {
    return(list(values = spectrum(system$slopes[[1]]), line = -Inf, is_checked = TRUE))
  }
  read <- lagged_directions(system)
  most <- max(most_history_values %/% nrow(read), 6)
  # A loose bound must not cost much, where the count will tell.
  degree <- 8 + ceiling(min(0.7 * root_radius(system) * max(system$delays), if (check) 16 else 100))
  repeat {
    degree <- min(degree, most)
    found <- leading_roots(system, read, degree, wanted, n_zeros)
    count <- if (check) count_roots_beyond(system, found$line) else length(found$values)
    found$is_checked <- isTRUE(count == length(found$values)) && count > 0
    if (found$is_checked || degree == most) {
      return(found)
    }
    degree <- 2 * degree
  }
}

# The `values` of all the roots to the right of some line, rightmost first, and whether their
# number `is_checked`. They include every root that grows. `n_zeros` roots are known to be 0, as
# conserved totals make them, and are left out.
delay_roots <- function(system, n_zeros = 0, check = TRUE) {
  n <- nrow(system$slopes[[1]])
  links <- which(Reduce(`|`, lapply(system$slopes, `!=`, 0)), arr.ind = TRUE)
  blocks <- lapply(split(seq_len(n), cycle_groups(links[, 1], links[, 2], n)), function(own) {
    system$slopes <- lapply(system$slopes, `[`, own, own, drop = FALSE)
    block_roots(system, n, n_zeros, check)
  })
  values <- unlist(lapply(blocks, `[[`, "values"), use.names = FALSE)
  values <- values[rank(Mod(values), ties.method = "first") > n_zeros]
  # Rounding splits a repeated real root into a pair.
  values <- ifelse(abs(Im(values)) < 1e-12 * Mod(values), Re(values), values)
  values <- by_real_part(values[Re(values) > max(vapply(blocks, `[[`, 0, "line"), -Inf)])
  list(
    values = if (all(Im(values) == 0)) Re(values) else values,
    is_checked = all(vapply(blocks, `[[`, NA, "is_checked"))
  )
}
