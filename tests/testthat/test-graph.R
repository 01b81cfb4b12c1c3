graph_example <- function() {
  epi_model(
    {
      force <- if (t < 5) b * I else 0.5 * I
      flow(S, I) <- force * S
      deriv(I) <- -g * lag(I, tau)
      output(all) <- S + I
    },
    c(b = 2, g = 3, tau = 4),
    c(S = 7, I = 11)
  )$compiled
}

test_that("the graph says what its nodes are, and what they use", {
  compiled <- graph_example()
  total <- output_nodes(compiled)
  expect_identical(node_kind(compiled, c(total, 0L)), c("+", "constant"))
  expect_identical(node_operands(compiled, total, 1:2), state_nodes(compiled))
  expect_identical(leaf_number(compiled, c(state_nodes(compiled), total), "state"), c(1L, 2L, NA))
  expect_identical(leaf_number(compiled, delay_nodes(compiled), "parameter"), 3L)
  expect_identical(node_statement(compiled, c(total, 0L)), c("output(all) <- S + I", NA))
  expect_setequal(constant_value(compiled, all_nodes(compiled)), c(NA, 5, 0.5))
  lag <- nodes_of_kind(compiled, "lag")
  expect_identical(node_uses(compiled, rate_nodes(compiled), lag), c(FALSE, TRUE))
  expect_identical(graph_support(compiled, total, whole = total), total)
  count <- function(id, kind, a, b, c) (kind == "state") + a + b + c
  expect_identical(fold_nodes(compiled, total, count, 0), list(2))
})

test_that("a delayed value is the present one only where the past is steady", {
  compiled <- graph_example()
  rates <- function(x) c(graph_values(x, rate_nodes(x), x$initial))
  expect_equal(rates(compiled), c(-154, NaN))
  steady <- add_leaves(with_steady_past(compiled), "parameter", 1)$compiled
  expect_equal(rates(steady), c(-154, 154 - 33))
  expect_length(nodes_of_kind(steady, "lag"), 1)
  slopes <- jacobian_values(steady, graph_jacobian(steady, rate_nodes(steady)), steady$initial)
  expect_equal(slopes, rbind(c(-22, -14), c(22, 11)))
  expect_equal(rates(with_steady_past(steady, FALSE)), c(-154, NaN))
})

test_that("transforms give the values that they promise", {
  compiled <- graph_example()
  at <- function(x, nodes, time = 0) c(graph_values(x, nodes, x$initial, time))
  states <- state_nodes(compiled)
  extra <- add_leaves(compiled, "parameter", 10)
  added <- add_formula(extra$compiled, quote((1 + x) / s), list(x = extra$nodes, s = states))
  expect_equal(at(added$compiled, added$nodes), 11 / c(7, 11))
  terms <- list(weight = c(2, 0, 3), factors = list(states * c(1, -1), states, integer()))
  added <- add_terms(compiled, terms, c(1, 1, 2), 3)
  expect_equal(at(added$compiled, added$nodes), c(14 / 11, 3, 0))

  choice <- nodes_of_kind(compiled, "select")
  gated <- rewrite_nodes(compiled, choice, quote(select(a, 1, 0) * b + select(a, 0, 1) * c))
  expect_equal(at(gated, c(gated$flows$node, output_nodes(gated))), c(154, 18))
  expect_equal(at(gated, rate_nodes(gated)[1], 6), -38.5)
  late <- with_aliases(compiled, choice, node_operands(compiled, choice, 3))
  expect_equal(at(late, rate_nodes(late)[1]), -38.5)
  expect_false(uses_time(late))
  fixed <- with_constants(compiled, choice, 100)
  expect_equal(at(fixed, rate_nodes(fixed)[1]), -700)
  expect_identical(rate_nodes(with_zero_states(compiled, 2)), c(0L, 0L))
})
