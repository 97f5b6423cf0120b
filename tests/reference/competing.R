# Remakes competing.json. Run it in this folder.
library(survival)
library(cmprsk)
out <- list(program = paste("R survival", packageVersion("survival"), "and cmprsk", packageVersion("cmprsk")))
d <- read.csv("../../sksurv_fr/datasets/data/mgus2.csv")
d$state <- factor(d$cause, c("censored", "progression", "death"))
d$code <- as.integer(d$state) - 1
d$id <- seq_len(nrow(d))
d$entry <- (d$id %% 4) * floor(d$time / 5)
d$w <- 1 + d$id %% 3
times <- c(12, 120, 360)

curve <- function(fit) with(summary(fit, times), list(p = pstate[, 2], se = std.err[, 2], lower = lower[, 2]))
out$plain <- curve(survfit(Surv(time, state) ~ 1, d, conf.type = "log-log"))
out$late <- curve(survfit(Surv(entry, time, state) ~ 1, d, id = id, weights = w, conf.type = "log-log"))

fit <- coxph(Surv(time, state) ~ age + sex, d, id = id, ties = "breslow")
out$cox <- summary(survfit(fit, data.frame(age = 70, sex = "M")), times)$pstate[, 1, 2]

fit <- crr(d$time, d$code, cbind(d$age, d$sex == "M"))
path <- predict(fit, c(70, 1))
out$crr <- list(coef = unname(fit$coef), se = sqrt(diag(fit$var)), loglik = fit$loglik, p = path[findInterval(times, path[, 1]), 2])
d$jittered <- d$time + d$id / 2000
long <- finegray(Surv(entry, jittered, state) ~ age + sex, d, id = id, etype = "progression")
out$late_fine_gray <- unname(coef(coxph(Surv(fgstart, fgstop, fgstatus) ~ age + sex, long, weights = fgwt)))

out$gray <- unname(cuminc(d$time, d$code, d$sex)$Tests[, 1])
out$gray_strata <- unname(cuminc(d$time, d$code, d$id %% 3, strata = d$sex, rho = 1)$Tests[, 1])
jsonlite::write_json(out, "competing.json", digits = 12, auto_unbox = TRUE, pretty = TRUE)
