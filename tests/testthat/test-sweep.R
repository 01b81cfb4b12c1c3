runs <- data.frame(beta = seq(0.05, 0.6, length.out = 101), I = rep_len(c(1, 10, 50), 101))

single_solves <- function(model, times, runs, ...) {
  do.call(rbind, lapply(seq_len(nrow(runs)), function(i) {
    values <- as.list(runs[i, , drop = FALSE])
    is_state <- names(values) %in% model$compiled$states
    cbind(run = i, epi_solve(
      model, times,
      parameters = values[!is_state], initial = values[is_state], ...
    ))
  }))
}

test_that("every kernel gives what single solves give", {
  model <- extended(sir, c(
    "incidence(cases) <- infection", "output(share) <- I / N",
    "deriv(Z) <- exp(-Z) + sqrt(I) * tanh(t) + log(S) * (2 + sin(t)) + (I > 99)"
  ), initial = c(Z = 0))
  expected <- single_solves(model, 0:40, runs)
  for (kernel in machine$kernels) {
    withr::local_options(episeries.kernel = kernel)
    swept <- epi_sweep(model, 0:40, runs)
    expect_named(swept, names(expected))
    expect_close(swept, expected, 1e-9)
    expect_close(epi_sweep(sir, c(0, 30), data.frame(beta = 0.3))[2, 3:5], sir_at_30)
  }
  withr::local_options(episeries.kernel = "sse9")
  expect_refusal(epi_sweep(sir, 0:1, runs), "argument", "episeries.kernel")
})

test_that("results do not depend on the threads or on the other runs", {
  for (summary in c(FALSE, TRUE)) {
    one <- epi_sweep(sir, 0:100, runs, summary = summary, threads = 1)
    expect_identical(epi_sweep(sir, 0:100, runs, summary = summary, threads = 2), one)
  }
  backwards <- epi_sweep(sir, 0:100, runs[101:1, ], summary = TRUE)
  expect_identical(rev(backwards$I_peak_time), one$I_peak_time)
})

test_that("run and time behave as ordinary columns", {
  swept <- epi_sweep(sir, c(0, 2, 5), runs[1:2, ])
  expect_identical(list(swept$run[4], swept$time[5]), list(2L, 2))
  saved <- unserialize(serialize(swept, NULL))
  edited <- swept
  edited$run[1] <- 9L
  edited$time[2] <- 9
  expect_identical(saved$run, rep(1:2, each = 3))
  expect_identical(saved$time, rep(c(0, 2, 5), 2))
  expect_identical(swept, saved)
  expect_identical(c(edited$run[1], edited$time[2]), c(9, 9))
})

test_that("the summary holds final values and true peaks", {
  for (kernel in machine$kernels) {
    withr::local_options(episeries.kernel = kernel)
    summary <- epi_sweep(sir, c(0, 30), data.frame(beta = c(0.3, 0.05)), summary = TRUE)
    expect_named(summary, c(
      "run", "status", paste0(rep(c("S", "I", "R"), each = 3), c("_final", "_peak", "_peak_time"))
    ))
    expect_identical(summary$status, c("ok", "ok"))
    expect_close(summary[1, -(1:2)], c(
      sir_at_30[1], 990, 0, sir_at_30[2], 303.8126824, 26.63258002, sir_at_30[c(3, 3)], 30
    ))
    expect_close(summary[2, c("I_peak", "I_peak_time")], c(10, 0))
  }
  late <- epi_sweep(sir, c(30, 60), data.frame(beta = 0.3), summary = TRUE, start = 0)
  expect_close(late[c("I_peak", "I_peak_time")], c(sir_at_30[2], 30))
})

test_that("a failed run is flagged, under one warning, and disturbs no other", {
  model <- epi_model(
    as.expression(as.list(sir$equations)[-(1:2)]), c(sir$parameters, N = 1), sir$initial
  )
  sizes <- data.frame(N = c(1000, 0, 1000, NA))
  warnings <- capture_warnings(swept <- epi_sweep(model, c(0, 30), sizes))
  expect_length(warnings, 1)
  expect_match(warnings, "2 of 4 runs failed \\(not finite: 2\\).*runs 2 and 4")
  expect_close(swept[c(2, 6), 3:5], rep(sir_at_30, each = 2))
  expect_true(all(is.na(swept[swept$run == 2, 3:5])))
  expect_warning(
    summary <- epi_sweep(scalar("X^2"), 0:1, data.frame(X = c(0.5, 2)), summary = TRUE)
  )
  expect_identical(summary$status, c("ok", "unbounded"))
  expect_equal(summary$X_final, c(1, NA))
})

test_that("stiff runs share a sweep with others", {
  latent <- data.frame(sigma = c(1e5, 0.2, 1e5))
  swept <- epi_sweep(epi_example("seir"), c(0, 30), latent)
  expect_close(swept$S[c(2, 6)], rep(246.4218529, 2))
  summary <- epi_sweep(stiffened(sir), c(0, 30), data.frame(beta = 0.3), summary = TRUE)
  expect_close(
    summary[c("I_final", "I_peak", "I_peak_time")], c(sir_at_30[2], 303.8126824, 26.63258002)
  )
})

test_that("groups, switches, inputs, events and Dates can be swept", {
  varied <- data.frame("C[1,2]" = 1:20, I2 = 20:1, check.names = FALSE)
  expect_close(epi_sweep(two_groups, 0:9, varied), single_solves(two_groups, 0:9, varied))
  day <- as.Date("2022-05-01")
  model <- scalar("u * (t >= from & t < from + 0.1) - 0.2 * X", 0, list(
    u = epi_input(day + c(0, 30), c(1, 100)), from = 0
  ))
  events <- data.frame(var = "X", time = day + 50, value = 10, method = "add")
  from <- seq(31.3, 55, length.out = 40)
  summary <- epi_sweep(model, day + c(0, 60), data.frame(from), summary = TRUE, events = events)
  expect_close(summary$X_final, 10 * exp(-2) + 500 * (exp(0.02) - 1) * exp(-0.2 * (60 - from)))
  expect_s3_class(summary$X_peak_time, "Date")
})

test_that("bad runs and oversized results are refused", {
  expect_refusal(epi_sweep(sir, 0:1, list(beta = 1)), "argument", "data frame")
  expect_refusal(epi_sweep(sir, 0:1, data.frame(bta = 1)), "argument", "Did you mean `beta`")
  expect_refusal(epi_sweep(sir, 0:1, data.frame(beta = "1")), "argument", "runs\\$beta")
  expect_refusal(epi_sweep(sir, 0:1e4, data.frame(beta = 1:1e6)), "limit", "`summary = TRUE`")
  expect_identical(nrow(epi_sweep(sir, 0:1, runs[0, ])), 0L)
})

test_that("a long sweep shows a bar, and a plot shows the bands", {
  shown <- utils::capture.output(type = "message", {
    bar <- delayed_bar(4, delay = 0)
    bar$update(2)
    bar$close()
  })
  expect_match(paste(shown, collapse = ""), "50%")
  expect_silent(swept <- epi_sweep(sir, 0:50, runs, progress = TRUE))
  expect_true(all(c("Median", "95% of runs", "I") %in% drawn_text(plot(swept))))
  expect_named(epi_long(swept), c("run", "time", "state", "value"))
})

test_that("chunks run on the user's future plan", {
  skip_on_cran()
  skip_if_not_installed("future")
  expected <- list(epi_sweep(sir, 0:20, runs), epi_sweep(sir, 0:20, runs, summary = TRUE))
  cluster <- parallel::makeCluster(2)
  withr::defer(parallel::stopCluster(cluster))
  withr::defer(future::plan(future::sequential))
  for (strategy in list(
    future::tweak(future::multisession, workers = 2),
    future::tweak(future::cluster, workers = cluster)
  )) {
    future::plan(strategy)
    expect_identical(epi_sweep(sir, 0:20, runs), expected[[1]])
    expect_identical(epi_sweep(sir, 0:20, runs, summary = TRUE), expected[[2]])
  }
  loaded <- parallel::clusterEvalQ(cluster, isNamespaceLoaded("episeries"))
  expect_identical(unlist(loaded), c(TRUE, TRUE))
})

test_that("a forked worker does not hang after threads were used", {
  skip_on_cran()
  skip_on_os("windows")
  expected <- epi_sweep(sir, 0:20, runs, threads = 2)
  job <- parallel::mcparallel(epi_sweep(sir, 0:20, runs, threads = 2))
  result <- parallel::mccollect(job, wait = FALSE, timeout = 60)
  if (is.null(result)) tools::pskill(job$pid, tools::SIGKILL)
  expect_identical(result[[1]], expected)
})

test_that("a forked process that loads the package itself does not hang", {
  skip_on_cran()
  skip_on_os("windows")
  skip_if_not_installed("mgcv")
  # mgcv leaves a pool of OpenMP threads behind, which the child does not inherit.
  script <- withr::local_tempfile(fileext = ".R", lines = c(
    "invisible(mgcv::slanczos(diag(200) + 1, 2, nt = 2))",
    "job <- parallel::mcparallel(episeries::epi_sweep(",
    "  episeries::epi_example('sir'), 0:20, data.frame(beta = 1:64 / 64), threads = 2",
    "))",
    "result <- parallel::mccollect(job, wait = FALSE, timeout = 30)",
    "if (is.null(result)) tools::pskill(job$pid, tools::SIGKILL)",
    "cat(nrow(result[[1]]))"
  ))
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
  expect_identical(system2(file.path(R.home("bin"), "Rscript"), script, stdout = TRUE), "1344")
})

test_that("runs in which a state turns negative are named", {
  runs <- data.frame(k = c(0.1, 1, 0.2, 3), X = c(1, 1, 1, -1))
  draining <- scalar("-k", 1, c(k = 1))
  for (model in list(draining, stiffened(draining))) {
    for (summary in c(TRUE, FALSE)) {
      found <- expect_warning(
        epi_sweep(model, 0:2, runs[1:3, ], summary), "run 2[.]",
        class = "episeries_warning_negative"
      )
      expect_identical(found$runs, 2L)
    }
  }
  expect_silent(epi_sweep(draining, 0:2, runs[4, ]))
  expect_silent(epi_sweep(scalar("if (X > 0) -k else 0", 1, c(k = 1)), 0:20, runs[1:3, ]))
  expect_silent(epi_sweep(epi_example("veit"), 0:365, data.frame(alpha = 1:3), atol = 1e-6))
})
