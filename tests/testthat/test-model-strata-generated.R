# Random strata, and values in random forms, against the model flattened by hand: a table with a row
# for each cell.

random_strata <- function() {
  pools <- list(
    age = c("[0,5)", "5-64", "75+"), dose = c("0", "1", "2"), place = c("North East", "b.c", "XY")
  )
  pools <- sample(pools)[seq_len(sample(3, 1))]
  sizes <- c(sample(2:3, 1), sample(3, 2))
  Map(function(levels, size) sample(levels, size), pools, sizes[seq_along(pools)])
}

# A value along some strata: as the user has `given` it, and in each row of the `cells`.
random_value <- function(strata, cells, along = names(strata)[runif(length(strata)) < 0.5]) {
  if (length(along) == 0) {
    value <- runif(1, 0.5, 1)
    return(list(given = value, flat = rep(value, nrow(cells))))
  }
  shuffled <- lapply(sample(strata[along]), sample)
  long <- expand.grid(shuffled, stringsAsFactors = runif(1) < 0.5)
  long$value <- runif(nrow(long), 0.5, 1)
  key <- function(table) do.call(paste, table[along])
  given <- switch(sample(3, 1),
    long[sample(nrow(long)), sample(ncol(long))],
    array(long$value, lengths(shuffled), unname(shuffled)),
    xtabs(value ~ ., long)
  )
  list(given = given, flat = long$value[match(key(cells), key(long))])
}

test_that("generated models match their flattened forms", {
  set.seed(27)
  for (case in 1:6) {
    strata <- random_strata()
    cells <- expand.grid(strata, stringsAsFactors = FALSE)
    mixed <- sample(names(strata), 1)
    moved <- sample(names(strata)[lengths(strata) > 1], 1)
    path <- sample(strata[[moved]])
    n <- length(path)
    others <- setdiff(names(strata), mixed)
    contacts <- matrix(runif(lengths(strata)[mixed]^2), lengths(strata)[mixed])
    dimnames(contacts) <- lapply(unname(strata[c(mixed, mixed)]), sample)
    values <- replicate(4, random_value(strata, cells), simplify = FALSE)
    names(values) <- c("risk", "gamma", "cap", "wane")
    start <- replicate(2, random_value(strata, cells, names(strata)), simplify = FALSE)
    pick <- function(name, levels) sprintf("%s[%s = %s]", name, moved, deparse1(levels))
    total <- if (length(others) > 0) sprintf("sum(I, over = %s)", deparse1(others)) else "I"
    ends <- c(pick("S", path[-n]), pick("S", path[-1]))
    model <- epi_model(
      sample(c(
        paste("force <- C %*%", total),
        "flow(S, I) <- risk * force * S / sum(S + I + R)",
        "flow(I, R) <- ifelse(t > 2, gamma, 0.1) * pmin(I, cap)", "moving <- wane * S / 5",
        sprintf("flow(%s, %s) <- %s", ends[1], ends[2], pick("moving", path[-n])),
        sprintf("flow(R, %s) <- wane * R", pick("S", path[1])), "incidence(lost) <- wane * R"
      )),
      c(lapply(values, `[[`, "given"), list(C = contacts)),
      list(S = start[[1]]$given, I = start[[2]]$given, R = 0), strata
    )
    row_at <- function(levels) {
      match(do.call(paste, replace(cells, moved, list(levels))), do.call(paste, cells))
    }
    rows <- seq_len(nrow(cells))
    next_rows <- row_at(path[match(cells[[moved]], path) + 1])
    moves_to <- outer(rows, replace(next_rows, is.na(next_rows), 0), "==")
    wanes_to <- outer(rows, row_at(path[1]), "==")
    mixing <- contacts[cells[[mixed]], cells[[mixed]]]
    rates <- function(t, y, p) {
      y <- matrix(y, ncol = 4)
      infected <- p$risk * c(mixing %*% y[, 2]) * y[, 1] / sum(y[, 1:3])
      recovered <- (if (t > 2) p$gamma else 0.1) * pmin(y[, 2], p$cap)
      moving <- colSums(moves_to) * p$wane * y[, 1] / 5
      waned <- p$wane * y[, 3]
      gained <- moves_to %*% moving + wanes_to %*% waned
      list(c(gained - moving - infected, infected - recovered, recovered - waned, waned))
    }
    y <- c(start[[1]]$flat, start[[2]]$flat, 0 * rows, 0 * rows)
    flat <- lapply(values, `[[`, "flat")
    expected <- deSolve::ode(y, c(0, 5), rates, flat, rtol = 1e-10, atol = 1e-12)[2, -1]
    labels <- do.call(paste, c(cells, sep = "."))
    names(expected) <- paste(rep(c("S", "I", "R", "lost"), each = nrow(cells)), labels, sep = ".")
    expect_equal(unlist(epi_solve(model, c(0, 5))[2, -1]), expected, tolerance = 1e-7, info = case)

    # The reference of epi_errors() reads the same block in R.
    states <- seq_len(3 * nrow(cells))
    own <- episeries:::own_rates(model, model$compiled)
    expect_equal(own(3, unname(expected[states])), rates(3, expected, flat)[[1]][states])
  }
})
