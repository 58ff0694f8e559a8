# What `make quick` and the tests change in params.yaml. Every stage runs, at a size that proves nothing.
prices: {end: "2011-04-29", download: false}
algorithm1_walkthrough: {runs: 20, samples: 1000}
prop1_variance_change: {runs: 100}
lemma1_ecdf_accuracy: {samples: 200}
lemma2_warmup: {gaps: [0.5, 0.8], runs: 10}
lemma3_shift_distance: {sample_size: 500}
lemma4_error_rates: {samples: 500, stream_length: 1500, streams: 20}
lemma5_change_rate: {epochs: 500}
theorem1_regret: {horizons: [5000, 10000, 20000], runs: 8}
fig1_detection_delay: {batches: 3, samples: 100}
fig2_edge_regret: {runs: 20}
fig3_epoch_length: {mean_epochs: [50, 300, 500], runs: 10, other_runs: 10}
fig5_cumulative_reward: {runs: 20}
fig6_window_size: {windows: [7, 30], runs: 20}
beyond_adaptive_policy: {horizon: 500, runs: 4, target_runs: 4, tuning_runs: 2, quiet_steps: 500, quiet_runs: 4}
beyond_fair_comparison: {horizon: 500, tuning_runs: 2, runs: 4, benchmark_runs: 4}
beyond_variance_swap: {tuning_runs: 2, runs: 4}
