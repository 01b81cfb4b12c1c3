# What a release promises to later ones. Add to these tests; never change them.

# What the fixture of every format holds.
expect_first_objects <- function(saved, format) {
  expect_close(
    final(saved$block, 30), c(sir_at_30, 990 - sir_at_30[["S"]], sir_at_30[["I"]] / 1000)
  )
  expect_close(final(saved$block, 30, parameters = c(beta = 0))[["I"]], 10 * exp(-3))
  expect_close(epi_errors(saved$func, c(0, 30), "auto")$reference[4:6], sir_at_30)
  expect_close(as.numeric(epi_r0(saved$func, "I")), 3)
  expect_close(epi_solve(saved$dated, as.Date("2020-01-01") + c(0, 3))$X[2], 1.161834243)
  expect_close(final(saved$groups, 40)[1:2], c(47.58205716, 514.0579799))

  rows <- subset(
    fixture("iterates"), model == "dengue" & method == "irvim" & order == 2 & time == 1
  )
  expect_close(predict(saved$series, 1)[-1], rows$value)
  expect_close(sapply(ignoring_drift(as.expression(saved$series)), eval, list(t = 1)), rows$value)
  expect_close(
    eval(as.expression(saved$symbolic)$X, list(X_0 = 2, k = 3, t = 1)), 2 * (1 - 3 + 4.5)
  )

  peer <- stats::glm(y ~ time, stats::poisson(), saved$data)
  expect_close(c(coef(saved$fit)[[1]], logLik(saved$fit)), c(coef(peer)[[2]], logLik(peer)), 1e-6)
  expect_close(predict(saved$fit, 9), predict(peer, list(time = 9), type = "response"), 1e-6)
  expect_true(all(is.finite(confint(saved$fit))))
  for (x in saved[c("block", "func", "dated", "groups", "series", "symbolic", "fit")]) {
    expect_identical(x$format, format)
    expect_output(print(x))
  }
}

test_that("objects saved in format 1 open whole", {
  expect_first_objects(readRDS(test_path("fixtures", "format-1.rds")), 1L)
})

expect_later_models <- function(saved) {
  days <- as.Date("2020-01-01") + c(0, 30, 40)
  solution <- epi_solve(saved$flows, days)
  expect_close(solution[2, names(sir_at_30)], sir_at_30)
  expect_close(solution$I[3], sir_at_30[["I"]] * exp(-1))
  expect_identical(epi_solve(saved$flows, days, parameters = c(N = 500))$S[1], 490)
  runs <- simulate(saved$flows, 3, 1, days)
  expect_identical(runs$S + runs$I + runs$R, rep(1000, 9))
  expect_close(final(saved$delayed, 60), c(117.6122186, 153.0441785))
  expect_close(final(saved$fractional, 2), 0.3005838667)
  expect_close(predict(saved$fractional_series, 2)$y, 0.3005838667)
  expect_close(predict(saved$ham, 10)[-1], c(2.789510355, 27.46385807))
  expect_close(predict(saved$pade, 10)[-1], c(1.75985702, 28.37614412))
  fired <- attr(epi_solve(saved$block, c(0, 20), events = saved$lockdown), "events")
  expect_close(fired$time, 12.59831318)
  expect_close(eval(as.expression(saved$r0), list(beta = 0.5, gamma = 0.2)), 2.5)
  for (x in saved) expect_output(print(x))
}

expect_later_fits <- function(saved) {
  reports <- transform(saved$reports, day = as.double(date - date[1]))
  peer <- stats::glm(y ~ 0 + day + town + offset(log(0.5) * (day > 2.5)), stats::poisson(), reports)
  expect_close(coef(saved$grouped), c(coef(peer)[1], exp(coef(peer)[-1])), 1e-6)
  expect_close(fitted(saved$grouped), fitted(peer), 1e-6)
  expect_close(logLik(update(saved$grouped)), logLik(peer), 1e-6)

  # The posterior is a gamma distribution.
  shape <- 3 + sum(saved$data$y)
  rate <- 0.5 + nrow(saved$data)
  expect_close(coef(saved$with_prior), (shape - 1) / rate, 1e-6)
  expect_close(mean(saved$draws$X), shape / rate, 0.02)
  band <- predict(saved$draws, 9, "confidence", 0.8)
  expect_close(band[c("lwr", "upr")], stats::qgamma(c(0.1, 0.9), shape, rate), 0.03)
}

for (format in 2:3) {
  test_that(paste("models, series, fits and draws saved in format", format, "open whole"), {
    saved <- readRDS(test_path("fixtures", sprintf("format-%d.rds", format)))
    expect_first_objects(saved, format)
    suppressMessages(expect_later_models(saved), "episeries_message_history")
    expect_later_fits(saved)
  })
}

test_that("results saved in format 3 keep their set-ups", {
  saved <- readRDS(test_path("fixtures", "format-3.rds"))
  # Each run starts at 5, and its infections stop at 35.
  expect_close(epi_solve(saved$sweep[2, ], 45)$I, sir_at_30[["I"]] * exp(-1))
  expect_close(epi_solve(saved$sweep[4, ], 45)$I, 10 * exp(-4))
  expect_close(epi_rt(saved$solution, 10)$rt, 4 * saved$solution$S[1] / 1000)
  expect_close(epi_solve(saved$draws[9, ], 1)$X, saved$draws$X[9])
  expect_close(final(saved$unseen, 2), 7)
})

test_that("strata, streams, censored counts, walks and controls saved in format 3 open whole", {
  saved <- readRDS(test_path("fixtures", "format-3-features.rds"))
  for (x in saved[c("doses", "by_dose")]) {
    found <- epi_solve(x, c(0, 40))[2, c("S.young.none", "I.old.two")]
    expect_close(found, c(23.911522995, 9.421114556))
  }
  expect_identical(levels(epi_long(saved$by_dose)$dose), c("none", "one", "two"))
  expect_close(epi_solve(saved$reported, 0:30)$seen[31], 33.68428674)
  expect_close(coef(update(saved$censored)), 5.556281, 1e-6)
  expect_close(logLik(saved$censored), -7.107108696)
  # Counts of a million fix each step. Four steps on, the walk's log has the sd 0.2.
  expect_close(predict(saved$walk, 5.5), 125e4, 1e-4)
  ahead <- predict(saved$walk_draws, 9.5, outputs = "level", summary = FALSE)
  expect_close(stats::sd(log(ahead$value)), 0.2, 0.1)
  expect_close(attr(saved$control, "cost"), 0.9290009, 1e-6)
  expect_close(epi_solve(saved$control, 0:60)$I, saved$control$I)
  for (x in saved) expect_output(print(x))
})

test_that("results saved before set-ups open whole, and ask for what they lack", {
  saved <- readRDS(test_path("fixtures", "format-2-results.rds"))
  for (x in saved[c("solution", "sweep")]) {
    expect_close(x[x$time == 10, "I"][1], final(saved$model, 10)[["I"]])
    expect_output(print(x[1:2, ]))
    expect_refusal(epi_solve(x, 60), "argument", "Give that model")
  }
  expect_close(epi_rt(saved$solution, 0, model = saved$model)$rt, 2.97)
  # The lockdown leaves 586 recovered; without it there would be 890.
  runs <- epi_sweep(saved$model, 60, subset(saved$draws, .draw <= 3))
  expect_close(runs$R, rep(586, 3), 0.1)
  expect_close(epi_solve(saved$fit, 60)$R, 586, 0.01)
  expect_refusal(epi_r0(rbind(saved$draws, saved$other_draws)), "argument", "another result")
  expect_warning(coef(saved$misread), "Fit it again", class = "episeries_warning_format")
  expect_close(coef(suppressWarnings(update(saved$misread))), 100, 1e-6)
})

test_that("an object from a newer format is refused", {
  saved <- lapply(
    readRDS(test_path("fixtures", "format-1.rds")), utils::modifyList, list(format = 99L)
  )
  expect_refusal(epi_solve(saved$block, 0:1), "format", "format 99.*Update")
  expect_refusal(coef(saved$series), "format", "format 99")
  expect_refusal(print(saved$fit), "format", "format 99")
})

test_that("the exported functions and methods keep their arguments", {
  released <- readLines(test_path("fixtures", "signatures.txt"))
  namespace <- asNamespace("episeries")
  for (line in released) {
    signature <- str2lang(line)
    old <- as.list(signature[[3]][[2]])
    new <- as.list(formals(get(as.character(signature[[2]]), namespace)))
    # Later releases may add arguments, but only after these.
    old <- old[seq_len(length(old) - identical(names(old)[length(old)], "..."))]
    expect_identical(new[seq_along(old)], old, label = line)
  }
  methods <- getNamespaceInfo(namespace, "S3methods")
  is_public <- !unlist(methods[, 1]) %in% names(namespace)
  expect_setequal(
    sub(" .*", "", gsub("`", "", released)),
    c(getNamespaceExports(namespace), unlist(methods[is_public, 3]))
  )
})
