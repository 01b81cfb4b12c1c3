# SIR with further statements, and its infections by deSolve.
delayed_sir <- function(more, parameters = list(), rate = "beta") {
  epi_model(
    c(
      paste("infection <-", rate, "* S * I / 1000"), "deriv(S) <- -infection",
      "deriv(I) <- infection - gamma * I", "incidence(cases) <- infection", more
    ),
    c(list(beta = 0.3, gamma = 0.1), parameters),
    initial = c(S = 990, I = 10)
  )
}

# A function of time. The rate of infection falls to a third at `change`.
sir_infections <- function(end, change = end) {
  rates <- function(t, y, beta) list(beta * y[1] * y[2] / 1000 * c(-1, 1) - c(0, 0.1 * y[2]))
  stretch <- function(state, from, to, beta) {
    out <- deSolve::lsoda(state, seq(from, to, length.out = 4001), rates, beta, 1e-13, 1e-30)
    curve <- stats::splinefun(out[, 1], log(beta * out[, 2] * out[, 3] / 1000))
    list(last = out[4001, -1], at = function(t) exp(curve(t)))
  }
  before <- stretch(c(990, 10), 0, change, 0.3)
  after <- if (change < end) stretch(before$last, change, end, 0.1) else before
  function(t) ifelse(t <= change, before$at(pmin(t, change)), after$at(pmax(t, change)))
}

# The integral of x(time - u) * weight(u) over the delays u, in pieces that end at the `breaks`.
convolved <- function(x, weight, time, breaks = NULL, start = 0) {
  span <- time - start
  edges <- sort(unique(c(seq(0, span, length.out = 9), time - breaks)))
  edges <- edges[edges >= 0 & edges <= span]
  sum(vapply(seq_along(edges)[-1], function(i) {
    product <- function(u) x(time - u) * weight(u)
    stats::integrate(product, edges[i - 1], edges[i], rel.tol = 1e-10, abs.tol = 0)$value
  }, 0))
}

# The chance that a delay lies within `window` below u. `p` is its distribution function.
window_chance <- function(p, window) {
  function(u) {
    ifelse(p(u) < 0.5, p(u) - p(u - window), p(u - window, FALSE) - p(u, FALSE))
  }
}
