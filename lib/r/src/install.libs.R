# The library goes beside the package's own module, which finds it there.
local({
  folder <- file.path(get("R_PACKAGE_DIR"), paste0("libs", get("R_ARCH")))
  dir.create(folder, recursive = TRUE, showWarnings = FALSE)
  files <- Sys.glob(c("dualfield.so", "symbols.rds", "core/libdualfield.so.*"))
  stopifnot(file.copy(files, folder, overwrite = TRUE))
})
