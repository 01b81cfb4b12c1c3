# Saves one of each kind of object in the current format, for the tests of later
# releases. Run it once, in the commit that introduces a format.
library(episeries)

sir_function <- local(envir = new.env(parent = globalenv()), {
  force_of <- function(y, beta) beta * y[[2]] / sum(y)
  function(t, y, parms) {
    infection <- force_of(y, parms[["beta"]]) * y[[1]]
    list(c(-infection, infection - parms[["gamma"]] * y[[2]], parms[["gamma"]] * y[[2]]))
  }
})
sir <- epi_example("sir")
rate <- epi_input(as.Date("2020-01-01") + 0:3, c(0.1, 0.3, -0.2, 0), "linear")
data <- data.frame(time = 0:5, y = c(4, 9, 5, 14, 12, 25))
one_state <- function(rate, parameters) {
  epi_model(paste("deriv(X) <-", rate), parameters, initial = c(X = 1))
}

saved <- list(
  block = epi_model(
    c(deparse(sir$equations), "incidence(cases) <- infection", "output(share) <- I / N"),
    sir$parameters,
    initial = sir$initial
  ),
  func = epi_model(sir_function, unlist(sir$parameters), initial = unlist(sir$initial)),
  dated = one_state("r * X", list(r = rate)),
  groups = epi_model(
    "new <- 0.03 * S * C %*% (I / N); deriv(S) <- -new; deriv(I) <- new - 0.1 * I",
    list(C = rbind(c(8, 4), c(1, 5)), N = c(200, 800)),
    initial = list(S = c(199, 800), I = c(1, 0))
  ),
  series = epi_series(epi_example("dengue"), "irvim", order = 2),
  symbolic = epi_series(one_state("-k * X", c(k = 1)), "hpm", order = 2, symbolic = TRUE),
  fit = epi_fit(one_state("r * X", c(r = 1)), data, y ~ X, c(r = 0.1, X = 2), "poisson"),
  data = data
)
file <- sprintf("tests/testthat/fixtures/format-%d.rds", saved$block$format)
if (file.exists(file)) stop(file, " exists, and must never change.")
saveRDS(saved, file)
