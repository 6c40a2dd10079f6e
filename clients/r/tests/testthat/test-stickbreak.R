# Needs the command on the PATH, or STICKBREAK_CLI.

unwarned <- function(code) suppressWarnings(code, classes = "stickbreak_warning")
short <- function(...) stickbreak(..., warmup = 30, draws = 30, chains = 2, threads = 1, backend = "cpu")
leftovers <- function() list.files(tempdir(), "^stickbreak-")

set.seed(1)
truth <- rep(0:1, 45)
plain <- data.frame(a = rnorm(90, 12 * truth), b = rnorm(90, 12 * truth), g = rep(1:3, each = 30))

test_that("a fit and its methods equal the command's answers", {
  fit <- unwarned(short(plain, group = "g", prior = "hpy", seed = 7))
  folder <- tempfile()
  dir.create(folder)
  writeLines(c("a,b,g", sprintf("%.17g,%.17g,%d", plain$a, plain$b, plain$g)), file.path(folder, "d.csv"))
  command <- function(line) processx::run(find_command()[1], c(find_command()[-1], strsplit(line, " ")[[1]]), wd = folder)
  command("fit d.csv --y a,b --group g --prior hpy --seed 7 --warmup 30 --draws 30 --chains 2 --backend cpu --out run")
  expect_identical(fit$draws, read.csv(file.path(folder, "run/draws.csv")))
  expect_identical(predict(fit), read.csv(text = command("predict run d.csv")$stdout)[-1])
  expect_setequal(table(fit$populations$population, truth), c(0, 45))

  expect_error(predict(fit, plain[1:2]), "new_group = TRUE")
  expect_equal(unname(rowSums(unwarned(predict(fit, plain[1:2, 1:2], "prob", new_group = TRUE)))), c(1, 1))
  expect_output(print(fit), "hpy prior")
  expect_output(print(summary(fit)), "Populations:.*logLikelihood")
  expect_equal(sum(summary(fit)$cluster_count$probability), 1)

  skip_if_not_installed("posterior")
  draws <- posterior::as_draws(fit)
  expect_equal(c(posterior::nchains(draws), posterior::niterations(draws)), c(2, 30))
  rhat <- posterior::rhat(posterior::extract_variable_matrix(draws, "logLikelihood"))
  expect_equal(summary(fit)$diagnostics["logLikelihood", "rhat"], rhat)
})

test_that("awkward names, labels and missing cells come back as they were", {
  sites <- c("NA", 'Z\u00fcrich, "alt"', "-ve \u6771\u4eac")
  data <- data.frame(plain[1:2], factor(c("01", "1")), truth == 1, factor(sites, sites)[plain$g], row.names = paste0("r", 1:90))
  names(data) <- c('mass, "g"', "-gr\u00f6\u00dfe:$(x)", "code", "flag", "my site")
  data[4, 1:4] <- NA
  unwarned(expect_warning(fit <- short(data, group = "my site"), "left out.*row 4", class = "stickbreak_warning"))
  expect_identical(row.names(fit$clusters)[is.na(fit$clusters$cluster)], "r4")
  expect_identical(fit$populations$group, data[["my site"]])
  expect_setequal(fit$shares$group, sites)
  expect_setequal(fit$density$column, names(data)[1:4])
  expect_setequal(fit$density$level, c("01", "1", "TRUE", "FALSE", NA))

  saveRDS(fit, saved <- tempfile())
  expect_identical(unwarned(predict(readRDS(saved), data[90:1, 5:1], "population")), rev(fit$populations$population))
  expect_length(leftovers(), 0)

  png(tempfile()) # pdf() cannot draw Japanese labels.
  on.exit(dev.off())
  spans <- function(values, axis) all(findInterval(range(values, na.rm = TRUE), par("usr")[axis]) == 1)
  plot(fit, main = "Title", xlab = "Mass")
  expect_true(spans(data[[1]], 1:2) && spans(data[[2]], 3:4))
  plot(fit, "density", names(data)[2])
  expect_true(spans(data[[2]], 1:2))
  plot(fit, "trace", "logLikelihood")
  expect_true(spans(fit$draws$logLikelihood, 3:4))
  expect_silent(plot(fit, "density", "code"))
  expect_error(plot(fit, "clusters", "flag"), "must name")
})

test_that("options, dates as groups, progress and a kept folder", {
  data <- data.frame(size = exp(plain$a / 4), n = 20 * truth + plain$g, day = as.Date("2020-01-01") + plain$g)
  out <- tempfile("my run")
  progress <- capture_messages(fit <- unwarned(short(
    data, "size", "day", log = "size", counts = "n", prior = list(type = "hdp", concentration = 2),
    populations = 1, out = out, quiet = FALSE
  )))
  expect_match(progress, "[0-9]+/60, clusters", all = FALSE)
  expect_equal(fit$info$spec$prior$concentration, 2)
  expect_true(all(c("median", "rate") %in% fit$parameters$parameter))
  expect_setequal(fit$population_shares$group, as.character(data$day))
  expect_setequal(fit$populations$population, 1)
  expect_true(file.exists(file.path(out, "report.html")))
})

test_that("bad input is refused with its cause", {
  refused <- function(code, message) expect_error(code, message, class = "stickbreak_input_error")
  refused(short(plain, chians = 2), "chians")
  refused(short(plain, "z"), 'no column "z"')
  refused(short(plain, group = plain$g), "`group` must hold names")
  refused(short(plain, "a", "g", 4), "needs a name")
  refused(short(c(1.5, -Inf, 2.5)), "row 2.*not a finite")
  refused(short(data.frame(a = c(1.5, 2, 4), g = c("u", NA, "v")), group = "g"), "row 2")
  refused(short(data.frame(day = Sys.Date() + 1:3)), '"day" holds dates')
  refused(short(data.frame(a = I(list(1, 2)))), '"a" must be a vector')
  refused(short(cbind(a = 1:3, a = 4:6)), 'two columns named "a"')
  refused(short(plain[0, ]), "no rows")
  expect_length(leftovers(), 0)
})

test_that("it says what is not installed", {
  before <- Sys.getenv(c("PATH", "STICKBREAK_CLI"))
  on.exit(do.call(Sys.setenv, as.list(before)))
  file.create(script <- tempfile(fileext = ".js"))
  Sys.setenv(PATH = tempdir(), STICKBREAK_CLI = "")
  expect_error(stickbreak(plain), "npm link", class = "stickbreak_error")
  Sys.setenv(STICKBREAK_CLI = tempfile())
  expect_error(stickbreak(plain), "no file")
  Sys.setenv(STICKBREAK_CLI = script)
  expect_error(stickbreak(plain), "Node.js")
})

test_that("an interrupt stops the run and cleans up", {
  skip_on_os("windows")
  out <- tempfile()
  interrupt <- function(progress) {
    # While the chains start there is no checkpoint yet.
    if (!grepl("warmup", conditionMessage(progress))) return()
    tools::pskill(Sys.getpid(), tools::SIGINT)
    Sys.sleep(10)
  }
  ended <- tryCatch(
    withCallingHandlers(stickbreak(plain, warmup = 1e6, threads = 1, backend = "cpu", out = out, quiet = FALSE), message = interrupt),
    interrupt = identity
  )
  expect_s3_class(ended, "interrupt")
  expect_setequal(list.files(out, all.files = TRUE, no.. = TRUE), RUN_FILES)
  expect_length(leftovers(), 0)
})

test_that("names and labels survive an ASCII locale", {
  before <- Sys.getlocale("LC_CTYPE")
  on.exit(Sys.setlocale("LC_CTYPE", before))
  Sys.setlocale("LC_CTYPE", "C")
  data <- setNames(data.frame(plain$a, c("Z\u00fcrich", "Bern")), c("gr\u00f6\u00dfe", "site"))
  fit <- unwarned(short(data, group = "site"))
  expect_setequal(fit$density$column, names(data)[1])
  expect_setequal(fit$density$group, data$site)
})
