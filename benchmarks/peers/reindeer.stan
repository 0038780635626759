// The reindeer's life cycle: calves, yearlings and adults of each sex, with year effects on every rate. The log size
// of each winter is a parameter, since the counts fix it and the removals would otherwise empty a class.
// It leaves out the product's noise in each class and its model of the removal rate, which favours Stan.
functions {
  real shares_lpdf(vector seen, vector expected, real error) {
    vector[rows(seen)] alpha = expected / sum(expected) / square(error);
    return sum(lgamma(alpha + seen) - lgamma(alpha)) + lgamma(sum(alpha)) - lgamma(sum(alpha) + sum(seen));
  }
}
data {
  int T;
  vector[T] total;           // 0 where there is none
  array[T] vector[2] summer; // calves; females with yearling males
  array[T] vector[3] autumn; // calves; females; males
  array[T] vector[6] shot;   // females aged 0, 1 and 2+; males
}
transformed data {
  real usual = log(max(total) * 0.8);
}
parameters {
  vector[3] level;
  vector<lower=0>[3] spread;
  matrix[T, 3] z;
  vector<offset=usual, multiplier=0.1>[T] log_size;
  simplex[4] first;
  real<lower=0.015> noise;
  vector<lower=0>[3] error;
}
transformed parameters {
  vector[T] survival = inv_logit(level[1] + spread[1] * z[:, 1]);
  vector[T] births = exp(level[2] + spread[2] * z[:, 2]);
  vector[T] calf_survival = inv_logit(level[3] + spread[3] * z[:, 3]);
}
model {
  vector[4] make_up = first; // in March: young and older females; young and older males
  level ~ normal([2.3, -0.1, 1.4]', [0.7, 0.35, 0.7]');
  spread ~ lognormal(log(0.3), 0.45);
  to_vector(z) ~ std_normal();
  first ~ dirichlet([2, 8, 2, 5]');
  log_size[1] ~ normal(usual, 1);
  noise ~ lognormal(log(0.028), 0.35);
  error ~ gamma(2, [10, 25, 25]');
  for (t in 1:T) {
    real month = pow(survival[t], 1.0 / 12);
    vector[4] grown = make_up * exp(log_size[t]) * pow(month, 3.5);
    real calves = births[t] * grown[2];
    real young = calves * calf_survival[t] / 2;
    vector[4] spared = grown * pow(month, 2.5);
    vector[6] before = [young, spared[1], spared[2], young, spared[3], spared[4]]';
    vector[6] after = 5 * log1p_exp((before - shot[t]) / 5);
    vector[4] next = [after[1], after[2] + after[3], after[4], after[5] + after[6]]' * pow(month, 6);
    if (total[t] > 0) total[t] ~ normal(exp(log_size[t]), error[1] * exp(log_size[t]));
    if (sum(summer[t]) > 0) summer[t] ~ shares([calves, grown[1] + grown[2] + grown[3]]', error[2]);
    if (sum(autumn[t]) > 0) autumn[t] ~ shares([next[1] + next[3], next[2], next[4]]', error[3]);
    if (t < T) log_size[t + 1] ~ normal(log(sum(next)), noise);
    make_up = next / sum(next);
  }
}
