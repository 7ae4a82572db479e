//! The summaries of plexes, as R holds them.

use extendr_api::prelude::*;
use ionvar_core::experiment::{Detection, Doubt, Shares, Summary};
use ionvar_core::Result;

use crate::arguments::Fields;
use crate::results::matrix;
use crate::session::answer;

/// What correction adds to each log of a summary, and multiplies its error by.
#[extendr]
fn summary_corrections(summary: List) -> Robj {
    answer(|| {
        let summary = read(Fields(&summary))?;
        summary.check()?;
        Ok(summary
            .corrections()
            .map_or_else(List::default, |[shifts, gains]| {
                list!(shifts = matrix(&shifts), gains = matrix(&gains))
            })
            .into())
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
        covariance = matrix(&summary.covariance),
        interference = &summary.interference,
        interference_df = &summary.interference_df,
        share_variances = &summary.share_variances,
        shares = summary.shares.as_ref().map_or(Robj::from(()), write_shares),
        spectra = &summary.spectra,
        uses_control = summary.uses_control,
        offsets = &summary.offsets,
        offset_variances = &summary.offset_variances,
        rows = &summary.rows,
        counts = matrix(&summary.counts),
        log_sums = matrix(&summary.log_sums),
        gap_rows = summary.gaps.iter().map(|gap| from_one(gap.0)).collect_robj(),
        gap_channels = gaps,
        detection =
            summary.detection.iter().flat_map(|x| [x.limit, x.width, x.lost]).collect::<Vec<_>>(),
        headroom = &summary.headroom
    )
}

fn write_shares(shares: &Shares) -> Robj {
    list!(
        background = &shares.background,
        anchor = shares.anchor,
        error = shares.doubt.error,
        doubt = shares.doubt.whole,
        groups = matrix(&shares.groups),
        baseline = shares.baseline.as_ref().map_or(Robj::from(()), matrix)
    )
    .into()
}

fn read_shares(summary: Fields, name: &str) -> Result<Shares> {
    let list = summary.list(name)?;
    let fields = Fields(&list);
    let matrix = |fields: Fields, name: &str| fields.matrix(name).map(|x| x.to_owned());
    Ok(Shares {
        background: fields.numbers("background")?.to_vec(),
        anchor: fields.number("anchor")?,
        doubt: Doubt { error: fields.number("error")?, whole: fields.number("doubt")? },
        groups: matrix(fields, "groups")?,
        baseline: fields.optional("baseline", matrix)?,
    })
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
        covariance: matrix("covariance")?,
        interference: numbers("interference")?,
        interference_df: numbers("interference_df")?,
        share_variances: numbers("share_variances")?,
        shares: fields.optional("shares", read_shares)?,
        spectra: numbers("spectra")?,
        uses_control: fields.flag("uses_control")?,
        offsets: numbers("offsets")?,
        offset_variances: numbers("offset_variances")?,
        rows: numbers("rows")?,
        counts: matrix("counts")?,
        log_sums: matrix("log_sums")?,
        detection: (fields.numbers("detection")?.chunks_exact(3))
            .map(|x| Detection { limit: x[0], width: x[1], lost: x[2] })
            .collect(),
        headroom: numbers("headroom")?,
        gaps: fields.indices("gap_rows")?.into_iter().zip(gap_channels).collect(),
    })
}

extendr_module! {
    mod summary;
    fn summary_corrections;
    fn subset_summary;
}
