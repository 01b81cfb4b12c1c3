# Large stiff models of `n` places, each as code that both episeries and plain R can run.

# Who moves to whom. `moved(X)` stands for the net flow into each place.
place_links <- function(shape, n) {
  side <- ceiling(sqrt(n))
  at <- seq_len(n)
  inside <- function(to) ifelse(to >= 1 & to <= n, to, at)
  switch(shape,
    chain = list(inside(at - 1), inside(at + 1)),
    grid = list(inside(at - 1), inside(at + 1), inside(at - side), inside(at + side)),
    network = unlist(lapply(1:3, function(i) {
      to <- sample(n)
      list(to, order(to))
    }), recursive = FALSE)
  )
}

# SIRS with a fast latent stage. `travel` may be fast too. The shape "linked" joins every pair of
# places, and "pooled" gives them one force of infection.
large_stiff_case <- function(shape, n, seed = 1, travel = 0.1, delay = FALSE, seeded = n) {
  withr::local_seed(seed)
  values <- list(
    beta = 0.5, sigma = 1e4, travel = travel, w = stats::runif(n, 0.5, 1.5),
    back = stats::runif(n, 1e3, 3e3)
  )
  moved <- "0"
  force <- "w * I"
  if (shape == "linked") {
    values$M <- matrix(stats::runif(n^2, 0, 2 / n), n)
    values$leaving <- colSums(values$M)
    moved <- "c(M %*% I) - leaving * I"
  } else if (shape == "pooled") {
    force <- "w * sum(w * I) / sum(S + E + I + R)"
  } else {
    links <- place_links(shape, n)
    moved <- paste0("I[", vapply(links, deparse1, ""), "] - I", collapse = " + ")
  }
  list(
    values = values, delay = delay,
    initial = list(
      S = rep(1, n), E = numeric(n), I = c(stats::runif(seeded, 0, 0.01), numeric(n - seeded)),
      R = numeric(n)
    ),
    flows = c(
      paste("infection <- beta * (1 + 0.2 * sin(t / 5)) * S *", force),
      "onset <- sigma * E - back * I",
      if (delay) "waning <- 0.02 * lag(R, 3)" else "waning <- 0.02 * R"
    ),
    rates = c(
      S = "waning - infection", E = "infection - onset",
      I = paste0("onset - 0.2 * I + travel * (", moved, ")"), R = "0.2 * I - waning"
    )
  )
}

large_stiff_model <- function(case) {
  used <- names(case$values) %in% all.vars(parse(text = c(case$flows, case$rates)))
  epi_model(
    c(case$flows, sprintf("deriv(%s) <- %s", names(case$rates), case$rates)), case$values[used],
    initial = case$initial
  )
}

# deSolve's states, by row. `...` goes to it.
large_stiff_reference <- function(case, times, values = list(), method = "lsodes", ...) {
  n <- length(case$initial$S)
  start <- unlist(case$initial)
  code <- parse(text = c(case$flows, sprintf("list(c(%s))", toString(case$rates))))
  known <- list2env(utils::modifyList(case$values, values))
  state_of <- factor(rep(names(case$initial), each = n), names(case$initial))
  func <- function(t, y, parms) {
    lag <- function(x, delay) {
      if (t > delay) deSolve::lagvalue(t - delay, 3 * n + seq_len(n)) else case$initial$R
    }
    eval(code, c(split(unname(y), state_of), t = t, lag = lag), known)
  }
  solver <- if (case$delay) deSolve::dede else deSolve::ode
  room <- if (method == "lsodes") list(lrw = 2000 * n + 20 * n^2)
  rows <- do.call(solver, c(
    list(start, times, func, NULL, method = method, rtol = 1e-12, atol = 1e-16, maxsteps = 1e5),
    room, list(...)
  ))
  unname(rows[, -1])
}
