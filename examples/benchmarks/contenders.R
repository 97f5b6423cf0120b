# Times one piece of work in R. Arguments: method, CSV file, most runs, seconds to spend.
suppressMessages(library(survival))
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[2])
columns <- paste(setdiff(names(data), c("time", "event", "left", "right")), collapse = " + ")
response <- "Surv(time, event)"
if ("left" %in% names(data)) {
  data$left[data$left == 0] <- NA
  data$right[is.infinite(data$right)] <- NA
  response <- "Surv(left, right, type = 'interval2')"
}
model <- as.formula(paste(response, "~", columns))
if (arguments[1] == "aalen") suppressMessages(library(timereg))
work <- switch(arguments[1],
  "kaplan-meier" = function() with(survfit(Surv(time, event) ~ 1, data), surv[findInterval(8, time)]),
  "logrank" = function() survdiff(Surv(time, event) ~ x0, data)$chisq,
  "weibull" = function() survreg(model, data)$loglik[2],
  "cox" = function() coxph(model, data)$loglik[2],
  "fine-gray" = function() cmprsk::crr(data$time, data$event * (2 - seq_len(nrow(data)) %% 2), data[grep("^x", names(data))])$loglik,
  "aalen" = function() with(aalen(model, data, robust = 0, n.sim = 0), cum[findInterval(8.0005, cum[, 1]), 3])
)
before <- sum(gc(reset = TRUE)[, 2])
seconds <- c()
while (length(seconds) < as.numeric(arguments[3]) && sum(seconds) < as.numeric(arguments[4])) {
  seconds <- c(seconds, system.time(answer <- work())[["elapsed"]])
}
cat(sprintf('{"seconds": %f, "megabytes": %f, "answer": %.12g}\n', median(seconds), sum(gc()[, 6]) - before, answer))
