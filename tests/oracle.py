"""Algorithm 1 in plain NumPy and SciPy. The tests trust it, and the benchmark races it."""

import numpy as np
from scipy import stats


class PlainTSKS:
    def __init__(self, n_arms, n_test=30, n_estimate=30, alpha=6e-4, threshold=None, warmup=None, seed=0):
        self.n_arms, self.n_test, self.n_estimate = n_arms, n_test, n_estimate
        self.alpha, self.threshold, self.warmup = alpha, threshold, warmup
        self.rng = np.random.default_rng(seed)
        self.rewards = [[] for _ in range(n_arms)]
        self.steps, self.change_points = 0, []
        self.reset()

    def reset(self):
        self.count, self.a, self.b = 1, np.ones(self.n_arms), np.ones(self.n_arms)

    def pull(self):
        return int(np.argmax(self.rng.beta(self.a, self.b)))

    def update(self, arm, reward, success=None):
        self.steps += 1
        self.rewards[arm].append(reward)
        success = self.rng.random() < reward if success is None else success
        self.a[arm] += success
        self.b[arm] += 1 - success
        self.count += 1
        best = np.argmax(self.a / (self.a + self.b))
        seen, size = self.rewards[best], self.n_test + self.n_estimate
        if self.warmup is None:
            ready = self.a[best] + self.b[best] - 2 > size
        else:
            ready = self.count > self.warmup + self.n_test and len(seen) >= size
        if ready and self.differ(seen[-size : -self.n_test], seen[-self.n_test :]):
            self.change_points.append(self.steps)
            self.reset()

    def differ(self, estimate, test):
        result = stats.ks_2samp(estimate, test, method="exact")
        return result.pvalue < self.alpha if self.threshold is None else result.statistic > self.threshold + 1e-12


class PlainTSCD(PlainTSKS):
    def differ(self, estimate, test):
        return abs(np.mean(estimate) - np.mean(test)) > self.threshold
