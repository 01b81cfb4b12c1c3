# Generated models, put to the public functions in each form that holds one: see helper-pairs.R.

expect_no_faults <- function(found) {
  faults <- found[!found$outcome %in% c("answered", "refused"), ]
  expect_identical(do.call(paste, faults), character())
}

test_that("each function answers for a model, a solution, a sweep, a fit and draws", {
  smooth <- list(c("groups", "late"), c("stiff", "formula"), c("flows", "late"), "strata", NULL)
  for (seed in 1:5) {
    # Each of the slow uses gets one kind of holder.
    uses <- setdiff(names(pair_uses), names(use_weights)[-seed])
    found <- seeded_outcomes(seed, uses, c(smooth[[seed]], "overrides"))
    expect_identical(do.call(paste, found[found$outcome != "answered", ]), character())
  }
})

test_that("drawn mixes of features are answered rightly, or refused by name", {
  found <- do.call(rbind, lapply(1:40, seeded_outcomes, uses = 3))
  expect_no_faults(found)
  expect_gt(mean(found$outcome == "answered"), 0.6)
})

test_that("a wrong number, a raw error and a refusal that names no feature are all faults", {
  case <- withr::with_seed(1, draw_case(c("delay", "campaign")))
  x <- model_subject(case)
  x$values[["beta"]] <- x$values[["beta"]] * 1.0001
  expect_match(use_outcome(pair_uses$solve(x), case, "solve"), "^Number")
  expect_identical(use_outcome(stop("a delay"), case, "r0"), "a delay")
  expect_identical(use_outcome(abort("argument", "No."), case, "r0"), "No.")
  expect_identical(use_outcome(abort("unsupported", "a delay"), case, "solve"), "a delay")
  expect_identical(use_outcome(pair_uses$rt(x), case, "rt"), "refused")
})
