test_that("a field returns its grid, and says where the rest is held", {
  text <- drawn_text(grid <- epi_field(sir, c("S", "I"), at = c(R = 100), n = 4))
  expect_true(all(c("Held at R = 100", "dI/dt = 0") %in% text))
  expect_named(grid, c("S", "I", "dS", "dI"))
  expect_identical(nrow(grid), 16L)
  expect_close(grid$dS, -0.3 * grid$S * grid$I / (grid$S + grid$I + 100))
  drawn_text(cube <- epi_field(sir, c("S", "I", "R"), limits = list(R = c(10, 20)), n = 2))
  expect_close(sort(unique(cube$R)), c(12.5, 17.5))
  expect_close(cube$dR, 0.1 * cube$I)
  expect_refusal(epi_field(sir, "S"), "argument", "two or three")
  expect_refusal(epi_field(sir, c("S", "I"), limits = list(S = 2:1)), "argument", "limits\\$S")
})

test_that("a field keeps a closed population's total", {
  text <- drawn_text(grid <- epi_field(sir, c("S", "I"), limits = list(I = c(0, 1000))))
  expect_true("S + I + R = 1000" %in% text)
  expect_lte(max(grid$S + grid$I), 1000)
  expect_gt(max(grid$S + grid$I), 950)
  expect_close(grid$dS, -0.3 * grid$S * grid$I / 1000)
  expect_length(attr(grid, "held"), 0)
  drawn_text(plane <- epi_field(leaky_vaccine, c("S", "I", "V"), n = 5))
  expect_close(rowSums(plane[1:3]), rep(1, nrow(plane)))
  beyond <- list(S = c(900, 1000), I = c(900, 1000))
  expect_refusal(epi_field(sir, c("S", "I"), limits = beyond), "argument", "S \\+ I \\+ R = 1000")
  # Deaths that have not yet begun make no total.
  later <- epi_model("deriv(S) <- -S * I; deriv(I) <- S * I - t * I", initial = c(S = 1, I = 1))
  drawn_text(grid <- epi_field(later, c("S", "I"), n = 3))
  expect_identical(nrow(grid), 9L)
  expect_refusal(epi_field(brusselator, c("x", "y")), "unsupported", "fractional")
})

test_that("every example draws its fields and its diagram", {
  for (name in epi_example()$name) {
    model <- epi_example(name)
    states <- names(model$initial)
    expect_no_warning(text <- drawn_text({
      epi_field(model, states[1:2], n = 5)
      epi_field(model, states[1:3], n = 3)
      plot(model)
    }))
    expect_true(all(unlist(strsplit(states, "_")) %in% text))
  }
})

test_that("every plot keeps to one figure of the user's layout", {
  grDevices::pdf(NULL, 12, 12)
  on.exit(grDevices::dev.off())
  diagram <- suppressMessages(epi_bifurcation(leaky_vaccine, "b", c(2, 5, 9)))
  solution <- epi_solve(sir, 0:20)
  plots <- expression(
    plot(diagram), plot(solution), plot(sir), plot(epi_elasticities(sir)), plot(epi_rt(solution)),
    plot(epi_sweep(sir, 0:5, data.frame(beta = 1:3 / 10))), epi_field(sir, c("S", "I"), n = 3),
    plot(epi_errors(sir, 1:3, "dtm", order = 3)), plot(diagram, states = "I")
  )
  graphics::par(mfrow = c(3, 3))
  settings <- graphics::par(c("mfrow", "mar", "oma", "cex", "mgp"))
  for (k in seq_along(plots)) {
    suppressMessages(eval(plots[[k]]))
    expect_equal(graphics::par("mfg")[1:2], c((k - 1) %/% 3, (k - 1) %% 3) + 1)
    expect_equal(graphics::par(names(settings)), settings)
  }
  graphics::layout(cbind(1, 2), widths = c(1, 3))
  plot(diagram)
  plot(diagram)
  expect_equal(graphics::par("fig"), c(0.25, 1, 0, 1))
})
