# Remakes answers.json: limits of quantiles and of the concordance, paths, and adjusted curves.
library(survival)
out <- list(program = paste("R survival", packageVersion("survival")))
d <- read.csv("data/gbsg.csv")
fit <- coxph(Surv(time, event) ~ hormon + nodes, d)
out$quartile <- with(quantile(survfit(fit, d[1, ], conf.type = "log-log"), 0.25), unname(c(lower, upper)))
both <- function(result) unname(c(result$concordance, sqrt(result$var)))
out$concordance <- both(concordance(fit))
out$late_concordance <- both(concordance(Surv(floor(time / 3) * hormon, time, event) ~ nodes + strata(meno), d,
  weights = grade, cluster = (seq_len(686) - 1) %/% 2, reverse = TRUE))

path <- data.frame(id = 1, start = c(0, 400, 900), stop = c(400, 900, 2000), event = 0, hormon = c(0, 1, 1), nodes = c(2, 2, 15))
d$start <- 0
d$stop <- d$time
moving <- coxph(Surv(start, stop, event) ~ hormon + nodes, d)
out$path <- summary(survfit(moving, path, id = id), c(300, 700, 1500))$surv
out$conditional <- with(summary(survfit(fit, d[1, ], start.time = 500.5, conf.type = "log-log"), 1500), c(surv, lower, upper))
out$adjusted <- sapply(0:1, function(arm) mean(summary(survfit(fit, transform(d, hormon = arm)), 1500)$surv))
out$table <- unname(summary(survfit(Surv(time, event) ~ hormon, d, conf.type = "log-log"), rmean = 1800)$table[1, ])
jsonlite::write_json(out, "answers.json", digits = 12, auto_unbox = TRUE, pretty = TRUE)
