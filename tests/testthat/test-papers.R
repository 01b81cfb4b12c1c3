# Each claim of the vignettes: what reproduces, and the cause of what does not.

altered <- function(model, from, to) {
  text <- gsub(from, to, deparse(model$equations, width.cutoff = 500))
  epi_model(text, model$parameters, initial = model$initial)
}
numbers <- function(table) sapply(table[-1], as.numeric)
largest_gap <- function(audit) max(abs(audit$printed - audit$computed))
agreeing <- function(audit) names(which(tapply(audit$agrees, audit$state, all)))

test_that("dengue: all 48 cells of Table 1 reproduce, to their last digit", {
  for (row in split(paper_dengue$table1, 1:8)) {
    times <- seq(0, as.numeric(row$end), length.out = 5)
    means <- summary(epi_errors(epi_example("dengue"), times, c("rvim", "irvim"), order = 3))
    printed <- read_cells(unlist(row[paste(means$state, means$method, sep = "_")]), "cell")
    expect_lte(max(abs(means$mean_error - printed$value) / printed$unit), 0.501)
  }
})

test_that("dengue: Eqs. 63-75 reproduce", {
  for (method in c("rvim", "irvim")) {
    for (printed in split(paper_dengue[[method]], paper_dengue[[method]]$order)) {
      printed <- printed[order(printed$state, printed$rate, printed$power), ]
      terms <- coef(epi_series(epi_example("dengue"), method, order = printed$order[1]))
      expect_close(terms[-1], printed[3:5], 1e-12)
    }
  }
})

test_that("dengue: SAM is RVIM, which leaves [0, 1] where IRVIM does not", {
  dengue <- epi_example("dengue")
  second <- as.function(epi_series(dengue, "rvim", order = 2))
  rate <- function(t) with(c(dengue$parameters, second(t)), alpha * x * z - beta * y)
  picard <- dengue$initial$y + stats::integrate(rate, 0, 2)$value
  for (method in c("sam", "rvim")) {
    expect_close(
      final(dengue, 2, method = method, order = 3)[2], picard, 1e-12
    )
  }
  inside <- function(method) {
    values <- ignoring_drift(epi_solve(dengue, seq(0, 16, 0.1), method, order = 3))[-1]
    all(values >= 0 & values <= 1)
  }
  expect_identical(c(inside("rvim"), inside("irvim")), c(FALSE, TRUE))
})

test_that("vseir: the tables come from a missing factor in Eq. 6", {
  vseir <- epi_example("vseir")
  wrong <- altered(vseir, "q - mu1 \\* u - delta1 \\* u \\* w", "q - mu1 * u - delta1 * u")
  values <- function(model, ...) {
    as.matrix(
      ignoring_drift(epi_solve(model, 1:10 * 5, start = 0, ...))[-1]
    )
  }
  rk4 <- values(vseir, "rk4", step = 0.001)
  table3 <- numbers(paper_vseir$table3)
  expect_close(abs(values(wrong, "vim", order = 4) - rk4), table3, 0.002)
  expect_close(abs(values(vseir, "vim", order = 4) - rk4)[, 4:5], table3[, 4:5], 0.002)
  expect_lt(max(abs(values(vseir, "vim", order = 7) - rk4)[1, ] / table3[1, ]), 0.01)
  for (step in c(0.001, 0.0001)) {
    expect_close(
      values(vseir, "svim", order = 4, step = step), values(vseir, "rk4", step = step), 1e-12
    )
  }
  table2 <- numbers(paper_vseir$table2)
  gap <- abs(values(wrong, "svim", order = 4, step = 0.001) - rk4)
  expect_close(gap[, "u"], table2[, "u"], 0.001)
  expect_close(gap[7:10, 2:3], table2[7:10, 2:3], 0.04)
  recovered <- rk4[, "z"] - 0.00092 * exp(-0.0009 * 1:10 * 5)
  expect_close(table2[, "z"] / recovered, rep(0.000985, 10), 0.001)
})

test_that("shigella: VIM reproduces, and the slips in DTM and HPM are explained", {
  shigella <- epi_example("shigella")
  expect_lt(largest_gap(epi_audit(shigella, paper_shigella$vim, "irvim", order = 4)), 5e-6)
  expect_length(agreeing(epi_audit(shigella, paper_shigella$dtm, "dtm", order = 8)), 0)
  every_order <- altered(shigella, "pi - ", "pi / (1 - t) - ")
  expect_close(
    coef(epi_series(every_order, "dtm", order = 8))$coefficient, paper_shigella$series$coefficient,
    1e-9
  )
  expect_true(all(epi_audit(every_order, paper_shigella$dtm, "dtm", order = 8)$agrees))
  hpm <- epi_audit(shigella, paper_shigella$hpm, "hpm", order = 2)
  expect_identical(agreeing(hpm), "I")
  expect_close(
    coef(epi_series(shigella, "hpm", order = 2), step = 2)$coefficient, c(0.3137, 0.42508, -0.78798)
  )
  slips <- c(-0.25 * 2.98 / 2, 0, -0.262 * (0.25 - 0.14) * 40 / 2)
  expect_true(all(abs(hpm$computed + slips * hpm$time^2 - hpm$printed) <= hpm$tolerance))
})

test_that("tb_stress: the tables leave beta * c out of reinfection", {
  tb <- epi_example("tb_stress")
  wrong <- altered(tb, "(alpha[34]) \\* lambda", "\\1 * I / N")
  expect_gt(largest_gap(epi_audit(tb, paper_tb_stress$vim, "irvim", order = 4)), 20)
  expect_lt(largest_gap(epi_audit(wrong, paper_tb_stress$vim, "irvim", order = 4)), 2e-4)
  dtm <- epi_audit(
    altered(wrong, "pi - ", "pi / (1 - t) - "), paper_tb_stress$dtm, "dtm",
    order = 8
  )
  expect_true(all(dtm$agrees[dtm$time == 0.1]))
  expect_lt(largest_gap(dtm), 1.5e-5)
  expect_identical(agreeing(epi_audit(wrong, paper_tb_stress$hpm, "hpm", order = 2)), c("L", "R"))
  summed <- altered(wrong, "/N", "/(S + L + I + R)")
  expect_gt(largest_gap(epi_audit(summed, paper_tb_stress$vim)), 100)
})

test_that("tb_sir: the printed iterates are repeated Euler steps", {
  tb <- epi_example("tb_sir")
  printed <- paper_tb_sir$iterates
  value_of <- function(order, t) {
    terms <- printed[printed$order == order, ]
    tapply(as.numeric(terms$coefficient) * t^terms$power, terms$state, sum)
  }
  slopes <- function(terms) as.numeric(terms$coefficient[terms$power == 1])
  vim <- epi_series(tb, "vim", order = 5)
  expect_close(slopes(coef(vim, step = 1)), slopes(printed[printed$order == 1, ]))
  expect_close(5 * slopes(coef(vim)), slopes(printed[printed$order == 5, ]), 1e-5)
  for (n in 3:5) {
    euler <- ignoring_drift(final(tb, n * 0.8, method = "dtm", order = 1, step = 0.8))
    expect_close(value_of(n, 0.8), euler, if (n == 5) 2e-3 else 2e-5)
  }
  expect_close(max(sapply(seq(1, 1.5, 0.005), function(t) value_of(5, t)[["y"]])), 0.77569, 1e-3)
  expect_close(epi_peaks(tb, c(0, 30), "y"), c(6.906, 0.71536), 5e-5)
  expect_close(final(tb, 3)[["x"]], 0.35965, 2e-5)
})

test_that("veit: the Jacobian reproduces, and one eigenvalue lacks mu", {
  veit <- epi_example("veit")
  values <- c(veit$parameters, veit$initial)
  expect_close(values[names(paper_veit$table2)], paper_veit$table2)
  printed <- with(values, rbind(
    c(-(1 - f) * beta * I - mu, 0, -(1 - f) * beta * V, 0),
    c(
      (1 - f) * beta * I, -(1 - f) * epsilon * I - rho - mu,
      (1 - f) * (beta * V - epsilon * E) + tau * T, tau * I
    ),
    c(0, (1 - f) * epsilon * I, (1 - f) * epsilon * E - r - mu_tb - mu, 0),
    c(0, rho, r - tau * T, -tau * I - mu)
  ))
  expect_close(epi_jacobian(veit), printed, 1e-14)
  eigenvalues <- sapply(paper_veit$eigenvalues, eval, c(values, q = 0)) - c(0, 0, values$mu, 0)
  expect_close(sort(eigenvalues), sort(epi_equilibria(veit)$eigenvalues[[1]]))
  expect_gt(final(altered(veit, "E - mu \\* T", "E + mu * T"), 1)[["T"]], 1e9)
  outcome <- function(infected) {
    final(
      veit, 5,
      parameters = c(alpha = 20000), initial = c(V = 200, E = 18, I = infected, T = 1)
    )[["I"]]
  }
  expect_close(c(outcome(1), outcome(10)), c(0, 128.869253), floor = 1)
})
