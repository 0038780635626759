// The mallard model of mallard.jags, on the product's sums. What the records fix is centred, and the rest is not.
data {
  int T; int R; int B; int D; int A;
  vector[T] time, nests, eggs;
  array[T] int exposure, failures;
  int laid; int hatched;
  vector[4] tries;
  vector[56] day_age;
  vector[R] index;
  array[R, R + 1] int recovered;
  array[A] int age_year; // A distinct years and ages of broods
  vector[A] age;
  array[B] int at_age;
  vector[B] first, second, interval;
}
transformed data {
  vector[A] days_lived = rep_vector(0, A);
  real pivot = dot_product(first - second, age[at_age]) / sum(first - second);
  vector[R] lived = rep_vector(0, R), died = rep_vector(0, R), never;
  for (i in 1:B) days_lived[at_age[i]] += second[i] * interval[i];
  for (t in 1:R) {
    never[t] = recovered[t, R + 1];
    for (j in t:R) {
      died[j] += recovered[t, j];
      if (j > t) lived[t:(j - 1)] += recovered[t, j];
    }
  }
}
parameters {
  vector[6] b;
  vector<lower=0, upper=10>[5] spread;
  real<lower=0, upper=1> hatch;
  vector[T] z_clutch, logit_risk;
  vector[R] z_survival, z_recovery, z_count;
  vector<lower=0, upper=1>[T - D] unseen_chicks;
  vector[D] height, slope;
}
transformed parameters {
  vector[T] log_clutch = b[1] + b[2] * time + spread[1] * z_clutch;
  vector[D] level = height - slope * pivot;
  vector[R] survival = inv_logit(b[5] + spread[3] * z_survival);
  vector[R] recovery = inv_logit(b[6] + spread[4] * z_recovery);
  // Counts are closer than the process noise, so size is sampled about them. The Jacobian cancels their density's scale.
  vector[R] size = append_row(101 + z_count[1], index[2:R] + spread[5] * z_count[2:R]);
  vector[T] chick;
  chick[1:(T - D)] = unseen_chicks;
  for (d in 1:D) chick[T - D + d] = exp(sum(log_inv_logit(level[d] + slope[d] * day_age)));
}
model {
  vector[T] once = exp(37 * log1m_inv_logit(logit_risk));
  vector[T] again = 1 - once;
  vector[T] nested = once .* (tries[1] + again .* (tries[2] + again .* (tries[3] + again * tries[4])));
  vector[R - 1] young = head(nested .* exp(log_clutch) .* chick, R - 1) * (hatch / 2);
  vector[R - 1] alive = head(size .* survival, R - 1);
  vector[A] log_daily = log_inv_logit(level[age_year] + slope[age_year] .* age);
  vector[R] found = (1 - survival) .* recovery;
  vector[R] ever;
  ever[R] = found[R];
  for (k in 1:(R - 1)) ever[R - k] = found[R - k] + survival[R - k] * ever[R - k + 1];
  b ~ normal(0, 10);
  level ~ normal(0, 10);
  slope ~ normal(0, 10);
  z_clutch ~ std_normal();
  logit_risk ~ normal(b[3] + b[4] * time, spread[2]);
  z_survival ~ std_normal();
  z_recovery ~ std_normal();
  z_count ~ std_normal();
  target += normal_lpdf(size[2:R] | alive .* (1 + young), sqrt(alive .* (young + 1 - head(survival, R - 1))));
  target += dot_product(eggs, log_clutch) - dot_product(nests, exp(log_clutch));
  hatched ~ binomial(laid, hatch);
  failures ~ binomial_logit(exposure, logit_risk);
  target += dot_product(days_lived, log_daily) - dot_product(first, exp(interval .* log_daily[at_age]));
  target += dot_product(lived, log(survival)) + dot_product(died, log(found)) + dot_product(never, log1m(ever));
}
