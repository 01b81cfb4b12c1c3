# A seeded generator of deSolve functions, and a comparison of each one's graph with R.
#
# A grammar fills holes: @s is a number, @v a vector of three, @m a 3 by 3 matrix, @c a
# condition, @l three conditions, @x a number that is exact on the knots, @i an index,
# and @b a statement. A threshold meets only an exact number or an irregular one, so that
# rounding cannot decide a tie.

grammar_leaves <- list(
  s = c(
    "a", "b", "t / 9", "y[1]", 'y[["I"]]', 'y["R"]', "p$k", 'p[["g"]]', "p$w[2]", "p$n", "0.7",
    "2L", "outer_rate", "p$inner$z", "r$u", "r$v", "M[2, 3]", 'u["b"]', "p$gam", "y[p$n]"
  ),
  v = c(
    "y", "u", "p$w", "c(1, 0, 2)", "1:3", "rev(y)", "outer_weights", "p$counts", "frame$b[1:3]"
  ),
  m = c("M", "p$C", "diag(3)", "diag(y)", "outer_matrix", "diag(p$n + 1)[c(1, 2, 1), c(2, 1, 1)]"),
  c = c(
    "t < 4", "t >= 2", "t <= 6", "t > 3", "y[1] > 0.83", "y[2] < y[3]", "p$k > 0.61", "p$mode == 1",
    "p$flag", "p$n == 2L", "TRUE", "FALSE", 'p$kind == "a"', "identical(p$n, 2L)",
    "identical(p$mode, 1)"
  ),
  l = c(
    "y > 0.77", "t > c(1, 4, 6)", "p$w < 0.52", "c(TRUE, FALSE, TRUE)", "c(t < 3, TRUE, p$k > 0.61)"
  ),
  x = c("t", "t", "t / 2", "t - 3", "(t %/% 2)", "p$mode", "floor(t)", "t * p$n", "(10 - t)"),
  i = c("1", "3L", "p$n", "(floor(t) %% 3 + 1)", "(1 + (t > 4))", "which.max(y)", "p$mode"),
  b = c("a <- @s", "b <- @s", "u[] <- @v", "M[] <- @m", "r$u <- @s", 'u["b"] <- @s')
)

grammar_rules <- list(
  s = c(
    "(@s + @s)", "(@s - @s)", "(@s * @s)", "(@s / (1 + @s^2))", "(-@s)", "(@s * (@c))",
    "exp(-abs(@s))", "log(1 + @s^2)", "log(2 + @s^2, 3)", "log10(1 + @s^2)",
    "log(1 + @s^2, base = 2)", "sqrt(1 + @s^2)", "sin(@s)", "cos(@s)", "tanh(@s)", "atan(@s)",
    "tan(sin(@s))", "sinh(sin(@s))", "cosh(sin(@s))", "expm1(cos(@s))", "log1p(@s^2)",
    "(1.5^sin(@s))", "sinpi(@x)", "cospi(@x)", "qlogis(0.5 + sin(@s) / 3)",
    "plogis(@s, scale = 2, lower.tail = FALSE)", "pnorm(sin(@s), 1, 2, log.p = TRUE)",
    "dnorm(@s, sd = 2, log = p$flag)", "dnorm(@s, 1)", "sum(@v)", "sum(@v, @s, @l)", "prod(@v)",
    "mean(@v)", "mean(@l)", "min(@v, @s)", "max(@s, @s)", "sum(@m)", "sum(diff(@m))",
    "sum(diff(@v, lag = 2))", "diff(c(@v, @s), differences = 3)", "(@v)[@i]", "(@v)[[@i]]",
    "(@m)[@i, 2]", "(@m)[3, @i]", "(@m)[cbind(2, p$n)]", "c(@v %*% @v)", "c(crossprod(@v, @v))",
    "sum(@v %o% @v)", "length(@v)", "(if (@c) @s else @s)", "ifelse(@c, @s, @s)",
    "ifelse(no = @s, test = @c, yes = @s)", "ifelse(@c, a <- @s, b <- @s)",
    "switch(p$kind, a = , z = @s, b = (a <- @s), stop('no'))", "switch(@i, @s, (b <- @s), @s)",
    "round(@x)", "round(@x / 20, 1)", "round(@x * 5, -1)", "floor(@x)", "ceiling(@x)",
    "trunc(@x / 2)", "as.integer(@x / 2)", "sign(@x)", "(@x %% 3)", "(@x %/% 0.1)", "(@x %% -2)",
    "(@x %% 0.4 > 0.2001)", "(@x %/% p$step)", "floor(log10(10^(p$mode + 2)))",
    "floor(@s * 1.3713 + 0.1234)", "round(@s * 1.3713 + 0.1234)", "stepped(@x)", "joined(@x)",
    "stairs(@x)", "curved(@s)", "joined(@s * 1.3713 + 0.1234)", "max(0.1, holed(@x), na.rm = TRUE)",
    "sum(c(@s, holed(@x), NA), na.rm = TRUE)", "mean(c(@v, holed(@x)), na.rm = TRUE)",
    "(if (is.na(holed(t))) @s else holed(t))", "sum(p$gaps * @v, na.rm = TRUE)",
    "sum(@v * c(0, 1, 1) / (y * (t > c(2, 0, -1))), na.rm = TRUE)",
    "max(0, suppress(@x), na.rm = TRUE)",
    "approx(c(0, 4, 8), p$w, @x, 'constant', rule = 2, f = 0.5)$y",
    "findInterval(@x, c(1, 2, 2, 5))", "findInterval(@x, c(1, 4, 6), TRUE, left.open = TRUE)",
    "findInterval(@x, 1:4, all.inside = TRUE)", "frame[@i, 'b']", "frame[@i, ]$a",
    "frame$b[floor(t) + 1]", "outer_weights[max(which(t >= c(-1, 2, 6)))]",
    "tail(frame$b[frame$a <= t], 1)", "frame[frame$a == floor(t), 'b']", "sum(y[@l])",
    "length(which(@l))", "which.min(@v * c(1.01, 1.13, 1.37) + 1:3 / 7)", "sum((@v)[which(@l)]^2)",
    "sum((@v)[c(TRUE, p$k > 0.61, FALSE)])", "sum((@v)[-p$n])", "sum((@v)[c(p$n, p$k > 0.61)])",
    "as.vector(@s, 'numeric')", "as.numeric(@c)", "as.numeric(list(@s))", "nchar(c(p$k, 'a'))[1]",
    "as.numeric(unlist(list(p$k, '1'))[1])", "scaled(@s)", "scaled(by = @s, @s)",
    "scaled(@s, unused = stop('no'))", "scaled(@s, unused = (a <- @s))",
    "chosen(@c, a <- @s, b <- @s)", "passed(@s, by = @s)", "late(@s)", "clipped(@s)",
    "(function(z) z * a)(@s)", "do.call(scaled, list(@s, by = 2))", "do.call('sum', as.list(@v))",
    "Reduce(`+`, @v, @s)", "with(r, u * @s)", "with(as.list(y), S * @s)",
    "with(list(a = @s), { b <- a * 2; b })", "colSums(cbind(y, u))[['u']]", "c(y, z = @s)[['z']]",
    "c(@s, y)['I']", "sum(rowSums(array(c(@m, @m), c(3, 3, 2)), dims = 2))", "sum(diag(p$n))",
    "sum(diag(@m))", "(if (@c) c(m = @s, n = 1) else c(n = @s, m = 2))[['m']]", "unlist(r)[[1]]",
    "sum((@m)[upper.tri(M)])", "is.numeric(@c)", "is.vector(@s, 'numeric')", "NROW(@m %*% @v)",
    "@s[TRUE]", "gamma(1 + p$k)"
  ),
  v = c(
    "(@v + @v)", "(@v * @s)", "(@s - @v)", "(@v / (1 + @v^2))", "c(@s, @s, @s)", "c(@m %*% @v)",
    "drop(@v %*% @m)", "rowSums(@m)", "colSums(@m)", "rowMeans(@m)", "colMeans(@m, na.rm = TRUE)",
    "(@m)[@i, ]", "(@m)[, @i]", "cumsum(@v)", "cumprod(sin(@v))", "cummax(@v)", "pmin(@v, @s)",
    "pmax(@s, @v, @v)", "abs(@v)", "(+@l)", "pmax(@v, p$gaps, na.rm = TRUE)",
    "pmin(holed(t - 0:2), @s, na.rm = TRUE)", "ifelse(@l, @v, @s)", "ifelse(@l, a <- @s, @v)",
    "(if (@c) @v else @v)", "rep(@s, 3)", "rep(times = c(1, 2), x = c(@s, @s))",
    "rep_len(c(@s, @s), 3)", "rev(@v)", "unname(@v)", "(@v)[c(3, 1, 2)]", "head(c(@v, @s), -1)",
    "tail(c(@s, @v), 3)", "append(c(@s, @s), after = 1, @s)", "replace(@v, 2, @s)",
    "replace(@v, @l, @s)", "diff(c(@v, @s))", "sapply(1:3, function(i) y[i] * @s)",
    "sapply(@v, scaled, by = @s)", "vapply(@v, function(z) z * @s, 0)",
    "unlist(lapply(@v, function(z) if (z > 0.6123) z else @s))",
    "mapply(function(i, z) i * z, 1:3, @v)", "unlist(Map(`*`, @v, @v))", "apply(@m, 1, max)",
    "apply(@m, 2, function(z) sum(z * @v))",
    "Reduce(function(m, n) m + n / 2, @v, accumulate = TRUE)", "joined(@x + 0:2)",
    "((1 + y)^c(2, t / 9, -1))", "y[sapply(1:3, function(i) i > 0 & (p$k > 0 | i > 1))]",
    "setNames(@v, c('c', 'a', 'b'))[c('a', 'b', 'c')]", "unlist(split(@v, c(2, 1, 2)))",
    "y[order(p$w)]", "solve(diag(3) + p$C, 1:3)", "as.vector(@v)", "diag(@m)"
  ),
  m = c(
    "(@m * @s)", "(@m + @m)", "(@m * @v)", "t(@m)", "(@m %*% @m)", "outer(@v, @v)",
    "outer(@v, @v, pmin)", "cbind(@v, @v, @s)", "rbind(@v, @s, @v)",
    "matrix(c(@v, @v, @v), 3, byrow = TRUE)", "sweep(@m, 2, @v, '*')", "tcrossprod(@v)",
    "crossprod(@m)", "pmax(@m, @s)", "ifelse(@m > 0.6123, @m, @s)", "(if (@c) @m else @m)",
    "sapply(1:3, function(i) i * @v)", "vapply(1:3, function(i) i * @v, numeric(3))",
    "apply(@m, 1, cumsum)", "diff(rbind(@m, @v))", "diag(@s, 3)", "aperm(@m)", "(@m)[3:1, ]"
  ),
  c = c(
    "(@s > 0.6123)", "(@s * 1.37 <= @s + 0.1234)", "(@c && @c)", "(@c || @c)", "(@c & @c)", "(!@c)",
    "xor(@c, @c)", "(@c && (a <- @s) > 0.6123)", "(@c || (b <- @s) > 0.6123)", "any(@l)",
    "all(@l, @c)", "isTRUE(@c)", "isFALSE(@c)", "isTRUE(@s)", "(floor(t) %in% c(2, 5, NA))",
    "(floor(@x) == 2)", "(@x >= 2)", "(@x > 2)", "is.na(holed(@x))",
    "any(holed(t) > 0.6123, @c, na.rm = TRUE)", "as.logical(floor(t / 4))", "is.finite(p$k)",
    "(NA & @c & FALSE)", "anyNA(p$gaps)", "(t == 4)", "(t %% 2 == 0)", "(t %in% 1:3)"
  ),
  l = c(
    "(@v > 0.6123)", "(@l & @c)", "(@l | @l)", "(!@l)", "c(@c, @c, @c)", "rev(@l)", "!is.na(p$gaps)"
  ),
  b = c(
    "if (@c) @b", "if (@c) { @b; @b } else { @b }",
    "if (@c) { @b } else if (@c) { @b } else { @b }", "for (i in 1:3) u[i] <- u[i] + y[i] * @s",
    "for (i in seq_len(p$n)) { if (@c) next; @b }", "for (z in @v) a <- a + z / 3",
    "for (name in names(y)) b <- b + y[[name]] * @s",
    "{ j <- 0; while (j < p$n) { j <- j + 1; @b } }",
    "{ j <- 0; repeat { j <- j + 1; if (j > 2) break; a <- a + j } }",
    "for (i in 1:3) { if (p$k * i > 1.23) break; b <- b + i }", "u[@l] <- @s", "u[which(@l)] <- 0",
    "u[-2] <- c(@s, @c)", "{ low <- @l; u[low] <- 2 * u[low] }", "M[2, ] <- @v",
    "M[cbind(1:3, 3:1)] <- @v", "diag(M) <- @s",
    "r <- if (@c) list(u = @s, v = @s) else list(v = @s, u = @s)", "r[['v']] <- @s",
    "p$k <- p$k * 1", "r <- modifyList(r, list(v = @s))",
    "{ if (@c) fresh <- @s; if (@c) a <- fresh }", "if (@c) outer_rate <- @s",
    "if (@c) { if (@c) { if (t > 7) stop('late') } }", "stopifnot(t < 9 || @c)",
    "if (@c) return(list(@v, @s))", "{ bump <- function(z) a <<- a + z; if (@c) bump(@s) }",
    "@c && (a <- @s) > 0", "if (@c) c <- @s", "{ f <- if (p$mode == 1) sin else cos; a <- f(@s) }",
    "{ w <- c(@v, @v); dim(w) <- c(p$n, 6 / p$n); b <- w[2, 2] }",
    "{ keep <- logical(3); keep[2] <- p$k > 0.61; a <- sum(y[keep]) }",
    "{ z <- NULL; z$q <- @s; b <- z$q }", "{ f <- local_adder(a); a <- @s; b <- f(1) }",
    "names(u) <- c('b', 'a', 'c')"
  )
)

# Tests of time for equality translate only for methods with fixed steps.
instant_rules <- c("(t == 4)", "(t %% 2 == 0)", "(t %in% 1:3)")

generated_code <- function(template, depth, rules) {
  pieces <- strsplit(paste0(template, " "), "@", fixed = TRUE)[[1]]
  filled <- vapply(pieces[-1], function(piece) {
    kind <- substr(piece, 1, 1)
    is_leaf <- depth <= 0 || is.null(rules[[kind]]) || stats::runif(1) < 0.25
    choices <- if (is_leaf) grammar_leaves[[kind]] else rules[[kind]]
    code <- generated_code(sample(choices, 1), depth - 1, rules)
    paste0(if (kind == "c" && is_leaf) paste0("(", code, ")") else code, substring(piece, 2))
  }, "")
  trimws(paste0(pieces[1], paste(filled, collapse = "")))
}

generated_globals <- function() {
  pick <- function(...) sample(list(...), 1)[[1]]
  knots <- c(1, 2, 4, 6)
  levels <- stats::runif(4)
  list(
    outer_rate = 0.4, outer_weights = c(a = 0.5, b = 1.5, c = 0),
    outer_matrix = matrix(2^(0:8), 3) / 100,
    frame = data.frame(a = 0:10, b = stats::runif(11)),
    stepped = stats::approxfun(
      knots, levels, "constant",
      f = pick(0, 1, 0.3), yleft = 2, yright = pick(3, levels[4])
    ),
    joined = pick(
      stats::approxfun(knots, levels, rule = 2),
      stats::approxfun(knots, levels, yleft = 0, yright = 2)
    ),
    holed = pick(
      stats::approxfun(knots, levels, pick("linear", "constant"), rule = pick(1, 1:2, 2:1)),
      stats::approxfun(knots, replace(levels, 3, NA), pick("linear", "constant"), na.rm = FALSE)
    ),
    stairs = stats::stepfun(knots, c(levels, 1), right = pick(TRUE, FALSE)),
    curved = stats::splinefun(knots / 4, levels, method = pick("natural", "fmm")),
    scaled = function(x, by = 2, unused) x * by,
    chosen = function(test, yes, no) if (test) yes else no,
    passed = function(...) scaled(...) + 1,
    late = function(x, twice = 2 * x) {
      if (x > 0.6123) x <- twice
      x <- x + 1
      twice
    },
    clipped = function(x) {
      if (x > 0.9123) {
        return(1)
      }
      x
    },
    suppress = function(x) sqrt(x - 2.25),
    local_adder = function(n) function(x) x + n
  )
}

generated_parameters <- function() {
  list(
    k = stats::runif(1), g = stats::runif(1), gamma = stats::runif(1), w = stats::runif(3),
    C = matrix(stats::runif(9), 3), n = sample(2:3, 1), counts = sample(0:4, 3),
    mode = sample(c(1, 2), 1),
    flag = stats::runif(1) < 0.8, kind = sample(c("a", "b"), 1, prob = c(4, 1)),
    step = sample(c(0.2, 0.5, 3), 1),
    gaps = replace(stats::runif(3), sample(0:3, 1), NA), inner = list(z = 0.3)
  )
}

generated_function <- function(pointwise) {
  rules <- grammar_rules
  if (!pointwise) rules$c <- setdiff(rules$c, instant_rules)
  template <- paste(
    "function(t, y, p) {", "a <- 0.3; b <- y[[2]]; u <- c(a = 1, b = t / 5, c = y[[3]])",
    "M <- p$C; r <- list(u = 0.2, v = p$k)", strrep("@b\n", sample(1:3, 1)),
    "list(c(@s, a + r$u, b + sum(u * 1:3) + M[2, 1] * r$v), @s)", "}",
    sep = "\n"
  )
  home <- list2env(generated_globals(), parent = globalenv())
  for (name in names(home)) {
    if (is.function(home[[name]]) && is_users_function(home[[name]])) {
      environment(home[[name]]) <- home
    }
  }
  eval(str2lang(generated_code(template, sample(2:3, 1), rules)), home)
}

# Where R stops, or has no finite rates, the graph must not have finite rates either.
graph_disagreement <- function(entry, func, time, y, parms) {
  theirs <- tryCatch(suppressWarnings(unlist(func(time, y, parms))), error = function(problem) NULL)
  ours <- as.vector(planned_values(entry$plan, entry$plan$nodes, entry$values, time, y))
  if (is.null(theirs) || !all(is.finite(theirs[1:3]))) {
    return(if (all(is.finite(ours[1:3]))) "finite where R is not")
  }
  if (!all(is.finite(ours[1:3]))) {
    return("not finite where R is")
  }
  is_close <- abs(ours - theirs) <= 1e-9 * (1 + abs(theirs))
  if (!isTRUE(all(is_close | (!is.finite(ours) & !is.finite(theirs))))) "wrong"
}

# The `verdict` on one function: "same", "refused", or a kind of disagreement. It is
# compared at random times and on every knot, at two sets of parameters.
generated_verdict <- function(seed) {
  withr::local_seed(seed)
  pointwise <- seed %% 3 == 0
  func <- generated_function(pointwise)
  parms <- generated_parameters()
  changed <- sample(names(parms), 4)
  report <- function(verdict, detail = "") {
    list(verdict = verdict, detail = detail, func = func, parms = parms)
  }
  translations$entries <- list()
  start <- c(S = 0.9, I = 0.1, R = 0)
  for (round in 1:2) {
    task <- if (pointwise) list(pointwise = TRUE)
    entry <- suppressWarnings(translation_of(func, start, parms, task))
    if (!is.null(entry$obstacle)) {
      return(report("refused", entry$obstacle))
    }
    for (time in c(0:10, 2.5, 3.5, stats::runif(3, 0, 10))[seq(round, 16, by = 2)]) {
      y <- start + stats::runif(3)
      found <- graph_disagreement(entry, func, as.double(time), y, parms)
      if (!is.null(found)) {
        return(report(found, list(time = time, y = y)))
      }
    }
    parms[changed] <- generated_parameters()[changed]
  }
  report("same")
}
