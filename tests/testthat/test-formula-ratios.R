# The exact algebra, against R's own arithmetic and against identities.

random_code <- function(depth, operators = c("+", "-", "*", "/", "+", "*")) {
  if (depth == 0) {
    return(sample(list(quote(a), quote(b), quote(c), quote(d), 2, 0.1, 1 / 3), 1)[[1]])
  }
  call(sample(operators, 1), random_code(depth - 1, operators), random_code(depth - 1, operators))
}

test_that("numbers are exact, at any size", {
  algebra <- new_algebra()
  exact <- function(x) number_ratio(algebra, x)
  expect_true(exact(0.1) + 0.2 == exact(3) / 10)
  expect_true(exact(1 / (70 * 365)) * 25550 == 1)
  expect_true(exact(1e-300) * exact(10)^300 == 1)
  expect_false(exact(2)^200 + 1 == exact(2)^200)
  expect_identical(ratio_number(exact(pi)), pi)
  withr::local_seed(1)
  for (i in 1:40) {
    x <- exact(sample(1e9, 1))^sample(9, 1) - exact(2)^(32 * sample(4, 1))
    y <- exact(2)^(32 * sample(4, 1)) - sample(3, 1)
    expect_true(ratio_numerator((x^2 - y^2) / (x + y)) == x - y)
  }
})

test_that("random expressions keep their values and slopes, through code and back", {
  withr::local_seed(2)
  at <- list(a = 1.37, b = 0.71, c = 2.93, d = 0.419)
  for (i in 1:40) {
    algebra <- new_algebra()
    ids <- unlist(Map(symbol_id, list(algebra), lapply(names(at), as.name), at))
    code <- random_code(sample(2:4, 1))
    x <- or_reason(code_ratio(algebra, code))
    if (!is_ratio(x)) next
    found <- c(
      ratio_number(x), eval(ratio_code(x), at), ratio_number(substituted(x, ids, at)),
      ratio_number(ratio_slope(x, 1))
    )
    expect_equal(found, c(rep(eval(code, at), 3), eval(D(code, "a"), at)), tolerance = 1e-9)
    expect_true(ratio_sum(algebra, ratio_summands(x)) == x)
  }
})

test_that("what was multiplied out is factored again, and common divisors cancel", {
  algebra <- new_algebra()
  opened <- function(code) ratio_sum(algebra, ratio_summands(code_ratio(algebra, code)))
  expect_identical(
    with_brackets(ratio_code(opened(quote((a + b) * (c + d))))), quote((a + b) * (c + d))
  )
  expect_identical(ratio_factors(opened(quote((a + b)^3 * (a - 2 * b) * c)))$sizes, c(1L, 2L, 2L))
  expect_length(ratio_factors(opened(quote(9 * a^2 - b^2)))$factors, 2)
  shared <- code_ratio(algebra, quote(a^3 + b^3 + a * b + 1))
  x <- opened(quote((a^3 + b^3 + a * b + 1) * (a^3 - 5 * b^3 + 2)))
  y <- opened(quote((a^3 + b^3 + a * b + 1) * (a^4 * b + b^4 + a)))
  expect_true(ratio_gcd(x, y) == shared)
})

test_that("signs, coefficients and degrees are read from the terms", {
  algebra <- new_algebra()
  of <- function(code) code_ratio(algebra, code)
  signs <- vapply(expression(a + b, -a / (1 + b), a - a, a - b, (a - b)^2), function(code) {
    as.double(ratio_sign(of(code)))
  }, 0)
  expect_identical(signs, c(1, -1, 0, NA, NA))
  expect_identical(ratio_sign(of(quote(-(a - b)^2)), weak = TRUE), -1)
  x <- of(quote((a + b)^2 * a / b))
  expect_identical(lapply(ratio_coefficients(x, 1), ratio_code), list(0, quote(b), 2, quote(1 / b)))
  expect_identical(ratio_degree(x, 1), 3)
  expect_identical(ratio_code(of(quote(a + 0.02))), quote(a + 0.02))
})

test_that("determinants, solutions and null spaces are those of the numbers", {
  withr::local_seed(3)
  algebra <- new_algebra()
  Map(symbol_id, list(algebra), expression(a, b, c, d), c(1.37, 0.71, 2.93, 0.419))
  numbers <- function(x) array(vapply(x, ratio_number, 0), dim(x))
  for (i in 1:5) {
    a <- matrix(replicate(9, list(code_ratio(algebra, random_code(1, c("+", "*"))))), 3)
    a[[i]] <- 0 * a[[i]]
    expect_equal(ratio_number(ratio_determinant(a)), det(numbers(a)))
    expect_equal(numbers(solve_ratios(a, ratio_matrix(algebra, diag(3)))), solve(numbers(a)))
    expect_false(any(are_filled(ratio_matrix_product(a[-1, ], ratio_null_space(a[-1, ])))))
  }
  expect_null(solve_ratios(a[c(1, 1, 2), ], a))
})

test_that("work that outgrows its budget is refused, as is a division by 0", {
  algebra <- new_algebra(1e5)
  x <- code_ratio(algebra, quote(a + b + c + d + e))
  expect_refusal(x^40 + 1, "analysis", "too long")
  expect_refusal(code_ratio(algebra, quote(a))^128 + 1, "analysis", "too long")
  expect_refusal(x / (x - x), "analysis", "divide by 0")
})

test_that("a model's rates are ratios, with symbols for what is not arithmetic", {
  model <- epi_model(
    "deriv(S) <- 0.1 - b * S * I^p; deriv(I) <- exp(-b * p) * S - max(b, p) * I * sin(t)",
    c(b = 2, p = 0.5),
    initial = c(S = 3, I = 4)
  )
  found <- model_ratios(model$compiled)
  expect_equal(vapply(found$rates, ratio_number, 0), c(0.1 - 12, 3 * exp(-1)))
  opaque <- found$opaque
  expect_identical(opaque$kind[opaque$on_state], "^")
  expect_identical(opaque$kind[opaque$on_time], c("time", "sin"))
  expect_true("max(b, p)" %in% found$algebra$names)
})
