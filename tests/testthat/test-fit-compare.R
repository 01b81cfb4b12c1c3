model <- scalar("(r + k * t) * X", 1, c(r = 0.1, k = 0))
counts <- data.frame(time = 0:11, y = c(4, 9, 5, 14, 12, 25, 22, 48, 41, 85, 80, 139))
large <- epi_fit(model, counts, y ~ X, c(r = 0.1, X = 2, k = 0), "poisson", upper = c(k = 1))
small <- update(large, estimate = c(r = 0.1, X = 2))

test_that("update() refits, with what is no longer estimated at the model's value", {
  expect_close(logLik(small), logLik(tight_glm(y ~ time, poisson, counts)))
  expect_close(coef(update(small, . ~ 2 * .)), coef(small) * c(1, 0.5), 1e-6)
  expect_close(
    logLik(update(small, data = counts[-1, ])), logLik(tight_glm(y ~ time, poisson, counts[-1, ]))
  )
  expect_identical(coef(eval(update(small, evaluate = FALSE))), coef(small))
})

test_that("anova() is what it is for glm()", {
  peers <- list(tight_glm(y ~ time, poisson, counts), tight_glm(y ~ poly(time, 2), poisson, counts))
  expect_equal(
    anova(small, large), anova(peers[[1]], peers[[2]], test = "Chisq"),
    tolerance = 1e-6, ignore_attr = "heading"
  )
  logged <- lapply(list(small, large), update, log(y) ~ log(X), family = "gaussian")
  peers <- list(
    tight_glm(log(y) ~ time, data = counts), tight_glm(log(y) ~ poly(time, 2), data = counts)
  )
  for (test in c("F", "Chisq")) {
    expect_equal(
      anova(logged[[2]], logged[[1]], test = test), anova(peers[[2]], peers[[1]], test = test),
      tolerance = 1e-6, ignore_attr = "heading"
    )
  }
  spread <- update(small, family = "negbin")
  expect_close(
    anova(small, spread)[2, 3:4], c(1, 2 * (logLik(spread) - logLik(small))), 1e-6,
    floor = 1
  )
  expect_refusal(anova(small), "argument", "two or more")
  expect_refusal(anova(small, update(large, data = counts[-1, ])), "argument", "differ")
  expect_refusal(
    anova(small, update(large, priors = list(k ~ dnorm(0, 1)))), "unsupported", "`priors`"
  )
  other <- suppressWarnings(update(large, . ~ X + 30))
  expect_warning(anova(small, other), "not nested")
})

test_that("simulate() draws what it does for glm()", {
  drawn <- simulate(small, 3, seed = 4)
  expect_equal(drawn, simulate(tight_glm(y ~ time, poisson, counts), 3, seed = 4))
  counts$n <- 200
  fit <- epi_fit(model, counts, cbind(y, n - y) ~ X / (1 + X), c(r = 0.1, X = 2), "binomial")
  peer <- tight_glm(cbind(y, n - y) ~ time, binomial, counts)
  expect_equal(simulate(fit, seed = 1)$sim_1, simulate(peer, seed = 1)$sim_1, ignore_attr = TRUE)
  fit <- update(small, family = "gaussian", weights = rep(c(1, 4), 6))
  spreads <- apply(simulate(fit, 2000, seed = 1), 1, sd)
  expect_close(spreads, rep(fit$dispersion / 1:2, 6), 0.08)
})

test_that("augment() has the influence of a glm", {
  counts$y[4] <- NA
  found <- augment(update(small, data = counts))
  peer <- tight_glm(y ~ time, poisson, counts)
  expect_identical(found[1:2], counts[-4, ])
  expect_close(
    found[-(1:2)],
    c(
      fitted(peer), residuals(peer), hatvalues(peer), rstandard(peer, type = "deviance"),
      cooks.distance(peer)
    ),
    1e-5
  )
  ahead <- augment(small, newdata = data.frame(time = 13), interval = "confidence")
  expect_close(ahead[-1], predict(small, 13, "confidence")[3:5])
})

test_that("a fit with priors says so", {
  fit <- update(small, priors = list(r ~ dnorm(0.2, 0.01)))
  expect_output(print(fit), "Posterior mode.*r ~ dnorm")
  expect_close(logLik(fit), sum(dpois(counts$y, fitted(fit), log = TRUE)))
  expect_message(confint(fit, "r"), "epi_sample")
})
