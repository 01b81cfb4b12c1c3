#' How tables are read
#'
#' [epi_fit()], its methods' `newdata` and [epi_audit()] take a data frame as [read.csv()],
#' readr, data.table or haven gives it. A cell that cannot be read, or that could mean two
#' things, is an error that names its column and row. A fit keeps its own copy of the table.
#'
#' | In the table | How it is read |
#' |---|---|
#' | Headers such as `In Bed`, `S(t)`, `S.t.` | As `in_bed` and `S`. A lone letter keeps its case. |
#' | Titles, blank rows, repeated headers, `Total` rows, notes at either end | Left out |
#' | Empty, `NA`, `N/A`, `#N/A`, `NaN`, `NULL`, dots, dashes, SPSS's declared values | Missing |
#' | Text, factors, `integer64`, `1 234`, `1,234.5`, `1.234,5`, `0,25` | Numbers |
#' | `1,234` | Thousands, in several rows that are counts or follow on from `930` |
#' | `2020-03-01`, `1 March 2020`, `01MAR2020`, `01-Mar-20`, `20200301` | Dates |
#' | `01/03/2020`, `1.3.20` | Dates, if one order fits every row and the gaps between them |
#' | `2020-W47` | The ISO week's last day, a Sunday |
#' | `POSIXct`, `2020-03-01 12:00` | The date on that clock, with its time if a date has two |
#' | A spreadsheet's `43891` | Dates if `start` is a date, and otherwise numbers |
#' | Week codes such as `202047` | A warning, or an error if they pass a new year |
#' | `difftime` | Days |
#'
#' Months may be named in the main languages of western Europe, in any locale. A year of two
#' digits is within 50 years of `start`, or else of 2000. Rows that are left out, and numbers or
#' clock times that are read as dates, get a message of class `episeries_message_read`.
#' @name tables
NULL

# What is left of a name however it was typed and read. `S` and `s` may be two states.
name_keys <- function(names) {
  names <- enc2utf8(replace(names, !validEnc(names) | is.na(names), ""))
  names <- sub("[(.]t[).][ .]*$", "", names)
  byte_order_mark <- "^(\u00ef(\u00bb\u00bf|[.]{2})|X[.]U[.]FEFF[.]|X[.]{3})"
  keys <- gsub(paste0(byte_order_mark, "|[^\\p{L}\\p{N}]"), "", names, perl = TRUE)
  ifelse(nchar(keys) > 1, tolower(keys), keys)
}

# The names, with each of the `wanted` in place of the one header that stands for it.
matched_names <- function(names, wanted, kept) {
  absent <- setdiff(wanted, names)
  sole <- function(keys) replace(keys, keys %in% c("", keys[duplicated(keys)]), NA)
  headers <- sole(replace(name_keys(names), names %in% c(wanted, kept), ""))
  found <- match(headers, sole(name_keys(absent)), incomparables = NA)
  ifelse(is.na(found), names, absent[found])
}

# `write.csv()` writes row numbers under no name, and each reader makes one up.
has_row_numbers <- function(table) {
  length(table) > 2 && names(table)[1] %in% c("", "X", "X.1", "...1", "V1", "Unnamed: 0") &&
    all(grepl("^[0-9]+$", table[[1]])) && !anyDuplicated(table[[1]])
}

# A matrix of the cells that are text.
table_text <- function(table) {
  text_of <- function(x) if (is_text(x) && NCOL(x) == 1) as.character(x) else character(nrow(table))
  cells <- unlist(lapply(table, text_of), use.names = FALSE)
  matrix(cell_text(replace(cells, !validEnc(cells), "?")), nrow(table))
}

# Blanks the rows without a time that are headers, totals, or notes around the rows with numbers.
without_stray_rows <- function(table, time, label) {
  times <- table_text(table[time])[, 1]
  is_time <- if (is_text(table[[time]])) looks_like_number(times) else !is.na(table[[time]])
  is_time <- is_time | grepl("^[0-9]+[-/][0-9]+[-/][0-9]", times)
  if (all(is_time)) {
    return(table)
  }
  is_time <- is_time | !is.na(date_readings(times)$any)
  text <- table_text(table)
  any_cell <- function(found) rowSums(matrix(found, nrow(table))) > 0
  is_header <- name_keys(times) == name_keys(names(table)[time])
  is_total <- any_cell(grepl("^((grand|sub)[ -]?)?(totals?|sum|mean|average)\\b", text, TRUE))
  others <- table[-time][!vapply(table[-time], is_text, NA)]
  is_body <- (any_cell(looks_like_number(text[, -time])) | any_cell(!is.na(others))) & !is_total
  is_note <- any_cell(!is.na(text)) & (cumsum(is_body) == 0 | rev(cumsum(rev(is_body))) == 0)
  stray <- which(any(is_time) & !is_time & (is_header | is_total | is_note))
  if (length(stray) > 0) {
    rows <- listing(paste("row", stray))
    inform("read", "Left out of ", quoted(label), ", as a header, a total or a note: ", rows, ".")
    table[stray, ] <- NA
  }
  table
}

# Under a title, the names are in a row. That row and those above it become blank.
with_late_header <- function(table, times, wanted, label) {
  text <- table_text(utils::head(table, 30))
  for (row in seq_len(nrow(text))) {
    names <- matched_names(replace(text[row, ], is.na(text[row, ]), ""), c(times, wanted), NULL)
    if (any(times %in% names) && any(wanted %in% names)) {
      inform("read", "The names of ", quoted(label), " are taken from its row ", row, ".")
      table[seq_len(row), ] <- NA
      return(setNames(table, names))
    }
  }
  table
}

# A plain data frame that shares no memory with the user's. Its times have one of the names
# `times`, and headers that stand for the `wanted` names have those, unless they are `kept`.
# Rows that are not data are blank, so that each row keeps its number.
tidy_table <- function(table, times, wanted, label, kept = NULL) {
  is_empty <- length(table) == 0 || .row_names_info(table, 2L) == 0
  if (is_empty) abort("data", quoted(label), " has no rows.")
  if (is.null(names(table))) abort("data", quoted(label), " has no column names.")
  row_names <- copied(.row_names_info(table, 0L))
  if (is.character(row_names) && all(is.na(rev(c(table))[[1]]), grepl("^[0-9]", row_names))) {
    warn(
      "data", "The columns of ", quoted(label), " seem shifted by one: its last is empty, and its ",
      "row names are numbers or dates. That happens if a file's rows end with an extra separator."
    )
  }
  table <- lapply(unclass(table), plain_column)
  attributes(table) <-
    list(names = copied(names(table)), row.names = row_names, class = "data.frame")
  if (anyNA(match(c(times, wanted), names(table)))) {
    names(table) <- matched_names(names(table), c(times, wanted), kept)
    if (!any(times %in% names(table))) table <- with_late_header(table, times, wanted, label)
  }
  time <- which(names(table) %in% times)
  column <- if (length(time) == 1) unclass(table)[[time]]
  if (is_text(column) || anyNA(column)) without_stray_rows(table, time, label) else table
}

# For an error about a missing `column`: what the table has, and why that may be.
columns_found <- function(table, column) {
  has_name <- function(words) any(name_keys(words) %in% name_keys(column))
  top <- utils::head(cbind(row.names(table), table_text(table)), 30)
  row <- sort(row(top)[vapply(strsplit(top, "[,;\t|]"), has_name, NA)])[1]
  c(
    if (length(table) == 1) " Its only column is " else " Its columns are ",
    listing(quoted(encodeString(names(table))), most = 20), ".",
    if (!is.na(row)) c(" Its names seem to be in row ", row, ": `skip` the file's lines above."),
    if (is.na(row) && length(table) == 1) " Was the file read with the right `sep`?",
    if (all(grepl("^X?[0-9]", names(table)))) " Does the file lack a header?",
    if (is.na(row) && is.character(attr(table, "row.names"))) " Row names are not a column."
  )
}

data_column <- function(data, column, argument, table = "data") {
  found <- which(names(data) == column)
  if (length(found) != 1) {
    abort(
      "data", quoted(table), " has ", if (length(found) == 0) "no" else "more than one", " column ",
      quoted(column), ", which ", quoted(argument), " names.",
      if (length(found) == 0) c(suggestion(column, names(data)), columns_found(data, column)),
      fields = list(column = column)
    )
  }
  .subset2(data, found)
}
