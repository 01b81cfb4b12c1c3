test_that("the table compares each method and order with the truth", {
  errors <- epi_errors(epi_example("dengue"), c(0, 1, 8), c("rvim", "irvim", "auto"), order = 2:3)
  expect_identical(names(errors)[1:8], c(
    "method", "order", "time", "state", "value", "reference", "error", "relative_error"
  ))
  expect_identical(nrow(errors), 45L)
  truth <- merge(
    errors, subset(fixture("trajectories"), model == "dengue"),
    by = c("time", "state")
  )
  expect_close(truth$reference, truth$value.y, 1e-13)
  expect_true(all(abs(truth$reference - truth$value.y) <= truth$reference_error))
  expect_close(truth$error, abs(truth$value.x - truth$value.y), 1e-12, floor = 1)
  expect_identical(unique(errors$below_reference[errors$time == 0]), TRUE)
  expect_false(any(errors$below_reference[errors$time > 0 & errors$method != "auto"]))
  expect_output(print(errors), "Reference: deSolve.*Below the reference")
  means <- summary(errors)
  expect_identical(nrow(means), 15L)
  expect_close(means$mean_error[1], mean(errors$error[c(1, 4, 7)]))
  expect_true(all(c("rvim 2", "irvim 3", "x") %in% drawn_text(plot(errors))))
})

test_that("the reference does not use the graph", {
  broken <- sir
  products <- which(broken$compiled$system$graph$op == op_code[["/"]])
  broken$compiled$system$graph$op[products] <- op_code[["+"]]
  errors <- epi_errors(broken, c(0, 1e-4), "auto")
  expect_gt(max(errors$relative_error), 1e-3)
  expect_close(epi_errors(sir, c(0, 30), "auto")$reference[4:6], sir_at_30)
})

test_that("the reference follows groups, pulses, events, inputs and stiffness", {
  reference_at_end <- function(model, time, ...) {
    errors <- epi_errors(model, c(0, time), "auto", ...)
    expect_lt(max(errors$relative_error), 1e-8)
    errors$reference[errors$time == time]
  }
  expect_close(reference_at_end(two_groups, 40)[1:2], c(47.58205716, 514.0579799))
  expect_close(reference_at_end(scalar("100 * (t >= 50.2 & t < 50.3) - 0.2 * X"), 60), 1.422764428)
  dose <- data.frame(var = "X", time = 50, value = 10, method = "add")
  expect_close(reference_at_end(scalar("-0.2 * X"), 60, events = dose), 1.353352832)
  input <- list(r = epi_input(0:3, c(0.1, 0.3, -0.2, 0)))
  expect_close(reference_at_end(scalar("r * X", 1, input), 3), 1.221402758)
  expect_close(reference_at_end(epi_example("veit"), 0.1)[3], 3939.06912)
  decay <- epi_model(function(t, y, p) list(-p["k"] * y), c(k = 1), initial = c(X = 1))
  expect_close(reference_at_end(decay, 1, parameters = c(k = 2)), exp(-2))
})

test_that("an example's reference follows its overrides", {
  changed <- c(alpha = 0.5)
  errors <- epi_errors(epi_example("dengue"), c(0, 9), "auto", parameters = changed)
  expect_lt(max(errors$relative_error), 1e-9)
  input <- list(alpha = epi_input(c(0, 4), c(0.5, 0.1)))
  errors <- epi_errors(epi_example("dengue"), c(0, 9), "auto", parameters = input)
  expect_lt(max(errors$relative_error), 1e-9)
})

test_that("the papers' models have their reference in C, and long rows suit any model's", {
  dengue <- epi_example("dengue")
  expect_identical(paper_routine(dengue), "paper_dengue")
  own <- epi_model(dengue$equations, dengue$parameters, initial = dengue$initial)
  errors <- epi_errors(own, c(0, 100), "auto")
  expect_lt(max(errors$relative_error), 1e-8)
})
