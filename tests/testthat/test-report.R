skip_if_not_installed("rmarkdown")

knitted <- function(x, to) {
  old <- knitr::opts_knit$get(c("out.format", "rmarkdown.pandoc.to"))
  withr::defer(knitr::opts_knit$set(old))
  knitr::opts_knit$set(out.format = "markdown", rmarkdown.pandoc.to = to)
  knitr::knit_print(x)
}

as_html <- function(x) {
  skip_if_not(rmarkdown::pandoc_available())
  files <- withr::local_tempfile(fileext = c(".md", ".html"))
  writeLines(knitted(x, "html"), files[1])
  options <- c("--mathml", "--wrap=none")
  rmarkdown::pandoc_convert(files[1], "html", output = files[2], options = options)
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
  expect_match(paper(NULL), "begin\\{aligned\\}.*diagram-1.*Leading eigenvalue.*DTM")
  expect_match(paper(scalar("sin(t) - X", 1)), "depends on time.*DTM")
})
