random_rate <- function(depth) {
  if (depth == 0) {
    return(sample(c("X", "Y", "a", "b", "2", "t", "exp(X)"), 1))
  }
  op <- sample(c("+", "-", "*", "/", "^", "negate"), 1, prob = c(3, 1, 3, 2, 1, 1))
  left <- random_rate(depth - 1)
  switch(op,
    negate = sprintf("(-%s)", left),
    "^" = sprintf("(%s^%d)", left, sample(c(-2L, 2L, 3L, if (depth < 3) 6L), 1)),
    "/" = sprintf("(%s / (3 + a * %s^2))", left, random_rate(depth - 1)),
    sprintf("(%s %s %s)", left, op, random_rate(depth - 1))
  )
}

test_that("the terms of any expression add up to it", {
  withr::local_seed(1)
  rates <- c(replicate(40, random_rate(3)), "X / (Y / (a + b + X) / (X + Y))")
  model <- epi_model(
    c("deriv(X) <- a; deriv(Y) <- b", sprintf("output(o%d) <- %s", seq_along(rates), rates)),
    c(a = 0.37, b = 1.9),
    initial = c(X = 0.61, Y = 1.3)
  )
  scope <- c(model$parameters, model$initial, t = 0.83)
  expected <- vapply(parse(text = rates), eval, 0, scope)
  compiled <- model$compiled
  roots <- output_nodes(compiled)
  values <- node_values(compiled, time = 0.83)
  total <- function(terms) {
    sizes <- terms$weight * row_products(values, terms$factors)
    vapply(term_rows(terms, length(roots)), function(own) sum(sizes[own]), 0)
  }
  expect_close(total(expand_terms(compiled, roots)), expected, floor = 1e-3)
  exact <- expand_terms(compiled, roots, whole = nodes_of_kind(compiled, "constant"))
  expect_setequal(exact$weight, c(-1, 1))
  expect_close(total(exact), expected, floor = 1e-3)
  sums <- expand_sums(compiled, roots)
  written <- factor_expressions(compiled, sums, model_leaves(compiled))
  code <- lapply(sums, collected_expression, written, compiled)
  expect_close(vapply(code, eval, 0, scope), expected, floor = 1e-3)
})

test_that("a high power is multiplied out, and a hopeless product is refused", {
  compiled <- scalar("(1 + X)^20")$compiled
  expect_identical(expand_sums(compiled, rate_nodes(compiled))[[1]]$weight, choose(20, 0:20))
  compiled <- scalar(paste0("(X + ", 1:30, ")", collapse = " * "))$compiled
  expect_refusal(expand_terms(compiled, rate_nodes(compiled)), "limit", "terms")
})

test_that("next-generation numbers are those of eigen(), whatever the pattern", {
  withr::local_seed(2)
  sparse <- function(m, share) matrix(stats::runif(m^2) * (stats::runif(m^2) < share), m)
  number <- function(new, other) {
    both <- rbind(other, new)
    batch_numbers(ncol(both), row(both), col(both), rbind(c(both)))
  }
  pairs <- vapply(rep(1:8, 25), function(m) {
    new <- sparse(m, stats::runif(1))
    moves <- sparse(m, 0.2) * (1 - diag(m))
    other <- diag(colSums(moves) + stats::runif(m), m) - moves
    c(number(new, other), max(Mod(eigen(new %*% solve(other))$values)))
  }, c(0, 0))
  expect_close(pairs[1, ], pairs[2, ], 1e-9, floor = 1)
  expect_identical(number(rbind(c(0, 0), c(5, 0)), diag(2)), 0)
  expect_close(number(rbind(c(0, 9), c(1, 0)), diag(2)), 3, 1e-13)
  expect_identical(number(-diag(2), diag(2)), NA_real_)
  expect_identical(number(diag(2), rbind(c(1, -2), c(-2, 1))), NA_real_)
})
