// Stifftail's mallard model, on the same sums. What the records fix is centred, and the rest is not.
data {
  int T; int R; int B; int D; int A;
  vector[T] time, nests, eggs;
  array[T] int exposure, failures;
  int laid; int hatched;
  vector[4] tries;
  vector[56] day_age;
  vector[R] index;
  vector[2] noise_prior;
  real pivot;
  array[R, R + 1] int recovered;
  array[A] int age_year; // A distinct years and ages of broods
  vector[A] age;
  array[B] int at_age;
  vector[B] first, second, interval;
}
transformed data {
  vector[A] days_lived = rep_vector(0, A);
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
  vector[7] b;
  vector<lower=0, upper=10>[5] spread;
  real<lower=0> above_floor;
  vector[T] z_clutch, logit_risk, z_survival, z_recovery, z_size;
  vector<lower=0, upper=1>[T - D] unseen_chicks;
  vector[D] height, slope;
}
transformed parameters {
  vector[T] log_clutch = b[1] + b[2] * time + spread[1] * z_clutch;
  vector[D] level = height - slope * pivot;
  vector[T] clutch = exp(log_clutch);
  vector[T] once = exp(37 * log1m_inv_logit(logit_risk));
  real hatch = inv_logit(b[7]);
  real noise = 0.015 + above_floor;
  vector[T] survival = inv_logit(b[5] + spread[3] * z_survival);
  vector[T] recovery = inv_logit(b[6] + spread[4] * z_recovery);
  // Counts are closer than the process noise, so size is sampled about them. The Jacobian cancels their density's scale.
  vector[T] size;
  size[1] = 101 + z_size[1];
  size[2:R] = index[2:R] + spread[5] * z_size[2:R];
  size[T] = index[R] * exp(0.2 * z_size[T]);
  vector[T] chick;
  chick[1:(T - D)] = unseen_chicks;
  for (d in 1:D) chick[T - D + d] = exp(sum(log_inv_logit(level[d] + slope[d] * day_age)));
}
model {
  vector[T] again = 1 - once;
  vector[T] nested = once .* (tries[1] + again .* (tries[2] + again .* (tries[3] + again * tries[4])));
  vector[R] young = head(nested .* clutch .* chick, R) * (hatch / 2);
  vector[R] alive = head(size .* survival, R);
  vector[R] expected = alive .* (1 + young);
  vector[R] demographic = log1p(alive .* (young + 1 - head(survival, R)) ./ (expected .* (expected + 0.5)));
  vector[A] log_daily = log_inv_logit(level[age_year] + slope[age_year] .* age);
  vector[R] found = head((1 - survival) .* recovery, R);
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
  above_floor ~ lognormal(noise_prior[1], noise_prior[2]);
  head(z_size, R) ~ std_normal();
  target += lognormal_lpdf(size[2:T] | log(expected) - demographic / 2, sqrt(square(noise) + demographic)) + log(size[T]);
  target += dot_product(eggs, log_clutch) - dot_product(nests, clutch);
  hatched ~ binomial(laid, hatch);
  failures ~ binomial_logit(exposure, logit_risk);
  target += dot_product(days_lived, log_daily) - dot_product(first, exp(interval .* log_daily[at_age]));
  target += dot_product(lived, log(head(survival, R))) + dot_product(died, log(found)) + dot_product(never, log1m(ever));
}
