test_that("every method names an argument that it does not know", {
  withr::local_pdf(NULL)
  dengue <- epi_example("dengue")
  sis <- epi_model(
    "flow(S, I) <- b * S * I; flow(I, S) <- I", c(b = 2),
    initial = c(S = 0.9, I = 0.1)
  )
  data <- data.frame(time = 0:10, y = round(epi_solve(sir, 0:10)$I))
  fit <- epi_fit(sir, data, y ~ I, c(beta = 0.25), "poisson")
  errors <- epi_errors(dengue, 0:2, "dtm", order = 3)
  withr::local_seed(1)
  objects <- list(
    sir, fit, summary(fit), errors, summary(errors), toLatex(sir),
    suppressMessages(epi_sample(update(fit, priors = list(beta ~ dlnorm(-1, 1))))),
    epi_solve(sir, 0:5), epi_sweep(sir, 0:5, data.frame(beta = 1:3 / 10)),
    epi_series(dengue, "dtm", order = 2), epi_recurrence(sir), epi_hcurve(dengue, 0:2, 3, -2:-1),
    epi_r0(sir), epi_elasticities(sir), epi_rt(sir, 0:5), epi_equilibria(dengue),
    epi_bifurcation(sis, "b", c(0.5, 2)), epi_jacobian(sir, symbolic = TRUE),
    epi_event(list(S = 1), at = 2), epi_input(0:1, 1:2), epi_walk(1, 7),
    epi_prcc(sir, list(beta = 1:2), n = 5),
    epi_control(sir, 0:5, list(gamma = c(0.1, 0.2)), ~ I + 1000 * gamma^2),
    epi_backtest(fit, 8, 2, 0.5), epi_scenarios(sir, 0:2, list(a = list())),
    epi_audit(sir, data.frame(time = 0, I = 10)), new_setup(sir), epi_proofs(sir)
  )
  needed <- list(simulate = list(times = 0:2), predict.epi_series = list(0:1))
  methods <- getNamespaceInfo("episeries", "S3methods")
  knit_print <- if (requireNamespace("knitr", quietly = TRUE)) knitr::knit_print
  # Internal generics take no user's arguments, and these others pass theirs on to R's own methods.
  passed_on <- c(
    "[", "[<-", "[[<-", "$<-", "rbind", "str", "all.equal", "compare_proxy", "names<-", "merge",
    "transform", "group_by", "ungroup", "dplyr_col_modify", "dplyr_row_slice", "dplyr_reconstruct"
  )
  skipped <- c(names(asNamespace("episeries")), passed_on, if (is.null(knit_print)) "knit_print")
  loo <- if (requireNamespace("loo", quietly = TRUE)) loo::loo
  if (is.null(loo)) skipped <- c(skipped, "loo")
  for (i in which(!unlist(methods[, 1]) %in% skipped)) {
    object <- Find(function(x) inherits(x, methods[i, 2]), objects)
    given <- needed[[methods[i, 3]]] %||% if (methods[i, 2] != "epi_fit") needed[[methods[i, 1]]]
    arguments <- c(list(object), given, bogus = 3)
    said <- tryCatch(
      utils::capture.output(do.call(methods[i, 1], arguments)),
      warning = conditionMessage, error = conditionMessage
    )
    expect_match(said[1], "bogus", label = methods[i, 3])
  }
})

expect_unused <- function(code, pattern) {
  expect_warning(code, pattern, class = "episeries_warning_argument")
}

test_that("knitr's own arguments pass without a word", {
  skip_if_not_installed("knitr")
  expect_silent(knitr::knit_print(toLatex(sir), options = list(), inline = FALSE))
  expect_unused(knitr::knit_print(toLatex(sir), 3), "1 unnamed argument")
})

test_that("a fixed method says that it has no use for tolerances", {
  expect_unused(epi_solve(sir, 0:2, "dtm", 4, rtol = 1e-12), "\"dtm\".*`rtol`")
  expect_unused(epi_solve(sir, 0:2, "rk4", step = 0.5, atol = 1e-6), "`atol`")
  expect_unused(epi_errors(sir, 0:2, "dtm", 4, rtol = 1e-4), "`rtol`")
  expect_unused(epi_audit(sir, data.frame(time = 1, I = 12), "vim", 2, rtol = 1e-4), "`rtol`")
  expect_silent(epi_errors(sir, 0:2, c("dtm", "auto"), 4, rtol = 1e-4))
  switching <- epi_model("deriv(X) <- if (X > 0.5) -X else 0", initial = c(X = 1))
  expect_silent(epi_solve(switching, 0:2, "rk4", step = 0.1, rtol = 1e-12))
})

test_that("values that cannot reach a result are named", {
  point <- c(S = 900, I = 0, R = 100)
  expect_unused(epi_recurrence(sir, c(beta = 1)), "`parameters`")
  expect_unused(epi_jacobian(sir, symbolic = TRUE, initial = c(I = 1)), "`initial`")
  for (analysis in list(epi_jacobian, epi_r0, epi_elasticities)) {
    expect_unused(analysis(sir, at = point, initial = c(S = 5)), "beside `at`: `initial`")
    expect_message(analysis(sir, time = 30), "`time`", class = "episeries_message_argument")
    expect_silent(analysis(sir, time = 30, parameters = list(beta = epi_input(0:1, 1:2))))
  }
  expect_message(epi_equilibria(epi_example("dengue"), 30), "`time`")
  # These change the equations themselves.
  expect_silent(epi_jacobian(sir, symbolic = TRUE, parameters = list(beta = epi_input(0:1, 1:2))))
  groups <- epi_model("deriv(X) <- -X", initial = list(X = 1:2))
  expect_silent(epi_jacobian(groups, at = list(X = 1:3), initial = list(X = 3:1)))
})

test_that("a value that is given and also varied is named", {
  runs <- data.frame(beta = 1:2 / 10, I = 1:2)
  data <- data.frame(time = 0:10, y = round(epi_solve(sir, 0:10)$I))
  both <- c(beta = 1, gamma = 0.1)
  expect_message(epi_sweep(sir, 0:2, runs, parameters = both), "`runs`: `beta`.\n", fixed = TRUE)
  expect_message(simulate(sir, times = 0:2, runs = runs, initial = c(I = 5)), "`initial`.*`I`")
  expect_message(epi_fit(sir, data, y ~ I, c(beta = 0.25), parameters = both), "`estimate`: `beta`")
  expect_silent(epi_fit(sir, data, y ~ I, c(beta = 0.25), parameters = c(beta = 0.25)))
  expect_silent(epi_sweep(sir, 0:2, runs, parameters = c(gamma = 0.2)))
  ruled <- epi_model("deriv(X) <- -k * X", c(k = 1), list(X = ~ 2 * k))
  expect_silent(epi_sweep(ruled, 0:2, data.frame(X = 1:2), initial = c(X = 1)))
})

test_that("draws say when `level` or `threads` has no use", {
  withr::local_seed(1)
  draws <- short_sample(counts_fit(rate ~ dexp()))
  draws <- structure(draws, problems = NULL)
  expect_unused(predict(draws, interval = "none", level = 0.5), "`level`")
  expect_unused(predict(draws, level = 0.5, summary = FALSE), "`level`")
  expect_unused(epi_r0(sir, level = 0.5), "`level`")
  slow <- epi_model("deriv(X, 0.8) <- -k * X", c(k = 0.2), c(X = 50))
  fit <- epi_fit(slow, data.frame(time = 0:1, y = c(50, 40)), y ~ X, c(k = 0.2), "poisson",
    priors = k ~ dexp(), starts = 1
  )
  expect_message(short_sample(fit, 4, warmup = 2, threads = 2), "`threads`")
})

test_that("each option of a plot changes the picture, or gives a warning", {
  picture <- function(draw, options) {
    file <- withr::local_tempfile(fileext = ".pdf")
    grDevices::pdf(file, compress = FALSE)
    tryCatch(do.call(draw, options), finally = grDevices::dev.off())
    grep("Date", readLines(file, warn = FALSE), invert = TRUE, value = TRUE, useBytes = TRUE)
  }
  dengue <- epi_example("dengue")
  sis <- epi_model("flow(S, I) <- b * S * I; flow(I, S) <- I", c(b = 2), c(S = 0.9, I = 0.1))
  fit <- counts_fit(rate ~ dexp())
  withr::local_seed(1)
  objects <- list(
    epi_solve(sir, 0:5), epi_sweep(sir, 0:5, data.frame(beta = 1:3 / 10)), fit,
    structure(short_sample(fit), problems = NULL), epi_errors(dengue, 0:2, "dtm", order = 3),
    epi_rt(sir, 0:5), epi_hcurve(dengue, 0:2, 3, -2:-1), epi_series(sis, "dtm", order = 2),
    epi_bifurcation(sis, "b", c(0.5, 1.5, 2))
  )
  options <- list(
    col = "red", lty = "dotdash", lwd = 5, type = "b", pch = "+", cex = 3, lend = "butt",
    main = "a", sub = "b", xlab = "c", ylab = "d"
  )
  for (object in objects) {
    draw <- function(...) plot(object, ...)
    plain <- picture(draw, list())
    for (name in names(options)) {
      found <- tryCatch(picture(draw, options[name]), episeries_warning_argument = conditionMessage)
      is_named <- length(found) == 1 && grepl(name, found) && name %in% c("pch", "cex")
      expect_true(
        is_named || length(found) > 1 && !identical(found, plain),
        label = paste(class(object)[1], name)
      )
    }
    expect_silent(picture(draw, list(type = "o", pch = 21, bg = 3, col = 2:3, lty = c(2, 7))))
    dates <- list(xlim = as.Date("2020-01-01") + 0:1)
    expect_refusal(picture(draw, dates), "argument", "`xlim` holds Dates")
  }
  withr::local_pdf(NULL)
  expect_unused(plot(epi_rt(sir, 0:5), "red"), "1 unnamed argument")
  expect_unused(plot(fit, 0.9, "red", main = "a"), "1 unnamed argument")
  expect_unused(plot(sir, col = "red"), "`col`")
  expect_unused(epi_field(sir, c("S", "I"), n = 2, lwd = 3), "`lwd`")
  expect_unused(plot(epi_elasticities(sir), pch = 3), "`pch`")
})

test_that("times of the wrong kind are described as the user wrote them", {
  day <- as.Date("2020-01-01")
  series <- epi_series(sir, "dtm", 2, start = day)
  expect_refusal(predict(series, 1), "argument", "^`times` must be Dates, as the series'")
  solution <- epi_solve(sir, 0:2)
  expect_refusal(epi_rt(solution, day, model = sir), "argument", "numbers, as in the solution")
})

test_that("events before the start are named, once", {
  events <- list(
    epi_event(list(beta = 0.1), at = c(-2, 3)),
    data.frame(var = "S", time = c(-1, 9), value = 0.5, method = "multiply")
  )
  data <- data.frame(time = 0:5, y = c(10, 13, 12, 18, 17, 20))
  said <- "Not used, being before the start: the `events` at -2 and -1.\n"
  expect_identical(capture_messages(epi_solve(sir, 0:5, events = events)), said)
  expect_identical(capture_messages(epi_rt(sir, 0:5, events = events)), said)
  expect_length(capture_messages(epi_rt(sir, 0:5, events = events[[2]])), 1)
  expect_length(capture_messages(epi_audit(sir, data.frame(t = 1, I = 2), events = events)), 1)
  expect_message(fit <- epi_fit(sir, data, y ~ I, c(beta = 0.3), events = events), said)
  expect_silent(predict(fit, 6))
  expect_silent(epi_solve(sir, 0:5, start = -2, events = events))
  day <- as.Date("2020-03-01")
  expect_message(epi_solve(sir, day + 0:2, events = epi_event(list(S = 1), day - 1)), "2020-02-29")
})

test_that("a scenario that changes nothing says so", {
  fit <- counts_fit(rate ~ dexp())
  withr::local_seed(1)
  for (object in list(fit, structure(short_sample(fit), problems = NULL))) {
    expect_message(predict(object, 6, parameters = c(a = 2)), "`parameters` change none")
    late <- epi_event(list(rate = 0), 7)
    expect_message(predict(object, 6, events = late), "`events` change none")
    expect_silent(predict(object, 6, events = epi_event(list(rate = 0), 5.5)))
    expect_silent(predict(object, 6, parameters = c(rate = 2)))
    expect_silent(predict(object, 6, parameters = c(a = 1)))
  }
})
