# Prints each exported function's and method's arguments, in the form that
# the fixture signatures.txt holds.
namespace <- asNamespace("episeries")
names <- c(getNamespaceExports(namespace), getNamespaceInfo(namespace, "S3methods")[, 3])
for (name in sort(names, method = "radix")) {
  cat(
    name, " <- ", gsub(" +", " ", deparse1(args(get(name, namespace)), width.cutoff = 500)), "\n",
    sep = ""
  )
}
