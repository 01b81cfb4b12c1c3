# Rewrites the two lists that follow from the C source: the objects in
# src/Makevars, and the routines that R calls in src/boundary/entries.def.
sources <- sort(list.files("src", "[.]c$", recursive = TRUE), method = "radix")

makevars <- readLines("src/Makevars")
objects <- paste0("  ", sub("c$", "o", sources), c(rep(" \\", length(sources) - 1), ""))
writeLines(c(makevars[seq_len(grep("^OBJECTS", makevars))], objects), "src/Makevars")

code <- paste(unlist(lapply(file.path("src", sources), readLines)), collapse = "\n")
heads <- regmatches(code, gregexpr("\nSEXP r_\\w+\\([^)]*\\) \\{", code))[[1]]
routines <- sub("\nSEXP r_(\\w+).*", "\\1", heads)
arguments <- gsub("\\s+", " ", sub("^[^(]*(\\([^)]*\\)).*", "\\1", heads))
arities <- lengths(regmatches(arguments, gregexpr("SEXP", arguments)))
writeLines(c(
  "/* Written by `make sources`. */",
  sort(sprintf("ENTRY(%s, %d, %s)", routines, arities, arguments), method = "radix")
), "src/boundary/entries.def")
