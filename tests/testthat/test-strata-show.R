# The curves that a plot draws.
drawn_values <- function(code) {
  drawn <- list()
  note <- function(y) drawn <<- c(drawn, list(unname(y)))
  scope <- asNamespace("episeries")
  suppressMessages(trace("draw_curve", as.call(list(note, quote(y))), where = scope, print = FALSE))
  withr::defer(suppressMessages(untrace("draw_curve", where = scope)))
  withr::local_pdf(NULL)
  force(code)
  drawn
}

row_totals <- function(x, pattern) unname(rowSums(as.data.frame(x)[grep(pattern, names(x))]))

shown <- doses_model(quote({
  incidence(cases) <- sum(risk * force * S, over = "dose")
  output(share) <- I / N
  output(new) <- risk * force * S
  output(all) <- sum(I)
}))

test_that("the long form has a factor for each stratum", {
  solution <- epi_solve(shown, 0:3)
  long <- epi_long(solution)
  expect_named(long, c("time", "state", "age", "dose", "value"))
  expect_equal(levels(long$state), c("S", "I", "R", "cases", "share", "new", "all"))
  expect_equal(lapply(long[c("age", "dose")], levels), dose_strata)
  expect_equal(subset(long, state == "I" & age == "old" & dose == "one")$value, solution$I.old.one)
  expect_true(all(is.na(long$dose[long$state %in% c("cases", "all")])))
  picked <- epi_long(solution[2, c("time", "cases.old", "S.young.two")])
  expect_equal(paste(picked$state, picked$age, picked$dose), c("cases old NA", "S young two"))
  other <- epi_solve(shown, 0:3, parameters = c(gamma = 0.2))
  expect_equal(levels(epi_long(rbind(solution, other))$state), levels(long$state))
  runs <- list(
    epi_sweep(shown, 0:2, data.frame(gamma = 1:2)), simulate(doses_model(), 2, 1, times = 0:2)
  )
  for (x in runs) expect_named(epi_long(x[x$run == 2, ]), c("run", names(long)))
  places <- epi_model(deriv(I) <- -I, NULL, list(I = c(a = 1, b = 2)), list(state = c("a", "b")))
  expect_named(epi_long(epi_solve(places, 0:1)), c("time", "state", "state_level", "value"))
})

test_that("plots add up the other strata, but not shares", {
  solution <- epi_solve(shown, 0:20)
  expect_length(drawn_values(plot(solution)), 18)
  expect_equal(drawn_values(plot(solution, "I"))[[4]], solution$I.old.one)
  expect_equal(drawn_values(plot(solution, by = "age"))[[4]], row_totals(solution, "^I.old"))
  expect_equal(drawn_values(plot(solution, "I", by = character())), list(solution$all))
  expect_equal(
    drawn_values(plot(solution, "share", by = "age"))[[2]], row_totals(solution, "^I.old") / 400
  )
  expect_length(drawn_values(plot(solution, c("new", "cases", "all"), by = "dose")), 5)
  refused <- function(code, text) {
    expect_error(drawn_values(code), text, class = "episeries_error_argument")
  }
  refused(plot(solution, "share", by = "dose"), "cannot be added up over `age`")
  refused(plot(solution, by = "place"), "stratum")
  refused(plot(epi_solve(epi_example("sir"), 0:2), by = "age"), "strata")
  expect_warning(drawn_values(plot(solution[1:4], by = "age")), "leave out")
})

test_that("a sweep's median is of each run's sum", {
  runs <- data.frame(pace.young = c(0, 0.05, 0.5), gamma = c(0.1, 0.3, 0.05))
  sweep <- epi_sweep(shown, c(0, 10, 30), runs)
  expect_equal(
    drawn_values(plot(sweep, "S", by = "age"))[[1]],
    as.vector(tapply(row_totals(sweep, "^S.young"), sweep$time, median))
  )
  expect_length(drawn_values(plot(sweep)), 18)
})

test_that("a bifurcation of many states is drawn as totals, or by a stratum", {
  ages <- letters[1:13]
  model <- epi_model(
    deriv(I) <- beta * mean(I) * (1 - I) - I, c(beta = 2),
    list(I = setNames(rep(0.1, 13), ages)), list(age = ages)
  )
  branches <- epi_bifurcation(model, "beta", c(1.5, 2))
  expect_equal(max(unlist(drawn_values(plot(branches)))), 13 * 0.5, tolerance = 1e-6)
  expect_equal(max(unlist(drawn_values(plot(branches, by = "age")))), 0.5, tolerance = 1e-6)
})

test_that("equations have indices, sums, shifts and a legend", {
  model <- doses_model(quote({
    flow(R[dose = -1], R[dose = -3]) <- 0.1 * R[dose = -1]
    flow(S[dose = 1], R[dose = 3]) <- allocate(3, S[dose = 1], c("old", "young"))
    flow(I[dose = 1:2], R[dose = c(3, 1)]) <- I[dose = 2:1]
    output(x) <- N %*% C + colSums(C) + C["old", ] + t(C) %*% pace + median(N)
    output(y) <- c(none = N, one = 0, two = 1) + cumsum(risk)
  }))
  text <- paste(capture.output(print(model)), collapse = "\n")
  for (line in c(
    "force[a] = sum[a'](C[a, a'] * sum[d](I[a', d]) / N[a'])",
    "S[a, d] -> S[a, d + 1] = pace[a] * S[a, d], for d in {\"none\", \"one\"}",
    "R[a, d] -> R[a, d - 1] = 0.1 * R[a, d], for d in {\"one\", \"two\"}",
    "R[a, \"two\"] = allocate[a](3, S[a', \"none\"], \"old\" then \"young\")",
    "R[a, d'] = I[a, d], for (d, d') in {(\"none\", \"two\"), (\"one\", \"none\")}",
    "sum[a'](N[a'] * C[a', a]) + sum[a'](C[a', a]) + C[\"old\", a] + sum[a'](C[a', a] * pace[a'])",
    "{N[a] if d == \"none\"; 0 if d == \"one\"; 1 if d == \"two\"} + sum[d' <= d](risk[d'])"
  )) {
    expect_match(text, line, fixed = TRUE)
  }
  latex <- paste(toLatex(model), collapse = " ")
  expect_match(latex, "\\sum_{a'} C_{a,a'} \\, \\frac{\\sum_{d} I_{a',d}}{N_{a'}}", fixed = TRUE)
  expect_match(latex, "The index $d$ is dose: none, one, two.", fixed = TRUE)
  expect_no_match(latex, "\"")
})

test_that("levels stay text, and an index is not a name of the model", {
  model <- epi_model(
    deriv(I) <- a * I[age = "mu_1%"] - I, c(a = 1), list(I = c("mu_1%" = 1, beta = 2)),
    list(age = c("mu_1%", "beta"))
  )
  latex <- paste(toLatex(model), collapse = " ")
  expect_match(latex, "a \\, I_{\\text{mu\\_1\\%}} - I_{i}", fixed = TRUE)
  expect_match(latex, "age: mu\\_1\\%, beta.", fixed = TRUE)
})

test_that("the diagram has each compartment once, with flows stated or read", {
  withr::local_pdf(NULL)
  stated <- plot(doses_model())
  expect_equal(paste(stated$from, stated$to), c("S I", "I R", "S S"))
  expect_equal(stated$rate[1], "risk[d] * force[a] * S[a, d]")
  written <- epi_model(
    {
      deriv(S) <- -(C %*% (I / N) + mu) * S
      deriv(I) <- S * C %*% (I / N) - (0.1 + mu) * I
    },
    c(dose_parameters[c("C", "N")], mu = 0.01), list(S = ~N, I = c(young = 1, old = 0)),
    dose_strata["age"]
  )
  expect_setequal(
    plot(written)$rate,
    c("(sum[a'](C[a, a'] * I[a'] / N[a'])) * S[a]", "mu * S[a]", "0.1 * I[a] + mu * I[a]")
  )
})
