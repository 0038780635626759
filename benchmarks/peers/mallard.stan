// The mallard model of mallard.jags, on sums, with year effects and the population's chance non-centred.
data {
  int T; int R; int B; int D;
  vector[T] time, nests, eggs;
  array[T] int exposure, failures;
  int laid; int hatched;
  vector[4] tries;
  vector[56] day_age;
  vector[R] index;
  array[R, R + 1] int recovered;
  array[B] int brood_year, second;
  vector[B] first, age, interval;
}
transformed data {
  vector[B] log_first = log(first);
  vector[R] lived = rep_vector(0, R), died = rep_vector(0, R), never;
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
  vector[T] z_clutch, z_nest;
  vector[R] z_survival, z_recovery, z_size;
  vector<lower=0, upper=1>[T - D] unseen_chicks;
  vector[D] level, slope;
}
transformed parameters {
  vector[T] log_clutch = b[1] + b[2] * time + spread[1] * z_clutch;
  vector[T] logit_risk = b[3] + b[4] * time + spread[2] * z_nest;
  vector[R] survival = inv_logit(b[5] + spread[3] * z_survival);
  vector[R] recovery = inv_logit(b[6] + spread[4] * z_recovery);
  vector[T] chick;
  vector[R] size;
  chick[1:(T - D)] = unseen_chicks;
  for (d in 1:D) chick[T - D + d] = exp(sum(log_inv_logit(level[d] + slope[d] * day_age)));
  {
    vector[T] once = exp(37 * log1m_inv_logit(logit_risk));
    vector[T] again = 1 - once;
    vector[T] nested = once .* (tries[1] + again .* (tries[2] + again .* (tries[3] + again * tries[4])));
    vector[T] young = nested .* exp(log_clutch) .* chick * hatch / 2;
    size[1] = 101 + z_size[1];
    for (t in 1:(R - 1)) {
      real alive = size[t] * survival[t];
      size[t + 1] = alive * (1 + young[t]) + z_size[t + 1] * sqrt(alive * (young[t] + 1 - survival[t]));
    }
  }
}
model {
  vector[R] found = (1 - survival) .* recovery;
  vector[R] ever;
  ever[R] = found[R];
  for (k in 1:(R - 1)) ever[R - k] = found[R - k] + survival[R - k] * ever[R - k + 1];
  b ~ normal(0, 10);
  level ~ normal(0, 10);
  slope ~ normal(0, 10);
  z_clutch ~ std_normal();
  z_nest ~ std_normal();
  z_survival ~ std_normal();
  z_recovery ~ std_normal();
  z_size ~ std_normal();
  target += dot_product(eggs, log_clutch) - dot_product(nests, exp(log_clutch));
  hatched ~ binomial(laid, hatch);
  failures ~ binomial_logit(exposure, logit_risk);
  second ~ poisson_log(log_first + interval .* log_inv_logit(level[brood_year] + slope[brood_year] .* age));
  target += dot_product(lived, log(survival)) + dot_product(died, log(found)) + dot_product(never, log1m(ever));
  index[2:R] ~ normal(size[2:R], spread[5]);
}
