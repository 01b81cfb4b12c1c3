skip_if_not_installed("rmarkdown")

knitted <- function(x, to) {
  old <- knitr::opts_knit$get(c("out.format", "rmarkdown.pandoc.to"))
  withr::defer(knitr::opts_knit$set(old))
  knitr::opts_knit$set(out.format = "markdown", rmarkdown.pandoc.to = to)
  knitr::knit_print(x)
}

as_html <- function(x, to = "html") {
  skip_if_not(rmarkdown::pandoc_available())
  files <- withr::local_tempfile(fileext = c(".md", ".html"))
  writeLines(knitted(x, to), files[1])
  options <- c("--mathml", "--wrap=none")
  from <- rmarkdown::from_rmarkdown()
  rmarkdown::pandoc_convert(files[1], "html", from, files[2], options = options)
  paste(readLines(files[2], encoding = "UTF-8"), collapse = "")
}

occurrences <- function(text, pattern) lengths(regmatches(text, gregexpr(pattern, text)))

test_that("equations become mathematics, and tables become tables", {
  dengue <- epi_example("dengue")
  displays <- list(
    dengue, epi_series(dengue, "irvim", 1), epi_jacobian(dengue, symbolic = TRUE),
    epi_recurrence(dengue)
  )
  html <- as_html(latex_result(lapply(displays, function(x) c(toLatex(x), ""))))
  expect_gte(occurrences(html, "<math display=\"block\""), 4)
  expect_no_match(gsub("<annotation.*?</annotation>", "", html), "[\\$]")
  html <- as_html(toLatex(epi_errors(dengue, c(0, 1), "dtm", 2)))
  expect_identical(occurrences(html, "<tr"), 7L)
  expect_match(html, "Below the error")
  expect_no_match(gsub("<annotation.*?</annotation>", "", html), "[\\$]|footnotesize|2.5pt")
})

test_that("the user's text stays text", {
  name <- "<b>|$x$_*a*&\\{%^~#["
  table <- c(
    "\\begin{tabular}{ll}", "A & B \\\\",
    paste(latex_text(name), "&", paste0("$", latex_name(name), "$"), "\\\\"), "\\end{tabular}"
  )
  html <- as_html(latex_result(table))
  expect_match(html, ">&lt;b&gt;|$x$_*a*&amp;\\{%^~#[</td>", fixed = TRUE)
  expect_identical(c(occurrences(html, "<td"), occurrences(html, "<math")), c(2L, 1L))
  expect_match(knitted(latex_result("```"), "latex"), "````{=latex}", fixed = TRUE)
})

test_that("brackets in a sentence stay brackets, and a claim's title is bold", {
  html <- as_html(latex_result("\\noindent\\textbf{Open (so far).}", latex_text("See [1] (a-b).")))
  expect_match(html, "<strong>Open (so far).</strong> See [1] (a-b).", fixed = TRUE)
})

test_that("Word gets each equation alone, and a table's numbers as text", {
  long <- str2lang(sprintf("k * (%s)", paste0("a", 1:30, collapse = " + ")))
  html <- as_html(latex_equations(c("x", "y"), list(quote(a), long), 7), "docx")
  expect_identical(c(occurrences(html, "<math"), occurrences(html, "<mtable")), c(2L, 1L))
  expect_match(html, "<mtext[^>]*>[(]</mtext>")
  html <- as_html(toLatex(scalar("-k * X", 2, c(k = 2.5e-7)), what = "values"), "docx")
  expect_match(html, ">2.5\u200b\u00d710<sup>\u22127</sup></td>", fixed = TRUE)
})

test_that("the table of values has each element, and describes an input", {
  model <- epi_model(
    "deriv(X) <- -C %*% X * beta", list(C = diag(c(3, 4)), beta = epi_input(0:1, 1:2)),
    list(X = c(young = 5, old = 6))
  )
  rows <- toLatex(model, what = "values")
  expect_true("$C_{2,1}$ & $0$ & $X_{\\text{old}}(0)$ & $6$ \\\\" %in% rows)
  expect_match(rows, "beta\\$ & piecewise constant", all = FALSE)
  expect_refusal(toLatex(model, what = "value"), "argument", "`what`")
})

test_that("a paper's symbols keep the meanings that the model gives them", {
  sir <- function(force) {
    equations <- c(
      paste("lambda <-", force), "deriv(S) <- L - p * b * I * S - m * S + w * R",
      "deriv(I) <- p * b * I * S + q * b * I * R - (g + m) * I",
      "deriv(R) <- g * I - q * b * I * R - (m + w) * R", "output(seen) <- lambda"
    )
    values <- c(L = 1, p = 2, b = 0.3, m = 0.1, w = 0.2, q = 0.5, g = 0.4)
    model <- epi_model(equations, values, c(S = 9, I = 1, R = 0))
    capture.output(epi_equilibria(model, symbolic = TRUE))
  }
  expect_true("  lambda = b I" %in% sir("b * I"))
  expect_no_match(sir("b * S"), "lambda")
  # The total and the rate of recovery are both 1.
  shown <- capture.output(epi_r0(epi_model(
    c("flow(S, I) <- beta * S * I", "flow(I, R) <- gamma * I"), c(beta = 3, gamma = 1),
    c(S = 0.9, I = 0.1, R = 0)
  )))
  expect_match(paste(shown, collapse = " "), "= 1. While that holds, R0 is += beta ?/ ?gamma")
})

test_that("every bar has its name, however small the figure", {
  effects <- epi_elasticities(epi_example("tb_stress"))
  text <- drawn_text({
    graphics::par(mfrow = c(2, 1))
    plot(effects)
  })
  expect_true(all(effects$parameter %in% text))
  expect_refusal(plot(effects[0, ]), "analysis", "No parameter")
})

test_that("PDF gets the LaTeX itself, and a long table may run over pages", {
  lines <- toLatex(sir)
  expect_match(knitted(lines, "latex"), paste(lines, collapse = "\n"), fixed = TRUE)
  long <- knitted(toLatex(epi_errors(sir, 1:10, "dtm", 2)), "latex")
  expect_identical(occurrences(long, "\\{longtable\\}|endhead"), 3L)
  expect_identical(knitr::knit_meta("latex_dependency")[[1]]$name, "longtable")
})

test_that("the template makes a paper, and says what does not apply", {
  skip_if_not(rmarkdown::pandoc_available())
  withr::local_dir(withr::local_tempdir())
  rmarkdown::draft("paper.Rmd", "model-paper", "episeries", edit = FALSE)
  paper <- function(model) {
    format <- rmarkdown::md_document("markdown")
    file <- rmarkdown::render(
      "paper.Rmd", format,
      params = list(model = model), envir = new.env(), quiet = TRUE
    )
    paste(readLines(file), collapse = " ")
  }
  whole <- paper(NULL)
  expect_match(whole, paste(
    "begin\\{aligned\\}", "Initial value", "diagram-1", "bounded: proved", "Leading eigenvalue",
    "Routh-Hurwitz", "globally stable", "elasticities-1", "prcc-1", "contour-1", "Centre manifold",
    "bifurcation-1", "trajectories-1", "DTM", "Scaled error",
    sep = ".*"
  ))
  expect_no_match(whole, "Not given|Warning")
  expect_match(paper(scalar("sin(t) - X", 1)), "depends on time.*DTM")
})
