# A model from its equations alone: every other name is a parameter.
sketch <- function(equations, states, parameters = NULL) {
  code <- parse(text = equations)
  helpers <- unlist(lapply(code, function(line) if (is.name(line[[2]])) as.character(line[[2]])))
  free <- setdiff(all.vars(code), c(states, helpers, "t", names(parameters)))
  epi_model(
    equations, c(parameters, setNames(0.05 + 0.4 * spread_numbers(length(free)), free)),
    initial = setNames(c(0.9, rep(0.05, length(states) - 1)), states)
  )
}

published <- list(
  ross = sketch(
    "deriv(x) <- m * a * b * y * (1 - x) - r * x; deriv(y) <- a * c * x * (1 - y) - mu * y",
    c("x", "y")
  ),
  siwr = sketch(
    "lambda <- beta_W * W + beta_I * I; deriv(S) <- mu - lambda * S - mu * S
     deriv(I) <- lambda * S - (gamma + mu) * I; deriv(W) <- alpha * I - xi * W
     deriv(R) <- gamma * I - mu * R",
    c("S", "I", "W", "R")
  ),
  sidarthe = sketch(
    "deriv(S) <- -S * (alpha * I + beta * D + gamma * A + delta * R)
     deriv(I) <- S * (alpha * I + beta * D + gamma * A + delta * R) - (epsilon + zeta + lambda) * I
     deriv(D) <- epsilon * I - (eta + rho) * D; deriv(A) <- zeta * I - (theta + mu + kappa) * A
     deriv(R) <- eta * D + theta * A - (nu + xi) * R
     deriv(T) <- mu * A + nu * R - (sigma + tau) * T
     deriv(H) <- lambda * I + rho * D + kappa * A + xi * R + sigma * T; deriv(E) <- tau * T",
    c("S", "I", "D", "A", "R", "T", "H", "E")
  ),
  malaria = sketch(
    "N_h <- S_h + I_h + R_h; N_v <- S_v + I_v; f_h <- m1 + m2 * N_h; f_v <- m3 + m4 * N_v
     lambda_h <- beta_h * I_v / N_h; lambda_v <- (beta_v * I_h + beta_r * R_h) / N_h
     deriv(S_h) <- psi_h * N_h + rho * R_h - lambda_h * S_h - f_h * S_h
     deriv(I_h) <- lambda_h * S_h - gamma * I_h - f_h * I_h
     deriv(R_h) <- gamma * I_h - rho * R_h - f_h * R_h
     deriv(S_v) <- psi_v * N_v - lambda_v * S_v - f_v * S_v
     deriv(I_v) <- lambda_v * S_v - f_v * I_v",
    c("S_h", "I_h", "R_h", "S_v", "I_v")
  )
)

drawn_flows <- function(model) {
  withr::local_pdf(NULL)
  plot(model)
}

joined_rows <- function(table) do.call(paste, c(table, sep = "|"))

test_that("terms that leave one state and enter another become arrows", {
  arrows <- function(model) joined_rows(drawn_flows(model))
  expect_setequal(arrows(sir), c("S|I|infection", "I|R|gamma I"))
  expect_setequal(arrows(epi_example("shigella")), c(
    "NA|S|pi", "S|I|beta S I", "I|R|gamma I", "R|S|alpha R", "S|NA|mu S", "I|NA|mu I", "R|NA|mu R"
  ))
  ages <- epi_model(
    "deriv(S) <- -b * S * I; deriv(I) <- b * S * I", c(b = 1),
    initial = list(S = rep(1, 9), I = rep(1, 9))
  )
  expect_identical(arrows(ages), "S|I|b S1 I1")
  stated <- sketch("flow(S, I) <- b * S * lag(I, 2); flow(I, NULL) <- I / D", c("S", "I"))
  expect_setequal(arrows(stated), c("S|I|b S lag(I, 2)", "I|NA|I/D"))
  expect_identical(arrows(scalar("0")), character())
})

test_that("published models keep their helpers, and dashes connect their populations", {
  expect_no_warning(flows <- lapply(published, drawn_flows))
  dashes <- lapply(flows, function(table) joined_rows(attr(table, "dashed")))
  expect_true("NA|x|m a b y (1 - x)" %in% joined_rows(flows$ross))
  expect_setequal(dashes$ross, c("y|NA|x", "x|NA|y"))
  expect_true("S|I|lambda S" %in% joined_rows(flows$siwr))
  expect_setequal(dashes$siwr, c("I|S|I", "W|S|I", "I|NA|W"))
  expect_setequal(dashes$sidarthe, paste0(c("I", "D", "A", "R"), "|S|I"))
  expect_identical(nrow(flows$sidarthe), 13L)
  expect_true(all(c("S_v|I_v|lambda_v S_v", "I_h|NA|f_h I_h") %in% joined_rows(flows$malaria)))
  expect_setequal(dashes$malaria, c("I_v|S_h|I_h", "I_h|S_v|I_v", "R_h|S_v|I_v"))
})

test_that("no ink reaches the edge of a small device, and the margins are restored", {
  skip_if_not(capabilities("cairo"))
  file <- withr::local_tempfile(fileext = ".bmp")
  withr::with_bmp(file, width = 400, height = 240, type = "cairo", {
    before <- graphics::par("mar")
    plot(published$malaria)
    expect_identical(graphics::par("mar"), before)
  })
  bytes <- readBin(file, "raw", file.size(file))
  depth <- as.integer(bytes[29]) / 8
  pixels <- matrix(utils::tail(bytes, 400 * 240 * depth), 400 * depth)
  expect_length(unique(c(pixels[c(1, 400 * depth), ], pixels[, c(1, 240)])), 1)
  expect_gt(length(unique(c(pixels))), 10)
})

# The boxes and labels that a line runs through, and the pairs of them that overlap.
count_clashes <- function(routes, boxes) {
  solids <- do.call(rbind, c(boxes, lapply(routes, `[[`, "label")))
  points <- do.call(rbind, lapply(routes, `[[`, "points"))
  within <- function(axis) {
    outer(solids[, axis] + 1e-6, points[, axis], "<") &
      outer(solids[, axis + 2] - 1e-6, points[, axis], ">")
  }
  overlaps <- outer(solids[, 1], solids[, 3], "<") & outer(solids[, 2], solids[, 4], "<")
  sum(rowSums(within(1) & within(2)) > 0) + sum((overlaps & t(overlaps))[upper.tri(overlaps)])
}

test_that("a layout reports the clashes that it has", {
  clashes <- vapply(c(2L, 8L), function(n) {
    ends <- which(diag(n) == 0, arr.ind = TRUE)
    arrows <- lapply(seq_len(nrow(ends)), function(i) {
      list(from = ends[i, 1], to = ends[i, 2], drivers = integer(), size = c(1, 0.4))
    })
    sizes <- matrix(0.5, n, 2)
    layout <- .Call(C_diagram_layout, arrows, sizes, diagram_cells(arrows, sizes, c(7, 7)))
    expect_identical(layout$clashes, count_clashes(layout$routes, layout$boxes))
    layout$clashes
  }, 0L)
  expect_identical(clashes > 0, c(FALSE, TRUE))
})

test_that("clashes are counted, and a diagram that cannot be read says so", {
  line <- list(points = cbind(seq(0, 3, 0.1), 0.5), label = c(2, 0.6, 3, 1))
  expect_identical(count_clashes(list(line), list(c(1, 1.1, 2, 2))), 0L)
  expect_identical(count_clashes(list(line), list(c(1, 0, 2.5, 2))), 2L)
  withr::local_pdf(NULL, width = 0.7, height = 0.7)
  expect_warning(plot(sir), "larger device", class = "episeries_warning_diagram")
})

test_that("Greek names are letters, and any other name stays text", {
  expect_identical(plotmath(quote(mu_h)), quote(mu[italic("h")]))
  expect_identical(plotmath(as.name("\u03b21")), quote(beta["1"]))
  odd <- epi_model(
    "deriv(`a<b`) <- -infinity * `a<b`", c(infinity = 1),
    initial = c(`a<b` = 1)
  )
  expect_true(all(c("a<b", "infinity") %in% drawn_text(plot(odd))))
  expect_false("gamma" %in% drawn_text(plot(sir)))
})

test_that("a rate too long for its arrow is written in full below", {
  names <- paste0("rate", letters[1:14], "x")
  long <- sketch(paste("flow(A, B) <-", paste(names, "* A", collapse = " + ")), c("A", "B"))
  expect_no_warning(text <- drawn_text(plot(long)))
  expect_true(all(names %in% text))
})
