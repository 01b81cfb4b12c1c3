# R's own density for each entry of the core's table. A new family fails until it has one here.
own_densities <- list(
  gaussian = function(y, mean, sd, n) dnorm(y, mean, sd, log = TRUE),
  poisson = function(y, mean, none, n) dpois(y, mean, log = TRUE),
  negbin = function(y, mean, size, n) dnbinom(y, size, mu = mean, log = TRUE),
  binomial = function(y, mean, none, n) dbinom(y, n, mean, log = TRUE),
  betabinomial = function(y, mean, size, n) {
    rising <- function(x, count) mapply(function(x, k) sum(log(x + (seq_len(k) - 1))), x, count)
    lchoose(n, y) + rising(size * mean, y) + rising(size * (1 - mean), n - y) - rising(size, n)
  }
)

core_terms <- function(name, y, mean, dispersion, trials, weight = 1, censored = 0) {
  each <- function(x) rep_len(as.double(x), length(y))
  observed <- list(
    value = each(y), trials = each(trials), weight = each(weight), series = rep(1L, length(y))
  )
  observed$censored <- as.integer(each(censored))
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

test_that("a censored count has the chance, slopes and average of all that it may be", {
  for (name in family_names()[family_trait(family_names(), "is_count")]) {
    unit <- if (family_trait(name, "has_trials")) 400 else 1
    counts <- 0:if (unit > 1) unit else 6000
    for (case in list(c(3, 0.5), c(40, 2), c(300, 90))) {
      mean <- case[1] / unit
      logs <- lapply(list(c(1, 1), c(1 + 1e-6, 1), c(1, 1 + 1e-6)), function(by) {
        own_densities[[name]](counts, mean * by[1], case[2] * by[2], unit)
      })
      for (bound in c(-4, -250, -399, 1, 30, 101, 390)) {
        is_in <- if (bound < 0) counts <= -bound else counts >= bound
        top <- max(logs[[1]][is_in])
        sums <- vapply(logs, function(x) top + log(sum(exp(x[is_in] - top))), 0)
        found <- core_terms(name, abs(bound), mean, case[2], unit, censored = sign(bound))
        slopes <- c(found$by_mean * mean, found$by_dispersion * case[2])
        expect_lt(abs(found$log_density - sums[1]), 1e-8)
        expect_lt(max(abs(slopes - (sums[-1] - sums[1]) / 1e-6) / (1 + abs(slopes))), 1e-3)
        expect_equal(found$count, sum((counts * exp(logs[[1]] - sums[1]))[is_in]), tolerance = 1e-6)
      }
    }
  }
})

test_that("the beta-binomial's quantiles and draws follow from its density", {
  chances <- cumsum(exp(own_densities$betabinomial(0:20, 0.3, 4, 20)))
  expect_equal(pbetabinom(-1:21, 20, 0.3, 4), c(0, chances, 1))
  expect_equal(qbetabinom(chances - 1e-6, 20, 0.3, 4), 0:20)
  drawn <- withr::with_seed(1, rbetabinom(2e4, 20, 0.3, 4))
  expect_lt(max(abs(ecdf(drawn)(0:20) - chances)), 0.015)
})
