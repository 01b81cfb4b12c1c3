# What a release promises to later ones. Add to these tests; never change them.

test_that("objects saved in format 1 open whole", {
  saved <- readRDS(test_path("fixtures", "format-1.rds"))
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
  for (x in saved[names(saved) != "data"]) {
    expect_identical(x$format, 1L)
    expect_output(print(x))
  }
})

test_that("an object from a newer format is refused", {
  saved <- lapply(
    readRDS(test_path("fixtures", "format-1.rds")), utils::modifyList, list(format = 3L)
  )
  expect_refusal(epi_solve(saved$block, 0:1), "format", "format 3.*Update")
  expect_refusal(coef(saved$series), "format", "format 3")
  expect_refusal(print(saved$fit), "format", "format 3")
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
  methods <- getNamespaceInfo(namespace, "S3methods")[, 3]
  expect_setequal(sub(" .*", "", released), c(getNamespaceExports(namespace), methods))
})
