//! The summaries of plexes, as R holds them.

use extendr_api::prelude::*;
use ionvar_core::experiment::{Centring, Detection, Evidence, NoiseReport, Plex, Summary};
use ionvar_core::infer::Groups;
use ionvar_core::Result;

use crate::arguments::{Fields, Table};
use crate::results::{column, matrix};
use crate::session::{answer, run};

#[extendr]
fn summarise_plexes(table: List, model: List, request: List, session: List) -> Robj {
    answer(|| {
        let fields = Fields(&table);
        let (logs, plexes) = (fields.matrix("logs")?, Groups::new(&fields.indices("plex")?)?);
        let [group, peptide] = ["group", "peptide"].map(|x| fields.optional(x, Fields::indices));
        let (group, peptide, control) = (group?, peptide?, Fields(&model).optional_model()?);
        let offsets = fields.optional("offsets", Fields::matrix)?;
        let variances = fields.optional("offset_variances", Fields::matrix)?;
        let whole = Plex {
            logs: logs.view(),
            rows: &[],
            group: group.as_deref(),
            peptide: peptide.as_deref(),
            pools_peptides: fields.flag("pools_peptides")?,
            spectra: fields.optional("spectra", Fields::numbers)?,
            control: control.as_ref(),
        };
        let is_centred = Fields(&request).flag("is_centred")?;
        let centring = |plex: usize| {
            let row = |x: Option<ndarray::ArrayView2<f64>>| {
                x.map_or(vec![0.0; logs.ncols()], |x| x.row(plex).to_vec())
            };
            match is_centred {
                true => Centring::Peak,
                false => Centring::Given { offsets: row(offsets), variances: row(variances) },
            }
        };
        Table::new(&table)?.channels()?;
        let found = run(&session, |context| whole.summarise_each(context, &plexes, centring))?;
        let plex = |(summary, noise)| list!(summary = write(&summary), noise = write_noise(noise));
        Ok(List::from_values(found.into_iter().map(plex)).into())
    })
}

#[extendr]
fn subset_summary(summary: List, places: List) -> Robj {
    answer(|| {
        let (rows, columns) =
            (Fields(&places).indices("rows")?, Fields(&places).places("columns")?);
        Ok(write(&read(Fields(&summary))?.subset(&rows, &columns)?).into())
    })
}

pub fn write(summary: &Summary) -> List {
    let from_one = |index: usize| index as i32 + 1;
    // A column for each row that lacks a value, with a one for each channel that it has.
    let bits = |gap: &(usize, u128)| {
        let measured = gap.1;
        (0..summary.channels()).map(move |k| (measured >> k) as u8 & 1)
    };
    let mut gaps =
        Robj::from(Raw::from_bytes(&summary.gaps.iter().flat_map(bits).collect::<Vec<_>>()));
    let _ = gaps.set_attrib("dim", [summary.channels() as i32, summary.gaps.len() as i32]);
    list!(
        groups = summary.groups.iter().copied().map(from_one).collect_robj(),
        logs = matrix(&summary.logs),
        variances = matrix(&summary.variances),
        counting = matrix(&summary.counting),
        slope = summary.slope,
        df = &summary.df,
        directions = matrix(&summary.directions),
        interference = matrix(&summary.interference),
        interference_df = matrix(&summary.interference_df),
        compression = &summary.compression,
        uses_control = summary.uses_control,
        offsets = &summary.offsets,
        offset_variances = &summary.offset_variances,
        rows = &summary.rows,
        counts = matrix(&summary.counts),
        log_sums = matrix(&summary.log_sums),
        gap_rows = summary.gaps.iter().map(|gap| from_one(gap.0)).collect_robj(),
        gap_channels = gaps,
        detection = summary.detection.map_or(Vec::new(), |x| vec![x.limit, x.width, x.lost]),
        headroom = &summary.headroom
    )
}

fn write_noise(noise: NoiseReport) -> List {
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
        converged = noise.converged
    )
}

/// Its matrices stay in R's memory.
pub fn read(fields: Fields<'_>) -> Result<Summary<'_>> {
    let matrix = |name: &str| fields.matrix(name).map(Into::into);
    let numbers = |name: &str| fields.numbers(name).map(<[f64]>::to_vec);
    let bits =
        |bytes: &[u8]| bytes.iter().rev().fold(0, |bits, &byte| bits << 1 | u128::from(byte));
    let gap_channels =
        fields.bytes("gap_channels")?.chunks(fields.matrix("logs")?.ncols().max(1)).map(bits);
    Ok(Summary {
        groups: fields.indices("groups")?,
        logs: matrix("logs")?,
        variances: matrix("variances")?,
        counting: matrix("counting")?,
        slope: fields.number("slope")?,
        df: numbers("df")?,
        directions: matrix("directions")?,
        interference: matrix("interference")?,
        interference_df: matrix("interference_df")?,
        compression: numbers("compression")?,
        uses_control: fields.flag("uses_control")?,
        offsets: numbers("offsets")?,
        offset_variances: numbers("offset_variances")?,
        rows: numbers("rows")?,
        counts: matrix("counts")?,
        log_sums: matrix("log_sums")?,
        detection: match fields.numbers("detection") {
            Ok(&[limit, width, lost]) => Some(Detection { limit, width, lost }),
            _ => None,
        },
        headroom: numbers("headroom").unwrap_or_default(),
        gaps: fields.indices("gap_rows")?.into_iter().zip(gap_channels).collect(),
    })
}

extendr_module! {
    mod summary;
    fn summarise_plexes;
    fn subset_summary;
}
