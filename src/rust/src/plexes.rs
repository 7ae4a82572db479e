//! The functions that R calls on the rows of plexes: to summarise them, and to check their run.

use extendr_api::prelude::*;
use ionvar_core::experiment::{
    Centring, Decompression, Evidence, Filter, NoiseReport, Plex, RunCheck, ShareSource, Shares,
    Summary, QUALITIES,
};
use ionvar_core::infer::Groups;
use ionvar_core::model::Model;
use ionvar_core::Result;
use ionvar_text::sites::composition;

use crate::arguments::{lists, Fields, Table};
use crate::results::column;
use crate::session::{answer, run};
use crate::summary;

/// Calls `job` on the whole `table`, and on the rows of each of its plexes.
fn with_rows<T>(
    table: &List,
    (decompression, control): (Decompression, Option<&Model>),
    job: impl for<'a> FnOnce(Plex<'a>, &'a Groups) -> Result<T>,
) -> Result<T> {
    let fields = Fields(table);
    let (logs, plexes) = (fields.matrix("logs")?, Groups::new(&fields.indices("plex")?)?);
    Table::new(table)?.channels()?;
    let [group, peptide, protein, apart] =
        ["group", "peptide", "protein", "apart"].map(|x| fields.optional(x, Fields::indices));
    let (group, peptide, protein, apart) = (group?, peptide?, protein?, apart?.unwrap_or_default());
    let qualities = qualities(fields, logs.nrows())?;
    let tried = lists(&fields.optional("filters", Fields::list)?.unwrap_or_default());
    let filters = tried
        .iter()
        .map(Fields)
        .map(|x| Ok(Filter { measure: x.numbers("measure")?, threshold: x.number("threshold")? }));
    let whole = Plex {
        apart: &apart,
        protein: protein.as_deref(),
        qualities: Some(qualities.view()),
        decompression,
        logs: logs.view(),
        rows: &[],
        group: group.as_deref(),
        peptide: peptide.as_deref(),
        pools_peptides: fields.flag("pools_peptides")?,
        spectra: fields.optional("spectra", Fields::numbers)?,
        filters: &filters.collect::<Result<Vec<_>>>()?,
        control,
    };
    job(whole, &plexes)
}

#[extendr]
fn summarise_plexes(table: List, model: List, request: List, session: List) -> Robj {
    answer(|| {
        let (fields, asked) = (Fields(&table), Fields(&request));
        let control = Fields(&model).optional_model()?;
        let offsets = fields.optional("offsets", Fields::matrix)?;
        let variances = fields.optional("offset_variances", Fields::matrix)?;
        let decompression = match asked.flag("decompress") {
            Ok(true) => Decompression::Learned,
            Ok(false) => Decompression::None,
            Err(_) => Decompression::Assumed(asked.number("decompress")?),
        };
        let (is_centred, channels) = (asked.flag("is_centred")?, fields.matrix("logs")?.ncols());
        let centring = |plex: usize| {
            let row = |x: Option<ndarray::ArrayView2<f64>>| {
                x.map_or(vec![0.0; channels], |x| x.row(plex).to_vec())
            };
            match is_centred {
                true => Centring::Peak,
                false => Centring::Given { offsets: row(offsets), variances: row(variances) },
            }
        };
        let found = with_rows(&table, (decompression, control.as_ref()), |whole, plexes| {
            run(&session, |context| whole.summarise_each(context, plexes, centring))
        })?;
        let plex = |(summary, noise, run)| {
            let noise = write_noise(&summary, noise);
            list!(summary = summary::write(&summary), noise = noise, run = write_run(run))
        };
        Ok(List::from_values(found.into_iter().map(plex)).into())
    })
}

#[extendr]
fn check_plexes(table: List, session: List) -> Robj {
    answer(|| {
        let found = with_rows(&table, (Decompression::Learned, None), |whole, plexes| {
            run(&session, |context| whole.check_each(context, plexes))
        })?;
        Ok(List::from_values(found.into_iter().map(write_run)).into())
    })
}

/// What the table says of each row, in the core's order.
fn qualities(fields: Fields, rows: usize) -> Result<ndarray::Array2<f32>> {
    let mut found = ndarray::Array2::from_elem((rows, QUALITIES), f32::NAN);
    let sequences = fields.optional("sequences", Fields::texts)?.unwrap_or_default();
    for (mut row, sequence) in found.rows_mut().into_iter().zip(sequences) {
        [row[0], row[1]] = composition(sequence).map_or([f32::NAN; 2], |x| x.map(|x| x as f32));
    }
    for (j, name) in (2..).zip(["charge", "purity", "sps_matches"]) {
        let values = fields.optional(name, Fields::numbers)?.unwrap_or_default();
        found.column_mut(j).iter_mut().zip(values).for_each(|(x, &value)| *x = value as f32);
    }
    Ok(found)
}

fn write_noise(summary: &Summary, noise: NoiseReport) -> List {
    let evidence = match noise.evidence {
        Evidence::Spectra => "spectra",
        Evidence::Peptides => "peptides",
        Evidence::Ratios => "bulk",
        Evidence::OtherPlexes => "plexes",
        Evidence::Nothing => "none",
    };
    list!(
        evidence = evidence,
        count = noise.count as f64,
        theta1 = column(&noise.theta[..1], |&x| x),
        theta2 = column(&noise.theta[1..2], |&x| x),
        theta3 = column(&noise.theta[2..], |&x| x),
        df = noise.df,
        converged = noise.converged,
        signal_share = column(&[summary], |x| x.shares.as_ref().map_or(f64::NAN, Shares::typical)),
        shares = match noise.shares {
            ShareSource::Learned => "learned",
            ShareSource::OtherPlexes => "plexes",
            ShareSource::Assumed => "assumed",
            ShareSource::Clean => "clean",
            ShareSource::Unknown => "unknown",
            ShareSource::Declined => "declined",
        }
    )
}

fn write_run(run: RunCheck) -> List {
    list!(
        loading = column(&run.loading, |&x| x),
        missing = column(&run.missing, |&x| x),
        noise = column(&run.noise, |&x| x),
        spectra = column(&run.remains, |x| x.rows as f64),
        signal_share = column(&run.remains, |x| x.signal_share),
        cv = column(&run.remains, |x| x.cv)
    )
}

extendr_module! {
    mod plexes;
    fn summarise_plexes;
    fn check_plexes;
}
