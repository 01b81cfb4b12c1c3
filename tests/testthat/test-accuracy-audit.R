decay <- scalar("-X", 1)

audit_of <- function(cells, time = 1, ...) epi_audit(decay, data.frame(time, X = cells), ...)

test_that("a cell agrees within one unit of its last digit", {
  expect_message(audit <- audit_of(c(0.37, 0.36, 0.35, 0.3678, 0.3677)), "trailing zeros")
  expect_identical(
    names(audit)[1:6], c("time", "state", "printed", "computed", "reference", "agrees")
  )
  expect_identical(audit$agrees, c(TRUE, TRUE, FALSE, TRUE, FALSE))
  expect_output(print(audit), "3 of 5 cells agree.*first gap is in X at t = 1: printed 0.35")
  expect_identical(audit_of(c("0.4", "0.40", "4e-1", "4.0e-1"))$agrees, c(TRUE, FALSE, TRUE, FALSE))
  expect_identical(audit_of(c(0.35, 0.34), tolerance = 0.02)$agrees, c(TRUE, FALSE))
})

test_that("the method's value stands beside the true one", {
  audit <- audit_of("0.500", method = "dtm", order = 2)
  expect_close(audit[c("computed", "reference")], c(0.5, exp(-1)))
  expect_true(audit$agrees)
  stepped <- audit_of("0.50", method = "dtm", order = 1, step = 0.5, initial = c(X = 2))
  expect_close(stepped[c("computed", "reference")], c(0.5, 2 * exp(-1)))
})

test_that("text is read as a PDF gives it", {
  audit <- audit_of(c(
    "6.619 E-04", "\u22126.619e\u221204", " 6.619 \u00d7 10\u207b\u2074 ", "6.619 x 10^-4",
    "- 0.000 661 9",
    "6.619 E \u2013 04", "1 234.50", "\u2013", "", NA
  ))
  expect_close(audit$printed, c(6.619e-4 * c(1, -1, 1, 1, -1, 1), 1234.5))
  expect_close(audit$tolerance, c(rep(1e-7, 6), 0.01))
  for (text in c(
    "t X(t)\n0 1.000\n\n5 6.738 E-03", "time\tX\r\n0\t1.000\r\n5\t6.738 E\u221203\r\n7\t\r\n",
    "| t | X |\n|---|---|\n| 0 | 1.000 |\n| 5 | 0.006 738 |"
  )) {
    audit <- epi_audit(decay, text)
    expect_close(audit[c("time", "printed", "agrees")], c(0, 5, 1, 6.738e-3, 1, 1))
  }
})

test_that("an ambiguous cell is an error that names it", {
  for (cell in c("1,234", "0.5 0.6", "12 34", "1.2.3", "1.5-3", "about 3")) {
    expect_refusal(audit_of(c("1", cell)), "data", "Column `X`, row 2")
  }
  expect_refusal(epi_audit(decay, "t X\n1 0.3 7"), "data", "Row 1")
  expect_refusal(epi_audit(decay, data.frame(time = 1, x = 1)), "argument", "Did you mean `X`")
  expect_refusal(epi_audit(decay, data.frame(day = 1, X = 1)), "data", "`time`")
})

test_that("remarks and empty columns are skipped with a message, but not a misspelt state", {
  table <- data.frame(
    time = c(0, 30), S = c("990", "246.42"), notes = c("start", "see text"), X = NA
  )
  expect_message(audit <- epi_audit(sir, table), "`notes` and `X`")
  expect_identical(audit$agrees, c(TRUE, TRUE))
  expect_message(
    epi_audit(sir, "t | S | | Remarks\n30 | 246.42 | | day 30"), "column 3 and `Remarks`"
  )
  expect_refusal(epi_audit(sir, data.frame(time = 0, S = 990, i = "10")), "argument", "mean `I`")
})

test_that("a table may have Dates, and its reference has the solve's own arguments", {
  day <- as.Date("2020-03-01")
  printed <- data.frame(time = day + 1:2, X = c("0.1353", "0.0190"))
  audit <- epi_audit(scalar("-k * X", 1, c(k = 1)), printed, start = day, param = c(k = 2))
  expect_close(audit$reference, exp(-2 * 1:2))
  expect_identical(audit$agrees, c(TRUE, FALSE))
  expect_output(print(audit), "2020-03-03")
  expect_refusal(epi_audit(scalar("-X", 1), printed), "argument", "`start`.*Dates")
})

test_that("a table is read however its file was", {
  rows <- c("0,1.0000", "1,0.3679", "2,0.1353", "3,0.0500", "4,0.0183")
  for (lines in list(
    c("Time (days),X(t)", rows), c(",t,X", paste0(1:5, ",", rows)),
    c("Table 2,", "t,X", "days,people", rows, "Total,1.57")
  )) {
    for (check_names in c(TRUE, FALSE)) {
      audit <- suppressMessages(epi_audit(decay, read.csv(text = lines, check.names = check_names)))
      expect_identical(audit$agrees, c(TRUE, TRUE, TRUE, FALSE, TRUE))
      expect_close(audit$tolerance, rep(1e-4, 5))
    }
  }
  commas <- epi_audit(decay, "t;X\n0,5;0,6065\n1;0,3680")
  expect_close(commas[c("time", "printed", "tolerance")], c(0.5, 1, 0.6065, 0.368, 1e-4, 1e-4))
  expect_warning(audit_of(c(3679, 1353, 498), time = 1:3), "decimal marks")
  expect_refusal(epi_audit(decay, read.csv(text = "t;X\n1;0.37")), "data", "`sep`")
})

test_that("numbers get back the zeros that their column shows, or a message", {
  digits <- audit_of(c(3.679e-1, 6.738e-3, 3.1e-7), time = c(1, 5, 15))
  expect_close(digits$tolerance, c(1e-4, 1e-6, 1e-10))
  expect_message(audit_of(c(0.3679, 0.14), time = 1:2), "0.14 in `X`.*trailing zeros")
  expect_silent(audit_of(c(1, 0.3679), time = 0:1))
})

test_that("a solution brings its values, events and start", {
  halving <- epi_event(list(X = ~ X / 2), at = 1.5)
  solution <- epi_solve(decay, 1:2, initial = c(X = 4), events = halving)
  audit <- epi_audit(solution, data.frame(time = 3, X = "0.2707"))
  expect_close(audit[c("computed", "reference")], rep(2 * exp(-2), 2))
})
