# The cells of a table as people keep them, read as numbers or labels.

abort_cell <- function(column, row, ...) {
  abort(
    "data", "Column ", quoted(column), ", row ", row, ": ", ...,
    fields = list(column = column, row = row)
  )
}

# Refuses the first cell that `is_bad`. Each part of the message is one text, or one for each cell.
check_cells <- function(is_bad, column, ..., rows = seq_along(is_bad)) {
  if (any(is_bad, na.rm = TRUE)) {
    bad <- which(is_bad)[1]
    abort_cell(column, rows[bad], rep_len(paste0(...), bad)[bad])
  }
}

is_text <- function(x) is.character(x) || inherits(x, "factor")

plain_spaces <- function(text) gsub("[\u00a0\u2000-\u200a\u202f]", " ", enc2utf8(text), perl = TRUE)

without_padding <- function(text) gsub("^[\\h\\v\ufeff]+|[\\h\\v]+$", "", text, perl = TRUE)

# One spelling for spaces, dashes and digits.
plain_characters <- function(text) {
  text <- gsub("[\u200b\ufeff\r]", "", plain_spaces(text), perl = TRUE)
  text <- gsub("[\u2212\u2010-\u2015\ufe63\uff0d]", "-", text, perl = TRUE)
  chartr("\uff10-\uff19\uff0e", "0-9.", text)
}

# Text without its padding, and NA for the usual ways to say "missing".
cell_text <- function(text) {
  text <- without_padding(plain_characters(text))
  missing <- "^(|N[/.]?A[.]?|#N/A|<NA>|NAN|NULL|#NULL!|MISSING|[.]+|-+)$"
  replace(text, grepl(missing, text, ignore.case = TRUE, perl = TRUE), NA)
}

valid_text <- function(x, column) {
  text <- as.character(x)
  check_cells(!validEnc(text), column, "the text is not in the encoding that R was told.")
  text
}

# Labels are missing only if empty, since "NA" can be a place.
column_labels <- function(x, column) {
  text <- without_padding(plain_spaces(valid_text(x, column)))
  replace(text, !nzchar(text), NA)
}

# With any marks for thousands and decimals.
looks_like_number <- function(text) grepl("^[-+]?[0-9.,][0-9.,' \u2019]*([eE][-+]?[0-9]+)?$", text)

# Whether numbers jump a thousandfold wherever a `marked` one is beside a whole one, as
# 930 and 1.144 do. Then the mark parts thousands.
jumps_at_marks <- function(values, marked) {
  marked <- marked[!is.na(values)]
  sizes <- log10(abs(values[!is.na(values)]))
  rises <- (diff(sizes) * diff(marked))[diff(marked) != 0]
  sum(marked) > 1 && length(rises) > 0 && isTRUE(all(rises < -1.5 & rises > -4.5))
}

number_form <- "^[-+]?(?=[.]?\\d)([1-9]\\d{0,2}(,\\d{2,3})*,\\d{3}|\\d*)([.]\\d*)?([eE][-+]?\\d+)?$"

# Numbers as R writes them. The whole column settles whether a point or a comma marks decimals.
plain_numbers <- function(text, column, are_counts = FALSE, may_group = FALSE) {
  spaced <- grepl("^[-+]?[0-9]{1,3}([ '\u2019][0-9]{3})+($|[.,eE])", text)
  text[spaced] <- gsub("[ '\u2019](?=[0-9]{3})", "", text[spaced], perl = TRUE)
  styles <- list(text, chartr(".,", ",.", text))
  misses <- lapply(styles, function(x) !is.na(x) & !grepl(number_form, x, perl = TRUE))
  style <- which.min(vapply(misses, sum, 0))
  faults <- c(" does not use the point and the comma as other rows do.", " is not a plain number.")
  check_cells(misses[[style]], column, dQuote(text, FALSE), faults[1 + misses[[3 - style]]])
  plain <- gsub(",", "", styles[[style]], fixed = TRUE)
  grouped <- grepl(",", styles[[style]], fixed = TRUE)
  is_settled <- !any(grouped) || any(grepl(",.*[.,]", styles[[style]])) ||
    are_counts && sum(grouped) > 1 && !all(endsWith(plain[grouped], "000")) ||
    jumps_at_marks(as.double(plain) / 1000^grouped, grouped)
  # Among whole numbers below 1000, "1.350" is likelier to be 1350 than 1.35.
  is_short <- is.na(text) | grepl("^[-+]?([0-9]{1,3}|[1-9][0-9]{0,2}[.][0-9]{3})$", text)
  if (may_group && all(is_short)) {
    grouped <- grepl(".", text, fixed = TRUE)
    is_settled <- FALSE
  }
  doubt <- " is ambiguous: a comma or a point may mark thousands or decimals. Convert it first."
  check_cells(grouped & !is_settled, column, dQuote(text, FALSE), doubt)
  plain
}

column_numbers <- function(x, column, are_counts = FALSE, may_group = TRUE) {
  if (inherits(x, "difftime")) x <- as.double(x, units = "days")
  if (is_text(x)) {
    x <- plain_numbers(cell_text(valid_text(x, column)), column, are_counts, may_group)
  } else if (!(is.numeric(x) || is.logical(x) && all(is.na(x))) || NCOL(x) != 1) {
    abort_cell(column, 1, "the column must hold numbers, not ", class(x)[1], " values.")
  }
  check_cells(is.infinite(x), column, "the value is infinite.")
  as.double(x)
}

# Mostly numbers, and not dates such as 1.3.2020.
holds_numbers <- function(text) {
  sum(looks_like_number(text) & !grepl("[.][0-9]{1,2}[.]", text)) >= sum(!is.na(text)) / 2
}

# Text that holds numbers becomes numbers, and other text stays.
column_values <- function(x, column) {
  if (is_text(x)) x <- cell_text(valid_text(x, column))
  if (is_text(x) && holds_numbers(x)) column_numbers(x, column) else x
}

# A copy of a column, without what only its own package could read.
plain_column <- function(x) {
  if (inherits(x, "integer64")) {
    x <- .Call(C_wide_integers, x)
  } else if (inherits(x, "haven_labelled")) {
    range <- c(attr(x, "na_range"), NA, NA)
    missing <- attr(x, "na_values")
    x <- as.vector(unclass(x))
    x[which(x %in% missing | x >= range[1] & x <= range[2])] <- NA
  }
  copied(x)
}
