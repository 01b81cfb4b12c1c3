test_that("paths and cycles agree with the powers of the adjacency matrix", {
  withr::local_seed(1)
  for (n in rep(c(1L, 4L, 9L), 10)) {
    from <- sample(n, n + 2, replace = TRUE)
    to <- sample(n, n + 2, replace = TRUE)
    step <- replace(matrix(0, n, n), cbind(from, to), 1)
    reaches <- Reduce(function(found, i) found + found %*% step, seq_len(n), step) > 0
    expect_setequal(reachable(from[1], from, to), which(reaches[from[1], ]))
    expect_identical(cycle_groups(from, to, n), max.col(reaches & t(reaches) | diag(n), "first"))
  }
  expect_identical(reachable(1, 1:3, 2:4, stops = c(1, 3)), 2:3)
})
