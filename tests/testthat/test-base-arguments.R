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
    epi_event(list(S = 1), at = 2), epi_input(0:1, 1:2),
    epi_audit(sir, data.frame(time = 0, I = 10))
  )
  needed <- list(simulate.epi_model = list(times = 0:2), predict.epi_series = list(0:1))
  methods <- getNamespaceInfo("episeries", "S3methods")
  # Data frames and knitr call these two with options of their own.
  for (i in which(!methods[, 1] %in% c("format", "knit_print"))) {
    object <- Find(function(x) inherits(x, methods[i, 2]), objects)
    arguments <- c(list(object), needed[[methods[i, 3]]], bogus = 3)
    said <- tryCatch(
      utils::capture.output(do.call(methods[i, 1], arguments)),
      warning = conditionMessage, error = conditionMessage
    )
    expect_match(said[1], "bogus", label = methods[i, 3])
  }
})
