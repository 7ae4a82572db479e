//! The functions that R calls to check a design and to fit a study.

use extendr_api::prelude::*;
use ionvar_core::experiment::{
    self, ChannelSource, Estimability, Normalisation, SampleColumns, Settings, StudyReport,
};
use ionvar_core::likeness;
use ionvar_core::Result;

use crate::arguments::{lists, Fields};
use crate::fitted::{design, rows_of, Inputs, Parts, Stored};
use crate::session::{answer, run};
use crate::{results, summary};

/// A name, and the number of the condition or covariate that it concerns.
fn verdict(estimability: Estimability) -> (&'static str, usize) {
    match estimability {
        Estimability::Estimable => ("estimable", 0),
        Estimability::Unlinked => ("unlinked", 0),
        Estimability::ConfoundedWithBlocks => ("blocks", 0),
        Estimability::ConfoundedWithCovariate(covariate) => ("covariate", covariate + 1),
    }
}

#[extendr]
fn check_design(sheet: List, request: List) -> Robj {
    answer(|| {
        let (design, contrasts) =
            (design(Fields(&sheet))?, rows_of(Fields(&request), "contrasts")?);
        let found: Vec<_> = contrasts.iter().map(|x| verdict(design.estimability(x))).collect();
        Ok(list!(
            verdicts = found.iter().map(|x| x.0).collect_robj(),
            culprits = found.iter().map(|x| x.1 as i32).collect_robj(),
            df = design.biological_df() as i32
        )
        .into())
    })
}

fn settings(asked: Fields) -> Result<Settings> {
    Ok(Settings {
        groups: asked.count("groups")?,
        control: asked.shared_error()?,
        normalisation: match asked.text("normalisation")? {
            "peak" => Normalisation::Peak,
            "within" => Normalisation::Within,
            _ => Normalisation::Given,
        },
        weighs_samples: asked.flag("weigh_samples")?,
    })
}

fn write_report(report: StudyReport) -> List {
    let channel_source = match report.channel_source {
        ChannelSource::Repeats => "replicates",
        ChannelSource::Control => "control",
        ChannelSource::ClosestChannel => "closest",
        ChannelSource::Ratios => "bulk",
        ChannelSource::Samples => "samples",
        ChannelSource::Unknown => "none",
    };
    list!(
        tilted = report.tilted as i32,
        converged = report.converged,
        shifts = report.shifts,
        shared = report.channel_error,
        shared_source = channel_source,
        biological = list!(sd = report.biological_sd, prior_df = report.prior_df)
    )
}

#[extendr]
fn fit_study(fit: List, request: List, session: List) -> Robj {
    answer(|| {
        let parts = Parts::of(&fit)?;
        let (inputs, asked) = (Inputs::new(&parts)?, Fields(&request));
        let (design, settings) = (&inputs.design, settings(asked)?);
        let omitted = lists(&asked.optional("omitted", Fields::list)?.unwrap_or_default());
        let omitted: Vec<_> =
            omitted.iter().map(|x| rows_of(Fields(x), "covariates")).collect::<Result<_>>()?;
        let has_samples = Fields(&parts.sheet).optional("shown", Fields::indices)?.is_some();
        let (study, explained, by_channel) = run(&session, |context| {
            let study = experiment::fit_study(context, design, &inputs.summaries, settings)?;
            let by_channel = (!has_samples).then(|| experiment::normalised(context, &study));
            let explained = experiment::explained_by(context, &study, &omitted)?;
            Ok((study, explained, by_channel.transpose()?))
        })?;
        let (numbers, report) = (study.parameters().to_numbers(design), experiment::report(&study));
        Ok(list!(
            parameters = List::from_pairs(
                numbers.into_iter().map(|(name, x)| (name, Robj::from(x))).collect::<Vec<_>>()
            ),
            report = write_report(report),
            explained = explained,
            abundances = by_channel.map_or(().into(), |x| log2(x.view()))
        )
        .into())
    })
}

fn log2(logs: ndarray::ArrayView2<f64>) -> Robj {
    results::scaled_matrix(logs, std::f64::consts::LOG2_E)
}

#[extendr]
fn sample_values(fit: List, session: List) -> Robj {
    answer(|| {
        let parts = Parts::of(&fit)?;
        let (stored, shown) = (Stored::new(&parts)?, Fields(&parts.sheet).indices("shown")?);
        let columns = SampleColumns::new(&stored.inputs.design, &shown);
        let found =
            run(&session, |context| experiment::abundances(context, &stored.study()?, &columns))?;
        let [values, residuals, weights, errors, means] = found.parts();
        Ok(list!(
            values = log2(values),
            residuals = log2(residuals),
            weights = results::matrix(&weights),
            errors = log2(errors),
            means = log2(means)
        )
        .into())
    })
}

/// `request` has each site's protein in `partners`, and in `columns` those of each plex's channels.
#[extendr]
fn relative_summaries(sites: List, proteins: List, request: List, session: List) -> Robj {
    answer(|| {
        let (sites, proteins) = (Parts::of(&sites)?, Parts::of(&proteins)?);
        let (sites, proteins) = (Stored::new(&sites)?, Stored::new(&proteins)?);
        let partners = Fields(&request).places("partners")?;
        let columns = lists(&Fields(&request).list("columns")?);
        let columns: Vec<_> =
            columns.iter().map(|x| Fields(x).places("columns")).collect::<Result<_>>()?;
        let found = run(&session, |context| {
            let studies = (&sites.study()?, &proteins.study()?);
            experiment::relative_summaries(context, studies, &partners, &columns)
        })?;
        Ok(List::from_values(found.iter().map(summary::write)).into())
    })
}

/// `request` has each peptide's protein in `proteins`.
#[extendr]
fn other_peptides(peptides: List, request: List, session: List) -> Robj {
    answer(|| {
        let (parts, proteins) = (Parts::of(&peptides)?, Fields(&request).indices("proteins")?);
        let stored = Stored::new(&parts)?;
        let found = run(&session, |context| {
            experiment::other_peptides(context, &stored.study()?, &proteins)
        })?;
        Ok(List::from_values(found.iter().map(summary::write)).into())
    })
}

#[extendr]
fn channel_likeness(table: List, session: List) -> Robj {
    answer(|| {
        let logs = Fields(&table).matrix("logs")?;
        let with_loading = Fields(&table).flag("loading")?;
        let (places, loading) = run(&session, |context| {
            let loading = with_loading.then(|| likeness::loading(context, logs)).transpose()?;
            Ok((likeness::places(context, logs)?, loading.unwrap_or_default()))
        })?;
        let [x, y] = [0, 1].map(|axis| {
            results::column(&places.column(axis).to_vec(), |x| x / std::f64::consts::LN_2)
        });
        Ok(list!(loading = loading, x = x, y = y).into())
    })
}

extendr_module! {
    mod study;
    fn channel_likeness;
    fn check_design;
    fn fit_study;
    fn other_peptides;
    fn relative_summaries;
    fn sample_values;
}
