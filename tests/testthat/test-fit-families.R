# R's own density for each entry of the core's table. A new family fails until it has one here.
own_densities <- list(
  gaussian = function(y, mean, sd, n) dnorm(y, mean, sd, log = TRUE),
  poisson = function(y, mean, none, n) dpois(y, mean, log = TRUE),
  negbin = function(y, mean, size, n) dnbinom(y, size, mu = mean, log = TRUE),
  binomial = function(y, mean, none, n) dbinom(y, n, mean, log = TRUE)
)

core_terms <- function(name, y, mean, dispersion, trials, weight = 1) {
  each <- function(x) rep_len(as.double(x), length(y))
  observed <- list(
    value = each(y), trials = each(trials), weight = each(weight), series = rep(1L, length(y))
  )
  terms <- .Call(C_family_terms, list(observed = observed, families = name), each(mean), dispersion)
  c(terms, list(log_density = terms$value + terms$constant))
}

test_that("each family's density, score and law are R's own", {
  withr::local_seed(1)
  expect_setequal(family_names(), names(own_densities))
  for (name in family_names()) {
    density <- own_densities[[name]]
    for (size in c(0.05, 3, 400)) {
      mean <- runif(30, 0.01, 0.99) * if (family_trait(name, "has_trials")) 1 else 10^(0:29 %% 4)
      y <- family_law(name)$r(30, mean, size, 1, 40)
      found <- core_terms(name, y, mean, size, 40)
      wanted <- density(y, mean, size, 40)
      expect_equal(found$log_density, wanted, tolerance = 1e-9)
      expect_equal(log(family_law(name)$d(y, mean, size, 1, 40)), wanted)
      slope <- function(by) {
        ends <- lapply(c(1, -1), function(h) density(y, mean + h * by[, 1], size + h * by[, 2], 40))
        (ends[[1]] - ends[[2]]) / (2 * rowSums(by))
      }
      expect_equal(found$by_mean, slope(cbind(1e-6 * mean, 0)), tolerance = 1e-5)
      expect_equal(found$by_dispersion, slope(cbind(0 * mean, 1e-4 * size)), tolerance = 1e-5)
    }
  }
})

test_that("each family's information, variance and deviance follow from its density", {
  for (name in family_names()) {
    density <- own_densities[[name]]
    unit <- if (family_trait(name, "has_trials")) 20 else 1
    y <- if (!family_trait(name, "is_count")) -400:400 / 10 else 0:if (unit > 1) unit else 300
    mean <- 6 / unit
    chance <- proportions(exp(density(y, mean, 2, unit)))
    found <- core_terms(name, y, mean, 2, unit)
    scale <- if (family_trait(name, "is_least_squares")) 4 else 1
    expect_equal(found$information[1], sum(chance * found$by_mean^2))
    expect_equal(scale * found$variance[1], sum(chance * (y / unit - mean)^2))
    best <- density(y, y / unit, 2, unit)
    expect_equal(found$deviance, 2 * scale * (best - density(y, mean, 2, unit)))
    heavy <- if (scale > 1) density(y, mean, 2 / sqrt(3), unit) else 3 * density(y, mean, 2, unit)
    expect_equal(core_terms(name, y, mean, 2, unit, weight = 3)$log_density, heavy)
  }
})
