destination: out/site

template:
  bootstrap: 5

reference:
- title: From files to results
  contents: [read_reporters, read_samples, correct_impurities, channel_loading, fit_variance, compare_channels, compare_conditions, summarise_channels, sample_abundances, as_summarized_experiment, plot.ionvar_comparison, print.ionvar_comparison, ionvar_comparison-tidy, write_report, write_results]
- title: A fitted study
  contents: [fit_study, ionvar_study-methods, test_contrasts, check_samples, plot.ionvar_study, plan_study, read_sets, test_sets, plot.ionvar_sets]
- title: Runs and peptides
  contents: [check_run, plot.ionvar_run, test_peptides]
- title: Dose and melting curves
  contents: [fit_curves, compare_curves, plot.ionvar_curves]
- title: Models
  contents: [variance_model, variance_model-methods, variance_model-tidy, plot.variance_model, write_model, precision_weights]
- title: Checking a model
  contents: [check_calibration, compare_controls, cauchy_test]
- title: The paper's workflow, on log intensities
  contents: [fit_macl, macl_objective, abundance_ci, ratio_ci, ratio_region]
- title: Simulation
  contents: [simulate_experiment, simulate_pairs, simulation_study, stand_in_means]
- title: Data
  contents: [ionvar_example, flt3, january_sim]
- title: Options, limits and conditions
  contents: [ionvar-package]

articles:
- title: Using ionvar
  navbar: ~
  contents: [ionvar, study, sets, sites, runs-and-peptides, curves, export-to-report, methods]
- title: Reproducing the paper
  navbar: Reproducing the paper
  contents: [january-march, flt3, simulation]
