//! What each channel's own values show: its loading, and whether it is a copy of another.

use crate::experiment::fit::study::Study;
use crate::numeric::median;
use crate::{Context, Result};

/// Copies differ by under this share of the noise, which leaves room for rounding. One in 25 of
/// the differences of two real channels is as small.
const COPY_NOISE: f64 = 0.05;
/// Copies agree in so many groups more than they disagree. Two real channels never get there.
const COPY_EVIDENCE: i32 = 20;

#[derive(Debug, Clone, Copy, Default)]
pub struct ChannelCheck {
    /// Its typical intensity over that of its plex's median channel. Zero without values.
    pub loading: f64,
    /// The line of a channel of another sample that has the same values, but for a factor.
    pub twin: Option<usize>,
}

/// For each line of the sheet.
pub fn check_channels(context: &Context, study: &Study) -> Result<Vec<ChannelCheck>> {
    let (design, mut groups) = (study.design(), study.data().enough_groups(0));
    groups.sort_by(|&a, &b| study.data().intensities[b].total_cmp(&study.data().intensities[a]));
    let measured = context.map(&design.channels, |x| {
        groups.iter().map(|&group| study.data().raw_log(group, x)).collect::<Vec<f64>>()
    })?;
    let known = |values: &mut dyn Iterator<Item = f64>| {
        values.filter(|x| !x.is_nan()).collect::<Vec<f64>>()
    };
    // A plex that was given twice may have been scaled row by row, so its ratios are compared too.
    let levels = context.map(&design.by_plex, |channels| {
        let mean = |x: Vec<f64>| x.iter().sum::<f64>() / x.len() as f64;
        (0..groups.len())
            .map(|g| mean(known(&mut channels.iter().map(|&i| measured[i][g]))))
            .collect::<Vec<f64>>()
    })?;
    let ratios: Vec<Vec<f64>> = (measured.iter().zip(&design.channels))
        .map(|(logs, x)| logs.iter().zip(&levels[x.plex]).map(|(a, b)| a - b).collect())
        .collect();
    let shifts = context.map(&ratios, |x| median(&mut known(&mut x.iter().copied())))?;
    let tolerance = COPY_NOISE
        * (4.0 * study.model().variances.values[0] * study.centred().typical_noise(context)?)
            .sqrt();
    let is_copy = |a: usize, b: usize| {
        let (first, second) = (&design.channels[a], &design.channels[b]);
        first.sample() != second.sample()
            && (agree(&measured[a], &measured[b], tolerance)
                || (first.plex != second.plex && agree(&ratios[a], &ratios[b], tolerance)))
    };
    let mut found = context.map_items(measured.len(), |i| {
        let mut beside =
            known(&mut design.by_plex[design.channels[i].plex].iter().map(|&j| shifts[j]));
        beside.sort_unstable_by(f64::total_cmp);
        let typical = beside.get(beside.len() / 2).copied().unwrap_or(f64::NAN);
        let twin = (0..i).find(|&j| is_copy(i, j));
        ChannelCheck { loading: (shifts[i] - typical).exp().max(0.0), twin }
    })?;
    // Each pair was tried once, by its later channel.
    for i in 0..found.len() {
        if let Some(j) = found[i].twin {
            found[i].twin = Some(design.lines[j]);
            found[j].twin = found[j].twin.or(Some(design.lines[i]));
        }
    }
    let mut checks =
        vec![ChannelCheck::default(); design.lines.iter().max().map_or(0, |last| last + 1)];
    design.lines.iter().zip(found).for_each(|(&line, check)| checks[line] = check);
    Ok(checks)
}

/// Whether the difference of two channels stays the same from group to group. A sequential test
/// settles most pairs within a few groups.
fn agree(first: &[f64], second: &[f64], tolerance: f64) -> bool {
    let (mut last, mut evidence) = (f64::NAN, 0);
    for difference in first.iter().zip(second).map(|(a, b)| a - b).filter(|x| !x.is_nan()) {
        evidence += if (difference - std::mem::replace(&mut last, difference)).abs() < tolerance {
            1
        } else {
            -1
        };
        if !(-COPY_EVIDENCE / 4..COPY_EVIDENCE).contains(&evidence) {
            break;
        }
    }
    evidence >= COPY_EVIDENCE
}
