test_that("the layout names and places each number", {
  day <- as.Date("2020-03-01")
  compiled <- epi_model(
    "output(all) <- sum(X); incidence(n) <- k * X; deriv(X) <- -b * (t > on) * C %*% X",
    list(b = epi_input(0:1, 2:3), k = 7, on = day, C = diag(2)), list(X = c(a = 1, z = 2))
  )$compiled
  expect_identical(
    as.data.frame(layout_of(compiled, c(column_kinds, settable_kinds))),
    data.frame(
      kind = rep(
        c("state", "output", "incidence", "parameter", "date", "parameter", "input"),
        c(2, 1, 2, 1, 1, 4, 2)
      ),
      name = c(
        "X.a", "X.z", "all", "n.a", "n.z", "k", "on", "C[1,1]", "C[2,1]", "C[1,2]", "C[2,2]",
        "b1", "b2"
      ),
      value = rep(c("X", "all", "n", "k", "on", "C", "b"), c(2, 1, 2, 1, 1, 4, 2)),
      element = sequence(c(2, 1, 2, 1, 1, 4, 2)), place = c(1L, 2L, 5L, 3L, 4L, 1:8)
    )
  )
  expect_identical(compiled$layout$groups, list(X = c("a", "z")))
  expect_identical(compiled$values[slots_of(compiled, c("input", "origin"))], c(2, 3, 18322))
  expect_identical(
    locate_values(compiled, c("b2", "X.z"), "by"), list(slot = c(8L, NA), state = c(NA, 2L))
  )
  expect_refusal(locate_values(compiled, "start", "by"), "argument", "`start`")
})

test_that("a zero of a large matrix can be set by its name", {
  model <- epi_model("deriv(X) <- sum(C)", list(C = diag(40)), c(X = 0))
  expect_close(final(model, 1, parameters = c("C[1,2]" = 2, "C[1,1]" = 0)), 41)
})
