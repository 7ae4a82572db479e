//! The functions that R calls. Each converts its arguments, runs the core, and converts back.
//!
//! None raises an R error: extendr would use the text as a format string. Failures return as
//! data, and `R/core.R` raises them.

mod arguments;
mod contrasts;
mod curves;
mod decoys;
mod fitted;
mod peptides;
mod plexes;
mod questions;
mod reading;
mod results;
mod scale;
mod session;
mod sites;
mod study;
mod summary;
mod writing;

use extendr_api::prelude::*;
use ionvar_core::fit::LawFamily;
use ionvar_core::model::{band, CurveDifference, Form, Law};
use ionvar_core::simulate::{draw, experiment::experiment, generator, study, Means};
use ionvar_core::{control, diagnostics, fit, impurity, infer, normalise};

use arguments::{Fields, Table};
use session::{answer, run};

#[extendr]
fn fit_model(table: List, request: List, session: List) -> Robj {
    answer(|| {
        let (table, request) = (Table::new(&table)?, Fields(&request).request()?);
        let fitted = run(&session, |context| fit::fit(context, &table.channels()?, &request))?;
        Ok(results::fit(&fitted))
    })
}

#[extendr]
fn goodness_of_fit(table: List, model: List, session: List) -> Robj {
    answer(|| {
        let (table, model) = (Table::new(&table)?, Fields(&model).model()?);
        let errors = if model.law().is_normal() { LawFamily::Normal } else { LawFamily::T };
        let found = run(&session, |context| {
            fit::goodness_of_fit(context, &table.channels()?, model.variance().form(), errors)
        })?;
        Ok(found.map_or(Robj::from(()), results::goodness_of_fit))
    })
}

/// What is true of each form.
#[extendr]
fn forms() -> Robj {
    answer(|| {
        Ok(List::from_pairs(
            Form::all().map(|form| (form.name, results::form(form))).collect::<Vec<_>>(),
        )
        .into())
    })
}

/// Refuses a model that cannot exist.
#[extendr]
fn check_model(model: List) -> Robj {
    answer(|| Fields(&model).model().map(|_| ().into()))
}

#[extendr]
fn macl_objective(table: List, model: List, session: List) -> Robj {
    answer(|| {
        let (table, variance) = (Table::new(&table)?, Fields(&model).variance("par")?);
        let (value, gradient) =
            run(&session, |context| fit::macl_objective(context, &table.channels()?, &variance))?;
        Ok(list!(value = value, gradient = gradient).into())
    })
}

#[extendr]
fn median_offsets(table: List, session: List) -> Robj {
    answer(|| {
        let (logs, plex) = (Fields(&table).matrix("logs")?, Fields(&table).indices("plex")?);
        let found = run(&session, |context| normalise::median_offsets(context, logs, &plex))?;
        let [offsets, variances, counts] =
            [&found.values, &found.variances, &found.counts].map(results::matrix);
        let is_usable = found.is_usable.into_iter().collect_robj();
        Ok(list!(
            offsets = offsets,
            offset_variances = variances,
            counts = counts,
            is_usable = is_usable
        )
        .into())
    })
}

#[extendr]
fn fit_shared(table: List, model: List, request: List, session: List) -> Robj {
    answer(|| {
        let groups = infer::Groups::new(&Fields(&table).indices("group")?)?;
        let (table, model) = (Table::new(&table)?, Fields(&model).model()?);
        let iterations = Fields(&request).count("maxit")?;
        let found = run(&session, |context| {
            control::fit_shared(context, &model, &table.channels()?, &groups, iterations)
        })?;
        Ok(found.map_or(Robj::from(()), |control::SharedFit { error, groups, converged }| {
            list!(
                scale = error.scale(),
                df = error.df(),
                groups = groups as i32,
                converged = converged
            )
            .into()
        }))
    })
}

#[extendr]
fn compare_pairs(table: List, model: List, request: List, session: List) -> Robj {
    answer(|| {
        let (table, model) = (Table::new(&table)?, Fields(&model).model()?);
        let procedure = Fields(&request).procedure()?;
        let ratios = run(&session, |context| {
            let channels = table.channels()?;
            control::compare_rows(
                context,
                &model,
                &control::ChannelSides::new(&channels, &[0], &[1])?,
                procedure,
            )
        })?;
        Ok(results::ratios(&ratios, model.is_unbounded()))
    })
}

#[extendr]
fn compare(table: List, model: List, request: List, session: List) -> Robj {
    answer(|| {
        let fields = Fields(&request);
        let (numerator, denominator) =
            (fields.indices("numerator")?, fields.indices("denominator")?);
        let plex = Fields(&table).indices("plex")?;
        let group = Fields(&table).optional("group", Fields::indices)?;
        let groups = infer::Groups::new(&group.unwrap_or_else(|| (0..plex.len()).collect()))?;
        let (table, model) = (Table::new(&table)?, Fields(&model).model()?);
        let (shared, procedure) = (fields.shared_error()?, fields.procedure()?);
        let ratios = run(&session, |context| {
            let channels = table.channels()?;
            let sides = control::ChannelSides::new(&channels, &numerator, &denominator)?;
            let shared = shared.unwrap_or(control::SharedError::NONE);
            control::compare(context, &model, &sides, (&groups, &plex), shared, procedure)
        })?;
        Ok(results::ratios(&ratios, model.is_unbounded()))
    })
}

/// Each of `first` and `second` has the columns `ratio`, `lower` and `upper`, as logs.
#[extendr]
fn disagreements(pairs: List) -> Robj {
    answer(|| {
        let (first, second) = (Fields(&pairs).matrix("first")?, Fields(&pairs).matrix("second")?);
        let rows = first.rows().into_iter().zip(second.rows());
        Ok(rows
            .map(|(a, b)| infer::disagree([a[0], b[0]], [(a[1], a[2]), (b[1], b[2])]))
            .collect_robj())
    })
}

#[extendr]
fn abundances(model: List, request: List, session: List) -> Robj {
    answer(|| {
        let (model, fields) = (Fields(&model).model()?, Fields(&request));
        let (y, level, exact) =
            (fields.numbers("y")?, fields.number("level")?, fields.text("method")? == "exact");
        Ok(results::abundances(&run(&session, |context| {
            control::abundances(context, &model, y, level, exact)
        })?))
    })
}

#[extendr]
fn region(model: List, request: List) -> Robj {
    answer(|| {
        let (model, fields) = (Fields(&model).model()?, Fields(&request));
        let region = control::region(
            &model,
            fields.number("y1")?,
            fields.number("y2")?,
            fields.number("level")?,
        )?;
        Ok(list!(
            exact = results::outlines(&region.exact),
            bonferroni = results::outlines(&region.bonferroni)
        )
        .into())
    })
}

#[extendr]
fn variance_band(model: List, request: List) -> Robj {
    answer(|| {
        let (variance, fields) = (Fields(&model).variance("par")?, Fields(&request));
        let (covariance, critical) = (
            fields.optional("covariance", Fields::matrix)?,
            Law::NORMAL.critical(1.0 - fields.number("level")?),
        );
        let df = fields.optional("df", Fields::number)?.unwrap_or(f64::INFINITY);
        let factor = Law::new(df)?.variance_factor().unwrap_or(1.0);
        let bands: Vec<_> = (fields.numbers("mu")?.iter())
            .map(|&mu| band(&variance, covariance, mu, critical).map(|h| factor * h))
            .collect();
        let [variance, lower, upper] =
            [0, 1, 2].map(|part| results::column(&bands, |band| band[part]));
        Ok(list!(variance = variance, lower = lower, upper = upper).into())
    })
}

#[extendr]
fn compare_variances(first: List, second: List, request: List) -> Robj {
    answer(|| {
        let ([first, second], asked) = ([&first, &second].map(Fields), Fields(&request));
        let variances = [first.variance("par")?, second.variance("par")?];
        let difference = CurveDifference([
            (&variances[0], first.matrix("covariance")?),
            (&variances[1], second.matrix("covariance")?),
        ]);
        let (means, level) = (asked.numbers("mu")?, asked.number("level")?);
        let ratios: Vec<_> = means.iter().map(|&mu| difference.ratio(mu, level)).collect();
        let [ratio, lower, upper] = [0, 1, 2].map(|i| results::column(&ratios, |x| x[i]));
        let test = difference.test([asked.number("from")?, asked.number("to")?]);
        Ok(list!(ratio = ratio, lower = lower, upper = upper, test = test.to_vec()).into())
    })
}

#[extendr]
fn control_rows(table: List, model: List) -> Robj {
    answer(|| {
        let (table, variance) = (Table::new(&table)?, Fields(&model).variance("par")?);
        let rows = diagnostics::control_rows(&table.channels()?, &variance);
        Ok(list!(
            mean = results::column(&rows.means, |&mean| mean),
            variance = results::column(&rows.variances, |&variance| variance),
            normalised = results::matrix(&rows.normalised),
            residuals = results::matrix(&rows.residuals)
        )
        .into())
    })
}

#[extendr]
fn cauchy_ratios(table: List, model: List) -> Robj {
    answer(|| {
        let (table, variance) = (Table::new(&table)?, Fields(&model).variance("par")?);
        Ok(diagnostics::cauchy_ratios(&table.channels()?, &variance).into())
    })
}

#[extendr]
fn noise_margin(model: List, request: List) -> Robj {
    answer(|| {
        let (model, fields) = (Fields(&model).model()?, Fields(&request));
        let counts = [fields.number("numerator")?, fields.number("denominator")?];
        let level = fields.number("level")?;
        let margin = |&mu: &f64| diagnostics::noise_margin(&model, counts, mu, level);
        Ok(results::column(fields.numbers("mu")?, margin))
    })
}

#[extendr]
fn precision_weights(table: List, model: List, request: List, session: List) -> Robj {
    answer(|| {
        let (table, model, fields) =
            (Table::new(&table)?, Fields(&model).model()?, Fields(&request));
        let (design, sd) = (fields.matrix("design")?, fields.number("biological_sd")?);
        Ok(results::matrix(&run(&session, |context| {
            diagnostics::precision_weights(context, &table.channels()?, &model, design, sd)
        })?))
    })
}

#[extendr]
fn simulate(model: List, design: List) -> Robj {
    answer(|| {
        let (model, fields) = (Fields(&model).model()?, Fields(&design));
        let mut rng = generator(fields.number("seed")? as u64, 0);
        Ok(results::matrix(&draw(
            &mut rng,
            model.variance(),
            model.law(),
            fields.numbers("mu")?,
            fields.count("replicates")?,
        )?))
    })
}

#[extendr]
fn simulate_experiment(model: List, sheet: List, design: List, session: List) -> Robj {
    answer(|| {
        let (model, channels) = (Fields(&model).model()?, Fields(&sheet).sheet()?);
        let (seed, settings) =
            (Fields(&design).number("seed")? as u64, Fields(&design).settings()?);
        let found =
            run(&session, |context| experiment(context, seed, &model, &channels, settings))?;
        let [plex, protein, peptide] = [0, 1, 2]
            .map(|field| found.rows.iter().map(|row| row[field] as i32 + 1).collect_robj());
        let [logs, truth] = [&found.logs, &found.truth].map(results::matrix);
        Ok(list!(plex = plex, protein = protein, peptide = peptide, logs = logs, truth = truth)
            .into())
    })
}

#[extendr]
fn simulate_fits(design: List, request: List, session: List) -> Robj {
    answer(|| {
        let (fields, request) = (Fields(&design), Fields(&request).request()?);
        let (truth, seed) = (fields.variance("par")?, fields.number("seed")? as u64);
        let means = match fields.text("sampling")? {
            "fixed" => Means::Fixed(fields.numbers("means")?),
            "resampled" => Means::Resampled(fields.numbers("means")?),
            _ => {
                fields.bounds("means").map(|range| Means::Uniform(range.lower(), range.upper()))?
            }
        };
        let size = (fields.count("n")?, fields.count("runs")?);
        Ok(results::runs(&run(&session, |context| {
            study(context, seed, &truth, means, size, &request)
        })?))
    })
}

#[extendr]
fn correct_impurities(problem: List, session: List) -> Robj {
    answer(|| {
        let (observed, mixing) =
            (Fields(&problem).matrix("observed")?, Fields(&problem).matrix("mixing")?);
        Ok(results::matrix(&run(&session, |context| impurity::correct(context, observed, mixing))?))
    })
}

extendr_module! {
    mod ionvar;
    use reading;
    use scale;
    use sites;
    use peptides;
    use decoys;
    use curves;
    use contrasts;
    use plexes;
    use questions;
    use study;
    use writing;
    use summary;
    fn fit_model;
    fn goodness_of_fit;
    fn forms;
    fn check_model;
    fn macl_objective;
    fn median_offsets;
    fn fit_shared;
    fn compare_pairs;
    fn compare;
    fn disagreements;
    fn abundances;
    fn region;
    fn variance_band;
    fn compare_variances;
    fn control_rows;
    fn cauchy_ratios;
    fn noise_margin;
    fn precision_weights;
    fn simulate;
    fn simulate_experiment;
    fn simulate_fits;
    fn correct_impurities;
}
