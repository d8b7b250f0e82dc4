# The project's library goes to a folder of its own, where the package's run path finds it.
for (part in list(c("renewfit.so", "libs"), c("librenewfit_bridge.so", "lib"))) {
  folder <- file.path(R_PACKAGE_DIR, part[2])
  dir.create(folder, showWarnings = FALSE)
  stopifnot(file.copy(part[1], folder, overwrite = TRUE))
}
if (file.exists("symbols.rds")) file.copy("symbols.rds", file.path(R_PACKAGE_DIR, "libs"))
