# Prints each exported function's and public method's arguments, in the form that
# the fixture signatures.txt holds.
namespace <- asNamespace("episeries")
methods <- getNamespaceInfo(namespace, "S3methods")
is_public <- !unlist(methods[, 1]) %in% names(namespace)
names <- c(getNamespaceExports(namespace), unlist(methods[is_public, 3]))
for (name in sort(unique(names), method = "radix")) {
  arguments <- gsub(" +", " ", deparse1(args(get(name, namespace)), width.cutoff = 500))
  cat(deparse(as.name(name), backtick = TRUE), " <- ", arguments, "\n", sep = "")
}
