//! Turns the core's results into plain R data. The core's NaN becomes R's `NA`.

use extendr_api::prelude::*;
use ionvar_core::control::Abundance;
use ionvar_core::fit::{Candidate, Fit, GoodnessOfFit, LawFamily, Outcome};
use ionvar_core::infer::{typical_width_ratio, Ratio, Status};
use ionvar_core::model::{Estimation, Form};
use ionvar_core::simulate::Run;

fn known(value: f64) -> f64 {
    if value.is_nan() {
        f64::na()
    } else {
        value
    }
}

pub fn column<T>(rows: &[T], field: impl Fn(&T) -> f64) -> Robj {
    rows.iter().map(|row| known(field(row))).collect_robj()
}

pub fn matrix(values: &ndarray::ArrayBase<impl ndarray::Data<Elem = f64>, ndarray::Ix2>) -> Robj {
    scaled_matrix(values.view(), 1.0)
}

/// So many rows stay in the cache while they are put in R's order.
const BLOCK: usize = 256;

pub fn scaled_matrix(values: ndarray::ArrayView2<f64>, factor: f64) -> Robj {
    let (rows, missing) = (values.nrows(), f64::na());
    let mut matrix = Robj::from(RMatrix::<f64>::new(rows, values.ncols()));
    let slots = matrix.as_real_slice_mut().unwrap_or_default();
    for (block, start) in values.axis_chunks_iter(ndarray::Axis(0), BLOCK).zip((0..).step_by(BLOCK))
    {
        for (j, column) in block.columns().into_iter().enumerate() {
            for (slot, x) in slots[j * rows + start..].iter_mut().zip(column) {
                *slot = if x.is_nan() { missing } else { factor * x };
            }
        }
    }
    matrix
}

/// Indices into `statuses` in `R/core.R`.
fn statuses<T>(rows: &[T], field: impl Fn(&T) -> Status) -> Robj {
    let code = |status| match status {
        Status::Ok => 1,
        Status::Missing => 2,
        Status::OutsideBounds => 3,
    };
    rows.iter().map(|row| code(field(row))).collect_robj()
}

pub fn fit(fit: &Fit) -> Robj {
    let (estimate, bounds, tally) = (&fit.estimate, fit.model.bounds(), fit.tally);
    let support = fit.model.support();
    let outcome = match estimate.report.outcome {
        _ if estimate.diverged => "diverged",
        Outcome::Converged => "converged",
        Outcome::OutOfIterations => "iterations",
        Outcome::Stalled => "stalled",
    };
    let mixing = estimate
        .mixing
        .as_ref()
        .map_or(Robj::from(()), |m| list!(mu = &m.means, weight = &m.weights).into());
    list!(
        par = estimate.variance.theta(),
        form = estimate.variance.form().name,
        knots = estimate.variance.knots(),
        df = estimate.law.df(),
        bounds = [bounds.lower(), bounds.upper()],
        support = [support.lower(), support.upper()],
        covariance = matrix(&estimate.covariance),
        df_se = known(estimate.df_error),
        value = estimate.value,
        log_likelihood = estimate.log_likelihood,
        parameters = estimate.parameters as i32,
        outcome = outcome,
        evaluations = estimate.report.evaluations as i32,
        history = &estimate.report.history,
        gap = estimate.gap.map_or(Robj::from(()), Robj::from),
        mixing = mixing,
        rows = [tally.used, tally.missing, tally.tied].map(|rows| rows as i32),
        beyond_bounds = fit.beyond_bounds as i32,
        candidates = candidates(&fit.candidates)
    )
    .into()
}

pub fn form(form: Form) -> Robj {
    list!(
        formula = form.formula,
        parameters = form.parameters as f64,
        has_knots = form.has_knots,
        lowest_mean = form.lowest_mean,
        is_estimable = form.estimation != Estimation::Never,
        is_automatic = form.estimation == Estimation::Automatic
    )
    .into()
}

pub fn goodness_of_fit(test: GoodnessOfFit) -> Robj {
    list!(
        statistic = test.statistic,
        df = test.df as i32,
        p_value = test.p_value,
        largest_ratio = test.largest_ratio,
        rows = test.rows as i32,
        converged = test.converged
    )
    .into()
}

fn candidates(rows: &[Candidate]) -> List {
    list!(
        form = rows.iter().map(|row| row.form.name).collect_robj(),
        errors = rows
            .iter()
            .map(|row| if row.errors == LawFamily::T { "t" } else { "normal" })
            .collect_robj(),
        df = column(rows, |row| row.df),
        log_likelihood = column(rows, |row| row.log_likelihood),
        bic = column(rows, |row| row.bic),
        converged = rows.iter().map(|row| row.converged).collect_robj(),
        criterion = column(rows, |row| row.criterion)
    )
}

pub fn ratios(rows: &[Ratio], is_unbounded: bool) -> Robj {
    list!(
        n = rows.iter().map(|row| row.rows as i32).collect_robj(),
        intensity = column(rows, |row| row.intensity.exp()),
        log_ratio = column(rows, |row| row.estimate),
        ratio = column(rows, |row| row.estimate.exp()),
        measured_ratio =
            column(rows, |row| if row.measured.is_nan() { row.estimate } else { row.measured }
                .exp()),
        signal_share = column(rows, |row| row.signal_share),
        lower = column(rows, |row| row.lower.exp()),
        upper = column(rows, |row| row.upper.exp()),
        p_value = column(rows, |row| row.p_value),
        status = statuses(rows, |row| row.status),
        std_error = column(rows, |row| row.std_error / std::f64::consts::LN_2),
        df = column(rows, |row| row.df),
        s_value = column(rows, |row| row.s_value),
        only_numerator = rows.iter().map(|row| row.one_sided[0] as i32).collect_robj(),
        only_denominator = rows.iter().map(|row| row.one_sided[1] as i32).collect_robj(),
        price = known(typical_width_ratio(rows)),
        is_unbounded = is_unbounded
    )
    .into()
}

pub fn abundances(rows: &[Abundance]) -> Robj {
    list!(
        lower = column(rows, |row| row.lower),
        upper = column(rows, |row| row.upper),
        gap_lower = column(rows, |row| row.gap_lower),
        gap_upper = column(rows, |row| row.gap_upper),
        status = statuses(rows, |row| row.status)
    )
    .into()
}

pub fn outlines(paths: &[Vec<(f64, f64)>]) -> List {
    let numbered = paths
        .iter()
        .zip(1..)
        .flat_map(|(path, piece)| path.iter().map(move |&point| (piece, point)));
    let points: Vec<(i32, (f64, f64))> = numbered.collect();
    list!(
        piece = points.iter().map(|point| point.0).collect_robj(),
        mu1 = column(&points, |point| point.1 .0),
        mu2 = column(&points, |point| point.1 .1)
    )
}

/// `theta` and `se` run through the parameters of each run in turn.
pub fn runs(runs: &[Run]) -> Robj {
    list!(
        theta =
            runs.iter().flat_map(|run| run.theta.iter().copied().map(known)).collect::<Vec<_>>(),
        se = runs.iter().flat_map(|run| run.errors.iter().copied().map(known)).collect::<Vec<_>>(),
        converged = runs.iter().map(|run| run.converged).collect_robj()
    )
    .into()
}
