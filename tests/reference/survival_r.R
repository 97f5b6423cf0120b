# Writes survival_r.json: values from R, each with the call that made it.
# Run it in this folder with the packages survival, timereg, km.ci, coin and jsonlite.
suppressMessages({library(survival); library(timereg); library(km.ci); library(coin)})
read <- function(name) read.csv(file.path("data", paste0(name, ".csv")))
freireich <- read("freireich"); diabetic <- read("diabetic"); channing <- read("channing")
gbsg <- read("gbsg"); late <- read("simulated_entry")
channing$w <- 1 + seq_len(nrow(channing)) %% 3 / 2
channing$x <- sin(seq_len(nrow(channing)))
channing$site <- seq_len(nrow(channing)) %% 3
channing$home <- seq_len(nrow(channing)) %/% 4

values <- list()
keep <- function(name, call) {
  values[[name]] <<- list(call = paste(trimws(deparse(substitute(call))), collapse = " "), value = call)
}
rows <- function(m) unname(as.matrix(m))

cox <- function(fit, newdata, times) {
  curve <- summary(survfit(fit, newdata, conf.type = "log-log"), times = times)
  some <- seq(1, fit$n, by = 9)
  list(
    coef = coef(fit), covariance = rows(vcov(fit)), log_likelihood = fit$loglik[2], bic = BIC(fit),
    tests = c(fit$wald.test, 2 * diff(fit$loglik), fit$score),
    survival = curve$surv, lower = curve$lower, upper = curve$upper,
    martingale = resid(fit)[some], deviance = resid(fit, "deviance", weighted = FALSE)[some],
    score = rows(resid(fit, "score", weighted = FALSE)[some, ]),
    schoenfeld_squares = colSums(resid(fit, "schoenfeld", weighted = FALSE)^2),
    zph_identity = cox.zph(fit, "identity")$table[, 1], zph_log = cox.zph(fit, "log")$table[, 1],
    zph_km = cox.zph(fit)$table[, 1], zph_rank = cox.zph(fit, "rank")$table[, 1]
  )
}
keep("cox_efron", cox(coxph(Surv(time, event) ~ age + nodes + hormon, gbsg), gbsg[2, ], c(365, 1500)))
keep("cox_strata", cox(coxph(Surv(time, event) ~ age + nodes + strata(grade), gbsg), gbsg[2, ], c(365, 1500)))
keep("cox_all_efron", cox(coxph(Surv(entry, time, event) ~ female + x + strata(site), channing, w, robust = FALSE), channing[2, ], c(900, 1000)))
keep("cox_all_breslow", cox(coxph(Surv(entry, time, event) ~ female + x + strata(site), channing, w, robust = FALSE, ties = "breslow"), channing[2, ], c(900, 1000)))
keep("cox_all_clustered", rows(vcov(coxph(Surv(entry, time, event) ~ female + x + strata(site), channing, w, cluster = home))))
keep("cox_robust", rows(vcov(coxph(Surv(time, event) ~ treated + risk, diabetic, robust = TRUE))))
keep("cox_clustered", rows(vcov(coxph(Surv(time, event) ~ treated + risk, diabetic, cluster = id))))
keep("cox_ridge", coef(coxph(Surv(time, event) ~ ridge(age, nodes, hormon, theta = 68.6, scale = FALSE), gbsg)))
keep("cox_ridge_df", coxph(Surv(time, event) ~ ridge(age, nodes, hormon, theta = 68.6, scale = FALSE), gbsg)$df)
keep("cox_baseline_at_zero", head(basehaz(coxph(Surv(time, event) ~ age + nodes + hormon, gbsg), centered = FALSE), 100)[100, ])
keep("cox_scaled_schoenfeld", rows(apply(resid(coxph(Surv(time, event) ~ age + nodes + hormon, gbsg), "scaledsch"), 2, range)))
keep("cox_score_tests", sapply(c("age", "nodes"), function(v) coxph(Surv(time, event) ~ gbsg[[v]], gbsg, ties = "breslow")$score))
keep("cox_partial_score_test", coxph(Surv(time, event) ~ age + nodes + hormon, gbsg, init = c(coef(coxph(Surv(time, event) ~ age + nodes, gbsg)), 0))$score)

keep("aft_robust", rows(vcov(survreg(Surv(time, event) ~ treated + risk, diabetic, robust = TRUE))[2:3, 2:3]))
keep("aft_clustered", rows(vcov(survreg(Surv(time, event) ~ treated + risk, diabetic, cluster = id))[2:3, 2:3]))
keep("aft_quantiles", predict(survreg(Surv(time, event) ~ age + nodes + hormon, gbsg), gbsg[2, ], type = "uquantile", p = c(0.1, 0.5), se.fit = TRUE))
keep("aft_table", rows(summary(survreg(Surv(time, event) ~ age + nodes + hormon, gbsg))$table[c(1, 5), 1:2]))

curve <- function(type) unclass(summary(survfit(Surv(time, event) ~ 1, freireich, conf.type = type), times = c(5, 10, 22)))[c("lower", "upper")]
keep("km_logit", curve("logit"))
keep("km_arcsine", curve("arcsin"))
keep("km_quantiles", quantile(survfit(Surv(time, event) ~ 1, gbsg, conf.type = "log-log"), c(0.1, 0.25, 0.5)))
keep("km_rmst", rows(summary(survfit(Surv(time, event) ~ placebo, freireich), rmean = 23)$table[, c("rmean", "se(rmean)")]))
keep("km_start", unclass(summary(survfit(Surv(entry, time, event) ~ 1, channing[channing$female == 0, ], start.time = 816.5), times = c(900, 1000)))[c("surv", "std.err", "n.risk")])
keep("km_hall_wellner", with(km.ci(survfit(Surv(time, event) ~ 1, gbsg), tl = 300, tu = 1800, method = "hall-wellner"), list(time = time[100], lower = lower[100], upper = upper[100])))
keep("logrank_strata", unclass(survdiff(Surv(time, event) ~ grade + strata(meno), gbsg))[c("chisq", "var")])
keep("logrank_strata_rho", survdiff(Surv(time, event) ~ grade + strata(meno), gbsg, rho = 0.5)$chisq)
keep("logrank_entry", coxph(Surv(entry, time, event) ~ x0, late)$score)
keep("sun_scores_on_right_censored", statistic(independence_test(unsplit(lapply(split(gbsg, gbsg$meno), function(d) logrank_trafo(Surv(d$time, d$event))), gbsg$meno) ~ factor(grade) | factor(meno), gbsg, teststat = "quadratic")))
keep("gehan_mantel_on_right_censored", statistic(logrank_test(Surv(time, event) ~ factor(grade), gbsg, type = "Gehan-Breslow")))

keep("aalen_variance", with(aalen(Surv(entry, time, event) ~ x0 + x1, late, robust = 0), rows(var.cum[60, ])))
keep("aalen_tests", rows(summary(aareg(Surv(time, event) ~ age + nodes + hormon, gbsg, nmin = 1))$table[-1, "z"]))

keep("concordance", concordance(Surv(time, event) ~ nodes, gbsg, reverse = TRUE)$concordance)
keep("concordance_entry", concordance(Surv(entry, time, event) ~ x, channing, weights = w, reverse = TRUE)$concordance)
keep("concordance_uno", concordance(Surv(time, event) ~ nodes, gbsg, reverse = TRUE, timewt = "n/G2", ymax = 2000)$concordance)
keep("brier_by_arm", sum(rttright(Surv(time, event) ~ 1, freireich, times = 10.5) * ((freireich$time > 10.5) - (0.7 - 0.4 * freireich$placebo))^2) / sum(rttright(Surv(time, event) ~ 1, freireich, times = 10.5)))

versions <- sapply(c("survival", "timereg", "km.ci", "coin"), function(p) as.character(packageVersion(p)))
writeLines(c("{", paste0('"versions": ', jsonlite::toJSON(as.list(versions), auto_unbox = TRUE), ","),
  paste0('"', names(values), '": ', sapply(values, jsonlite::toJSON, digits = NA, auto_unbox = TRUE), c(rep(",", length(values) - 1), "")), "}"), "survival_r.json")
