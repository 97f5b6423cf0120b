# Remakes tables.json: factors, terms, start-stop rows and clusters. Run it in this folder.
library(survival)
library(splines)
out <- list(program = paste("R survival", packageVersion("survival")))
report <- function(fit) list(coef = unname(coef(fit)), se = unname(sqrt(diag(vcov(fit)))), loglik = fit$loglik[2])

deaths <- na.omit(subset(read.csv("data/colon.csv"), etype == 2))
fit <- coxph(Surv(time, status) ~ rx * sex + log(nodes + 1) + bs(age, df = 4), deaths)
wald <- function(j) drop(coef(fit)[j] %*% solve(vcov(fit)[j, j], coef(fit)[j]))
out$colon <- c(report(fit), list(
  wald = unname(sapply(fit$assign, wald)), zph = unname(cox.zph(fit)$table[, 1]),
  dfbeta = unname(residuals(fit, "dfbeta")[7, ]), dfbetas = unname(residuals(fit, "dfbetas")[7, ])))

lung <- na.omit(read.csv("data/lung.csv")[c("time", "status", "age", "sex", "ph.ecog")])
fit <- survreg(Surv(time, status) ~ age + factor(ph.ecog), lung)
out$lung <- c(report(fit), list(dfbeta = unname(residuals(fit, "dfbeta")[7, 2:5]),
  score = coxph(Surv(time, status) ~ factor(ph.ecog), lung, ties = "breslow")$score))

visits <- read.csv("data/pbcseq.csv")
first <- visits[!duplicated(visits$id), c("id", "futime", "status")]
long <- tmerge(first, first, id, death = event(futime, status == 2))
long <- tmerge(long, visits, id, bili = tdc(day, bili), protime = tdc(day, protime))
out$pbcseq <- c(report(coxph(Surv(tstart, tstop, death) ~ log(bili) + log(protime), long)), rows = nrow(long))

eyes <- read.csv("data/diabetic.csv")
eyes$w <- (1 + seq_len(nrow(eyes)) %% 4) / 7
curve <- summary(survfit(Surv(time, event) ~ 1, eyes, weights = w, cluster = id, robust = TRUE), c(12, 48))
fit <- coxph(Surv(time, event) ~ treated, eyes, weights = w, cluster = id, ties = "breslow")
out$eyes <- list(se = curve$std.err, logrank = drop(fit$rscore))
jsonlite::write_json(out, "tables.json", digits = 12, auto_unbox = TRUE, pretty = TRUE)
