# Checks that what one R saves opens whole under another. `save` writes objects of each kind, with
# the answers that they give. `open` asks the same of the objects in the file, and compares.
# Usage: Rscript tools/checks/saved-objects.R save|open FILE
library(episeries)
action <- match.arg(commandArgs(trailingOnly = TRUE)[1], c("save", "open"))
file <- commandArgs(trailingOnly = TRUE)[2]
days <- as.Date("2020-01-01") + 0:5 * 7

make_objects <- function() {
  set.seed(1)
  flows <- epi_model(
    "flow(S, I) <- \u03b2 * S * I / N; flow(I, R) <- gamma * I; output(share) <- I / N",
    stats::setNames(list(0.3, 0.1, 1000), c("\u03b2", "gamma", "N")),
    initial = list(S = ~ N - I, I = 10, R = 0)
  )
  # Byte code belongs to a release of R.
  decay <- compiler::cmpfun(local(envir = new.env(parent = globalenv()), {
    loss <- function(y, rate) rate * y
    function(t, y, parms) list(-loss(y, parms[["k"]]))
  }))
  fit <- epi_fit(
    flows, data.frame(date = days, n = c(10, 37, 133, 200, 170, 120)), n ~ I, c(gamma = 0.2),
    "poisson",
    time = "date", priors = list(gamma ~ dlnorm(-2, 0.5)),
    events = epi_event(list(S = ~ S / 2), at = days[3] + 2)
  )
  dengue <- epi_example("dengue")
  list(
    flows = flows,
    func = epi_model(decay, c(k = 0.2), initial = c(X = 1)),
    dated = epi_model(
      "deriv(X) <- r * X", list(r = epi_input(days, 0:5 / 100, "spline")),
      initial = list(X = c(east = 1, west = 2))
    ),
    delayed = epi_model("deriv(X) <- -0.3 * lag(X, 1)", initial = c(X = 1)),
    fractional = epi_model("deriv(X, alpha) <- -X", c(alpha = 0.6), initial = c(X = 1)),
    solution = epi_solve(flows, 0:20, events = epi_event(list(gamma = 0.5), when = ~ I > 100)),
    series = epi_series(dengue, "irvim", order = 2),
    symbolic = epi_series(dengue, "hpm", order = 2, symbolic = TRUE),
    fit = fit,
    draws = epi_sample(fit, 1600, 2)
  )
}

questions <- alist(
  epi_solve(flows, 0:20, parameters = c(N = 500)),
  as.expression(epi_r0(flows)),
  simulate(flows, 3, seed = 1, times = 0:5),
  epi_errors(func, 0:3, "auto")$reference,
  epi_solve(dated, days),
  epi_solve(delayed, 0:5),
  epi_solve(fractional, 0:2),
  attr(solution, "events"),
  epi_solve(solution, 0:30),
  predict(series, 0:2),
  coef(series),
  vapply(as.expression(symbolic), eval, 0, c(t = 1, symbolic_values(symbolic))),
  list(coef(fit), vcov(fit), logLik(fit), residuals(fit)),
  suppressMessages(confint(fit)),
  predict(fit, days + 40, "confidence"),
  coef(update(fit, family = "gaussian")),
  # The other columns need the posterior package, which only one R may have.
  summary(draws)[c("variable", "mean", "sd", "median", "lwr", "upr")],
  predict(draws, days + 40, "confidence")
)

symbolic_values <- function(series) {
  symbols <- setdiff(all.vars(as.expression(series)), "t")
  as.list(stats::setNames(rep(0.1, length(symbols)), symbols))
}

answers_of <- function(objects) {
  printed <- lapply(objects, function(x) utils::capture.output(print(x)))
  c(printed, stats::setNames(lapply(questions, eval, objects), vapply(questions, deparse1, "")))
}

if (action == "save") {
  objects <- make_objects()
  saveRDS(list(r = getRversion(), objects = objects, answers = answers_of(objects)), file)
} else {
  options(warn = 2)
  saved <- readRDS(file)
  # Two compilers may round differently.
  differences <- all.equal(saved$answers, answers_of(saved$objects), tolerance = 1e-7)
  if (!isTRUE(differences)) stop(paste(differences, collapse = "\n"))
  cat(sprintf("Objects saved under R %s open whole under R %s.\n", saved$r, getRversion()))
}
